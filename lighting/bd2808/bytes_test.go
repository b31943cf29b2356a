package bd2808_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd2808"
)

// tape records the wires. MISO reads 0.
type tape struct {
	spi.Conn
	events []string
	pinErr error
}

func (p *tape) Tx(w, _ []byte) error {
	p.events = append(p.events, fmt.Sprintf("% X", w))
	return nil
}

func (p *tape) Out(level gpio.Level) error {
	p.events = append(p.events, "OE "+level.String())
	return p.pinErr
}

func (p *tape) expect(t *testing.T, bus *bd2808.Bus, now time.Duration, want ...string) {
	t.Helper()
	for p.events = nil; bus.Plan(now); bus.Finish(now) {
		bus.Transfer()
	}
	if got, want := strings.Join(p.events, " "), strings.Join(want, " "); got != want {
		t.Errorf("at %v\n got %s\nwant %s", now, got, want)
	}
}

func zeros(n int) string { return strings.TrimSpace(strings.Repeat("00 ", n)) }

const latch = "FF FF 00 1E 01 FF" // every chip, EN

func TestDatasheetBytes(t *testing.T) {
	// The datasheet's example: 17.9 mA from 56 kΩ is DAC 18h.
	const example = 2560.0 / 56 * 25 / 64 / 1000
	wires := &tape{}
	bus, err := bd2808.New(wires, bd2808.Wiring{Enable: wires},
		bd2808.Chip{Address: 5, RISet: 56e3, Amps: [24]float64{example, 0.045, 0.001}})
	must(t, err)

	wires.expect(t, bus, 0) // 0.1 ms of silence after power-up
	wires.expect(t, bus, 1*ms,
		"FF FF 45 02 00 18 3E 01 FF",   // mode and DACs
		"FF FF 45 09", zeros(21), "FF", // the unused outputs; the undecided three are left alone
		latch, "OE High")

	bus.Set(0, 0, lit(example))
	bus.Set(0, 1, lighting.Drive{Amps: 0.045})
	bus.Set(0, 2, lit(1e-12))
	bus.Set(0, 3, lit(example)) // unused
	wires.expect(t, bus, 2*ms, "FF FF 45 06 FE 00 01 FF", latch)

	for i, point := range []struct {
		ticks float64
		code  string
	}{{126, "7E"}, {128, "7F"}, {252, "BD"}, {256, "BE"}, {508, "FD"}, {9999, "FE"}, {math.NaN(), "01"}, {math.Inf(1), "FE"}} {
		bus.Set(0, 0, lit(example*point.ticks/512))
		wires.expect(t, bus, time.Duration(3+i)*ms, "FF FF 45 06", point.code, "FF", latch)
	}
	bus.Set(0, 0, lit(example))
	bus.Alert()
	wires.expect(t, bus, 80*ms)

	refresh := "FF FF 45 02 00 18 3E 01 FE 00 01 " + zeros(21) + " FF"
	wires.expect(t, bus, 81*ms, refresh, latch)
	bus.Restart(0)
	wires.expect(t, bus, 82*ms, refresh, latch)
}

func TestReadBackBytes(t *testing.T) {
	wires := &tape{}
	bus, err := bd2808.New(wires, bd2808.Wiring{ReadBack: true}, bd2808.Chip{Address: 63, RISet: riset})
	must(t, err)
	wires.expect(t, bus, 0)
	wires.expect(t, bus, 1*ms, "FF FF 7F 02", zeros(28), "FF", latch,
		"FF FF 7F 00 00 FF", // its address
		"FF FF 7F 01 00 FF") // its errors
}

func TestFailingEnablePinIsReportedAndRetried(t *testing.T) {
	wires := &tape{pinErr: errors.New("busy")}
	bus, err := bd2808.New(wires, bd2808.Wiring{Enable: wires}, bd2808.Chip{RISet: riset})
	must(t, err)
	wires.expect(t, bus, 0)
	for _, now := range []time.Duration{1 * ms, 81 * ms} {
		wires.expect(t, bus, now, "FF FF 40 02", zeros(28), "FF", latch, "OE High")
		if link, err := bus.Link(); !errors.Is(err, wires.pinErr) || (link == lighting.LinkUp) != (err == nil) {
			t.Errorf("at %v: link %d, %v", now, link, err)
		}
		wires.pinErr = nil
	}
}

func TestNewRefuses(t *testing.T) {
	for want, chips := range map[string][]bd2808.Chip{
		"from 0 to 63":         {{Address: 64, RISet: riset}},
		"use 50000 to 200000":  {{RISet: 20e3}},
		"g1 cannot give 41 mA": {{RISet: riset, Amps: [24]float64{4: 0.041}}},
		"r0 cannot give 51 mA": {{RISet: 50e3, Amps: [24]float64{0.051}}},
		"r0 cannot give NaN":   {{RISet: riset, Amps: [24]float64{math.NaN()}}},
		"have address 7":       {{Address: 7, RISet: riset}, {Address: 7, RISet: riset}},
	} {
		if _, err := bd2808.New(nil, bd2808.Wiring{}, chips...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// flagging answers as a chip at address 63 whose register 01h holds flags.
type flagging struct {
	spi.Conn
	flags byte
}

func (f flagging) Tx(w, r []byte) error {
	for i := 4; i < len(w); i++ {
		switch [4]byte(w[i-4:]) {
		case [4]byte{0xFF, 0xFF, 0x7F, 0x00}:
			r[i] = 63
		case [4]byte{0xFF, 0xFF, 0x7F, 0x01}:
			r[i] = f.flags
		}
	}
	return nil
}

func TestErrorFlags(t *testing.T) {
	for flags, want := range map[byte][2]lighting.Result{
		0x00: {lighting.Passed, lighting.Passed},
		0x01: {lighting.Passed, lighting.Failed},   // LEDOPN
		0x04: {lighting.Failed, lighting.Untested}, // ISETSH turns all outputs off
		0x05: {lighting.Failed, lighting.Untested},
	} {
		bus, err := bd2808.New(flagging{flags: flags}, bd2808.Wiring{ReadBack: true},
			bd2808.Chip{Address: 63, RISet: riset, Amps: [24]float64{full}})
		must(t, err)
		bus.Set(0, 0, lit(full))
		var last lighting.Report
		for now := time.Duration(0); now < 120*ms; now += ms {
			if bus.Plan(now) {
				bus.Transfer()
				for _, report := range bus.Finish(now) {
					last = report
				}
			}
		}
		if got := [2]lighting.Result{last.ReferenceResistor, last.OpenSomewhere}; got != want {
			t.Errorf("flags %02X: got %v, want %v", flags, got, want)
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	bus, err := bd2808.New(flagging{}, bd2808.Wiring{ReadBack: true}, chips(8)...)
	must(t, err)
	var now time.Duration
	allocations := testing.AllocsPerRun(3, func() {
		for step := range 200 {
			now += ms
			bus.Set(step%8, step*2%24, lit(full*float64(now%(7*ms))/float64(7*ms)))
			for ; bus.Plan(now); bus.Finish(now) {
				bus.Transfer()
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
