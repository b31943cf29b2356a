package bd7844_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
)

// tape records the wires, and answers reads from one plain memory.
type tape struct {
	i2c.Bus
	memory [32]byte
	events []string
	mute   bool // records nothing
	pinErr error
}

func (p *tape) Tx(address uint16, w, r []byte) error {
	copy(p.memory[w[0]&0x1F:], w[1:])
	copy(r, p.memory[w[0]&0x1F:])
	switch {
	case p.mute:
	case len(r) > 0:
		p.events = append(p.events, fmt.Sprintf("%X: % X read %d", address, w, len(r)))
	default:
		p.events = append(p.events, fmt.Sprintf("%X: % X", address, w))
	}
	return nil
}

func (p *tape) Out(level gpio.Level) error {
	p.events = append(p.events, "RESETB "+level.String())
	return p.pinErr
}

func (p *tape) expect(t *testing.T, bus *bd7844.Bus, now time.Duration, want ...string) {
	t.Helper()
	for p.events = nil; bus.Plan(now); bus.Finish(now) {
		bus.Transfer()
	}
	if !slices.Equal(p.events, want) {
		t.Errorf("at %v\n got %q\nwant %q", now, p.events, want)
	}
}

func TestDatasheetBytes(t *testing.T) {
	wires := &tape{memory: [32]byte{0x1A: 0x03}}
	bus, err := bd7844.New(wires, bd7844.Wiring{Reset: wires}, chips(1, false)...)
	must(t, err)

	wires.expect(t, bus, 0, "RESETB High") // and 100 µs of free bus
	wires.expect(t, bus, 1*ms,
		"50: 20 read 16", "50: 1A read 1", // the duties by auto-increment, and MODE1
		"50: 1A read 1", "50: 1A read 1", "50: 1A read 1", // the same again, as an EEPROM's might not be
		"50: 1A 02") // PROTECT1 without ALLCALL; no output is decided yet

	for output := range 16 {
		bus.Set(0, output, lighting.Drive{Amps: full})
	}
	wires.expect(t, bus, 2*ms, "50: 20"+strings.Repeat(" 00", 16))

	bus.Set(0, 1, lit(full/2))
	bus.Set(0, 4, lit(full*254/256))
	bus.Set(0, 8, lit(1e-12))
	bus.Set(0, 9, lit(math.NaN()))
	bus.Set(0, 15, lit(2*full))
	wires.expect(t, bus, 3*ms, "50: 21 80 00 00 FE", "50: 28 01 01", "50: 2F FF")

	bus.Set(0, 1, lit(full/2))
	bus.Alert()
	wires.expect(t, bus, 20*ms)
	wires.expect(t, bus, 21*ms, "50: 1A read 1")
	wires.expect(t, bus, 43*ms, "50: 20 read 16", "50: 1A read 1")
	bus.Restart(0)
	wires.expect(t, bus, 44*ms, "50: 1A 02", "50: 20 00 80 00 00 FE 00 00 00 01 01 00 00 00 00 00 FF")
}

func TestWriteOnlyBytes(t *testing.T) {
	wires := &tape{}
	bus, err := bd7844.New(wires, bd7844.Wiring{},
		bd7844.Chip{Address: 0x5F, WriteOnly: true, SlowPWM: true, Amps: [16]float64{full, full}})
	must(t, err)
	bus.Set(0, 0, lit(full))
	bus.Set(0, 2, lit(full)) // unused
	wires.expect(t, bus, 0)
	all := []string{"5F: 1A 12", "5F: 20 FF", "5F: 22" + strings.Repeat(" 00", 14)} // PWMSLOW; output 1 is undecided
	wires.expect(t, bus, 1*ms, all...)
	wires.expect(t, bus, 80*ms)
	wires.expect(t, bus, 81*ms, all...)
}

func TestAnEEPROMIsNeverWritten(t *testing.T) {
	for content, want := range map[byte]lighting.Link{0x00: lighting.LinkMismatched, 'K': lighting.LinkMismatched, 0xFF: lighting.LinkSilent} {
		wires := &tape{memory: [32]byte{0x1A: content}}
		bus, err := bd7844.New(wires, bd7844.Wiring{}, chips(1, false)...)
		must(t, err)
		bus.Set(0, 0, lit(full))
		for now := time.Duration(0); now < time.Second; now += ms {
			for ; bus.Plan(now); bus.Finish(now) {
				bus.Transfer()
			}
		}
		if link, _ := bus.Link(); link != want || wires.memory != [32]byte{0x1A: content} || !bus.Settled() {
			t.Errorf("holding %02X: link %d, memory % X", content, link, wires.memory)
		}
	}
}

func TestFailingResetPinIsReportedAndRetried(t *testing.T) {
	wires := &tape{pinErr: errors.New("busy")}
	bus, err := bd7844.New(wires, bd7844.Wiring{Reset: wires}, chips(1, true)...)
	must(t, err)
	for _, now := range []time.Duration{0, 80 * ms} {
		wires.expect(t, bus, now, "RESETB High")
		if link, err := bus.Link(); !errors.Is(err, wires.pinErr) || (link == lighting.LinkUp) != (err == nil) {
			t.Errorf("at %v: link %d, %v", now, link, err)
		}
		wires.pinErr = nil
	}
}

func TestNewRefuses(t *testing.T) {
	for want, chips := range map[string][]bd7844.Chip{
		"from 0x50 to 0x5f":           {{Address: 0xA0}},
		"0x58 is reserved":            {{Address: 0x58}},
		"0x5b is reserved":            {{Address: 0x5B}},
		"output 4 cannot carry 81 mA": {{Address: 0x50, Amps: [16]float64{4: 0.081}}},
		"have address 0x52":           {{Address: 0x52}, {Address: 0x52}},
	} {
		if _, err := bd7844.New(nil, bd7844.Wiring{}, chips...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestHeatIsThatOfTheSwitch(t *testing.T) {
	// The datasheet allows 550 mV at 80 mA, whatever the resistor takes.
	if got := bd7844.Part().Watts(9, 0.080); math.Abs(got-0.550*0.080) > 1e-9 {
		t.Errorf("%g W", got)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	bus, err := bd7844.New(&tape{memory: [32]byte{0x1A: 0x03}, mute: true}, bd7844.Wiring{}, chips(1, false)...)
	must(t, err)
	var now time.Duration
	allocations := testing.AllocsPerRun(3, func() {
		for step := range 400 {
			now += ms
			bus.Set(0, step%16, lit(full*float64(now%(7*ms))/float64(7*ms)))
			for ; bus.Plan(now); bus.Finish(now) {
				bus.Transfer()
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
