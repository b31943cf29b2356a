//go:build kernel

package player

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/guest"
)

// BD18377 words.
const (
	softwareReset = 0x7800
	fullCal01     = 0x0FFF
	enableOutput1 = 0x6002
	readMask      = 0xE000
	reserved      = 0x7900
)

const (
	fullScale = 0.030 // 500 x 1.2 V / 20 kΩ
	exactly   = 1e-9
	period    = 5 * time.Millisecond
)

// No index equals its device's number, so that a mix-up shows.
func start(t *testing.T) *Player {
	return Start(t, sim.Spec{
		Lines: []string{"rear"}, Ambient: 25,
		Buses: []sim.BusSpec{
			{Name: "a", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{{Name: "centre", Type: "bd18377", RExt: 20e3, Lines: []int{0}, Vf: []float64{2, 2}}}},
			{Name: "b", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{{Name: "left", Type: "bd18378", RExt: 20e3}}},
		},
	}, Wiring{SPI: []int{2, 0}, PWM: []int{3}, ERR: map[int]int{0: 5, 1: 5}})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openSPI(t *testing.T, device string) *board.SPI {
	t.Helper()
	bus := board.NewSPI(device, 150_000)
	must(t, bus.Open())
	t.Cleanup(func() { must(t, bus.Close()) })
	return bus
}

// send latches each word, and returns what came out during the last.
func send(t *testing.T, bus *board.SPI, words ...uint16) uint16 {
	t.Helper()
	echo := make([]byte, 2)
	for _, word := range words {
		must(t, bus.Tx(binary.BigEndian.AppendUint16(nil, word), echo))
	}
	return binary.BigEndian.Uint16(echo)
}

func dim(t *testing.T, active time.Duration) {
	t.Helper()
	line := board.NewPWM(0, 3)
	must(t, line.Set(period, active))
	must(t, line.Close())
}

// light brings centre.1 to a fifth of full scale.
func light(t *testing.T, p *Player) *board.SPI {
	t.Helper()
	bus := openSPI(t, "/dev/spidev2.0")
	must(t, bus.Tx([]byte{0}, nil)) // the dummy byte
	send(t, bus, softwareReset, fullCal01, enableOutput1)
	dim(t, period/5)
	p.Await("centre.1", fullScale/5, exactly)
	return bus
}

func expectHistory(t *testing.T, got []Change, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(c Change, amps float64) bool { return math.Abs(c.Amps-amps) < exactly }) {
		t.Errorf("the history is %v, want %v", got, want)
	}
}

func TestKernelPlayerLightsAndDims(t *testing.T) {
	p := start(t)
	bus := light(t, p)
	if got := send(t, bus, readMask, readMask); got != readMask|2 {
		t.Errorf("read the mask as %04X", got)
	}
	guest.Shell(t, "cd /sys/class/pwm/pwmchip0/pwm3; echo inversed >polarity; echo 0 >enable")
	expectHistory(t, p.History("centre.1", 0), 0, fullScale, fullScale/5, fullScale*4/5, 0) // a disabled pin is low, unless inversed
	expectHistory(t, p.History("centre.0", 0), 0)
	if violations := p.Violations(); len(violations) > 0 {
		t.Error(violations)
	}
}

func TestKernelPlayerTellsATakeOverFromAFlicker(t *testing.T) {
	p := start(t)
	must(t, light(t, p).Close())
	var latches int
	p.Do(func(b *sim.Board) { latches = b.Stats(0).Latches })
	since := p.Now()

	openSPI(t, "/dev/spidev2.0")
	dim(t, period/5)
	expectHistory(t, p.History("centre.1", since), fullScale/5)
	p.Do(func(b *sim.Board) { latches -= b.Stats(0).Latches })
	if latches != 0 {
		t.Errorf("opening the bus made %d latches", -latches)
	}

	dim(t, 0)
	dim(t, period/5)
	expectHistory(t, p.History("centre.1", since), fullScale/5, 0, fullScale/5)
}

func TestKernelPlayerFaultsAndViolations(t *testing.T) {
	p := start(t)
	bus := light(t, p)
	since := p.Now()
	p.Inject(sim.Open, "centre.1")
	p.Remove(sim.Open, "centre.1")
	expectHistory(t, p.History("centre.1", since), fullScale/5, 0, fullScale/5)

	p.Inject(sim.BusError, "a")
	if err := bus.Tx([]byte{0, 0}, nil); err == nil || !strings.Contains(err.Error(), syscall.EIO.Error()) {
		t.Errorf("a failing bus gave %v", err)
	}
	p.Remove(sim.BusError, "a")

	send(t, bus, reserved)
	if got := p.Violations(); len(got) != 1 || got[0].Kind != sim.ViolationReserved {
		t.Errorf("the violations are %v", got)
	}
	if got := send(t, openSPI(t, "/dev/spidev1.0"), 0xFFFF, 0xFFFF); got != 0 {
		t.Errorf("an empty bus reads %04X", got)
	}
}

func TestKernelPlayerDrivesERR(t *testing.T) {
	p := start(t)
	pin, err := board.OpenErrorPin("GPIO5")
	must(t, err)
	defer pin.Close()
	fell := make(chan bool, 1)
	go func() { fell <- pin.Wait() }()

	// A BD18378 releases ERR without power, and pulls it after power-on.
	p.Inject(sim.PowerLoss, "left")
	p.Remove(sim.PowerLoss, "left")
	if !guest.Receive(t, fell) {
		t.Error("ERR did not fall")
	}

	// It also falls between transfers, when the die passes its warning.
	const unlockAll, errOnHeatWarning, errOnNoUnlock = 0x6A1F, 0x6602, 0x6700
	send(t, openSPI(t, "/dev/spidev0.0"), unlockAll, errOnHeatWarning, errOnNoUnlock)
	go func() { fell <- pin.Wait() }()
	since := p.Now()
	p.Do(func(b *sim.Board) { b.Inject(sim.Fault{Kind: sim.Overheat, Chip: 1, Value: 140, Rate: 500}) })
	if !guest.Receive(t, fell) || p.Now()-since < 100*time.Millisecond {
		t.Errorf("ERR fell after %v, before the die was hot", p.Now()-since)
	}
}
