package chain_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/chain"
)

const (
	ms        = time.Millisecond
	pwmPeriod = 5 * ms
	fullScale = 0.030 // 500 x 1.2 V / 20 kΩ
)

// Both chips have LEDs on outputs 0 to 7.
var (
	a78 = bd18378.Chip{RExt: 20e3, Used: 0xFF, PWMInputs: 2, PWMPeriod: pwmPeriod}
	a77 = bd18377.Chip{RExt: 20e3, Used: 0xFF, PWMPeriod: pwmPeriod}
)

// bench is a chain on a simulated board, with a logic analyser on MOSI.
type bench struct {
	spi.Conn
	t       *testing.T
	board   *sim.Board
	chain   *chain.Chain
	now     time.Duration
	latches [][]uint16 // for each latch, the words in the order of the chips
	reports []lighting.Report

	longestTransfer int // in latches

	tamper     func(words []uint16) // may change a latch on its way
	tamperMISO func(received []byte)
	tampered   bool // so a violation is not the driver's
}

func newBench(t *testing.T, wired string, configured ...chain.Chip) *bench {
	t.Helper()
	bus := sim.BusSpec{Name: "spi", Kind: sim.DaisyChain}
	for i, part := range strings.Fields(wired) {
		lines := map[string][]int{"bd18378": {0, 0}, "bd18377": {0}}[part]
		bus.Chips = append(bus.Chips, sim.ChipSpec{Name: fmt.Sprint("chip", i), Type: part, RExt: 20e3, Lines: lines, Vf: slices.Repeat([]float64{2.1}, 8)})
	}
	board, err := sim.New(sim.Spec{Lines: []string{"pwm"}, Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{t: t, board: board}
	b.Conn, err = board.Port(0).Connect(150*physic.KiloHertz, spi.Mode0, 8)
	if err != nil {
		t.Fatal(err)
	}
	if err := board.PWM(0).Set(pwmPeriod, pwmPeriod/2); err != nil {
		t.Fatal(err)
	}
	b.chain = chain.New(b, configured...)
	t.Cleanup(func() {
		for _, violation := range board.Violations() {
			if !b.tampered {
				t.Errorf("datasheet violation: %+v", violation)
			}
		}
	})
	return b
}

func (b *bench) TxPackets(packets []spi.Packet) error {
	packets = slices.Clone(packets)
	b.longestTransfer = max(b.longestTransfer, len(packets))
	for i := range packets {
		words := make([]uint16, len(packets[i].W)/2)
		for chip := range words {
			words[chip] = binary.BigEndian.Uint16(packets[i].W[2*(len(words)-1-chip):])
		}
		b.latches = append(b.latches, slices.Clone(words))
		if b.tamper != nil {
			b.tampered = true
			b.tamper(words)
			packets[i].W = nil
			for _, word := range slices.Backward(words) {
				packets[i].W = binary.BigEndian.AppendUint16(packets[i].W, word)
			}
		}
	}
	err := b.Conn.TxPackets(packets)
	for i := 0; b.tamperMISO != nil && i < len(packets); i++ {
		b.tamperMISO(packets[i].R)
	}
	return err
}

// run forgets what was recorded, and lets time pass.
func (b *bench) run(span time.Duration) {
	b.latches, b.reports = nil, nil
	for end := b.now + span; b.now < end; b.board.Advance(b.now) {
		if !b.chain.Plan(b.now) {
			b.now = min(b.chain.Due(), end)
			continue
		}
		b.chain.Transfer()
		b.now = max(b.now, b.board.BusyUntil(0))
		b.reports = append(b.reports, b.chain.Finish(b.now)...)
	}
}

// start runs until the chips are up, and the bus is between two polls.
func (b *bench) start() { b.run(210 * ms) }

func (b *bench) set(chip int, drive lighting.Drive, outputs ...int) {
	for _, output := range outputs {
		b.chain.Set(chip, output, drive)
	}
}

// words returns all that a chip was sent.
func (b *bench) words(chip int) string {
	var words []string
	for _, latch := range b.latches {
		words = append(words, fmt.Sprintf("%04X", latch[chip]))
	}
	return strings.Join(words, " ")
}

// commands is the first chip's words without the plain reads: 80 to B1 on a BD18378, and 8 to F7 on a BD18377.
func (b *bench) commands(part string) string {
	lastRead := map[string]string{"bd18378": "B1FF", "bd18377": "F7FF"}[part]
	return strings.Join(slices.DeleteFunc(strings.Fields(b.words(0)), func(word string) bool {
		return word >= "8000" && word <= lastRead
	}), " ")
}

func (b *bench) wantPrefix(got string, want ...string) {
	b.t.Helper()
	if joined := strings.Join(want, " "); !strings.HasPrefix(got, joined) {
		b.t.Errorf("\n got %s\nwant %s", got, joined)
	}
}

func (b *bench) lit(chip int) (outputs lighting.Set) {
	for output := range 12 {
		if b.board.Current(chip, output) > 0 {
			outputs |= 1 << output
		}
	}
	return outputs
}
