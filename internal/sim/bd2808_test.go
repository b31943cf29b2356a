package sim_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

const (
	rgbFullScale = 0.040 // 40 x 64 / 64 kΩ, in mA
	rgbPeriod    = 4 * time.Millisecond
)

// rgbSpec gives BD2808s c0, c1... a 2 V LED on each output, 5 V, and SDO.
func rgbSpec(addresses ...int) sim.Spec {
	bus := sim.BusSpec{Name: "/dev/spidev1.0", Kind: sim.AddressedSPI, SDO: true}
	for i, address := range addresses {
		bus.Chips = append(bus.Chips, sim.ChipSpec{
			Name: "c" + strconv.Itoa(i), Type: "bd2808", Address: address, RExt: 64e3, Vf: slices.Repeat([]float64{2}, 24),
		})
	}
	return sim.Spec{Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1}
}

// ready waits out the 0.1 ms after power-up.
func ready(t testing.TB, spec sim.Spec) *bench {
	t.Helper()
	x := powerUp(t, spec)
	x.wait(100 * time.Microsecond)
	return x
}

func framed(body ...byte) []byte { return slices.Concat([]byte{0xFF, 0xFF}, body, []byte{0xFF}) }

// command sends an address byte, a register and data.
func (x *bench) command(body ...byte) []byte {
	x.t.Helper()
	return x.raw(framed(body...)...)
}

func (x *bench) wantErrors(want byte) {
	x.t.Helper()
	if got := x.command(0x45, 0x01, 0)[4]; got != want {
		x.t.Errorf("register 01 is %02X, want %02X", got, want)
	}
}

func (x *bench) drive(pin *sim.OutputPin, level gpio.Level) {
	x.t.Helper()
	if err := pin.Out(level); err != nil {
		x.t.Fatal(err)
	}
	x.Advance(x.BusyUntil(0))
}

func (x *bench) wantResets(chip, want int) {
	x.t.Helper()
	if got := x.Resets(chip); got != want {
		x.t.Errorf("c%d was reset %d times, want %d", chip, got, want)
	}
}

// lightRed sets ENMD, full DACs and r0 fully on, in every chip.
func (x *bench) lightRed() *bench {
	x.command(0x00, 0x02, 0x04, 0x3F, 0x3F, 0x3F, 0xFE)
	return x
}

func TestBD2808DutyTable(t *testing.T) {
	x := ready(t, rgbSpec(5)).lightRed()
	// The datasheet's rows where the step changes.
	rows := map[int]struct{ duty, step float64 }{0x00: {0, 1}, 0x7F: {128, 2}, 0xBE: {256, 4}}
	var duty, step float64
	for value := range 0xFF {
		duty += step
		if row, found := rows[value]; found {
			duty, step = row.duty, row.step
		}
		x.command(0x45, 0x1D, byte(value))
		x.wantCurrent(0, 23, rgbFullScale*duty/512)
	}
	x.wantCurrent(0, 23, rgbFullScale)
	x.wantViolations()
}

func TestBD2808OneDACForEachColour(t *testing.T) {
	x := ready(t, rgbSpec(5)).lightRed()
	x.command(append([]byte{0x45, 0x06}, slices.Repeat([]byte{0xFE}, 24)...)...)
	for dac := range byte(64) {
		dacs := []byte{dac, 63 - dac, dac / 2}
		x.command(append([]byte{0x45, 0x03}, dacs...)...)
		for output := range 24 {
			x.wantCurrent(0, output, rgbFullScale*float64(dacs[output%3]+1)/64)
		}
	}

	spec := rgbSpec(5)
	spec.Buses[0].Chips[0].RExt = 56e3
	x = ready(t, spec).lightRed()
	x.command(0x45, 0x03, 0x18)
	if got := x.Current(0, 0); got < 0.01785 || got > 0.01795 {
		t.Errorf("56 kΩ and DAC 18h give %v A; the datasheet says 17.9 mA", got)
	}
}

func TestBD2808UpdatesWaitForEN(t *testing.T) {
	x := ready(t, rgbSpec(5, 63, 0))
	x.command(0x45, 0x03, 0x3F, 0, 0, 0xFE)
	x.command(0x7F, 0x06, 0xFE)
	x.command(0x45, 0x1E, 0x00)
	x.wantCurrent(0, 0, 0)

	var times []time.Duration
	x.Watch(func(at time.Duration, _ int) { times = append(times, at) })
	fifthByte := x.Now() + 40*time.Microsecond
	x.command(0x00, 0x1E, 0x01)
	if !slices.Equal(times, []time.Duration{fifthByte, fifthByte}) {
		t.Errorf("the chips changed at %v, want two at %v", times, fifthByte)
	}
	x.wantCurrent(0, 0, rgbFullScale)
	x.wantCurrent(1, 0, rgbFullScale/64) // a DAC of 0 is not off
	x.wantCurrent(2, 0, 0)

	x.command(0x45, 0x03, 0x1F) // EN has returned to 0, and holds the DACs too
	x.wantCurrent(0, 0, rgbFullScale)
	x.wantViolations()
}

func TestBD2808IncrementModes(t *testing.T) {
	for mode, want := range map[byte]float64{
		0x04: rgbFullScale,            // sleeps after 1E
		0x05: rgbFullScale * 32 / 64,  // goes on at 03
		0x06: rgbFullScale * 31 / 512, // goes on at 06
	} {
		x := ready(t, rgbSpec(5)).lightRed()
		x.command(0x45, 0x02, mode)
		x.command(0x45, 0x1D, 0x00, 0x01, 0x1F)
		x.wantCurrent(0, 0, want)
		if lost := len(x.Violations()) > 0; lost != (mode == 0x04) {
			t.Errorf("mode %02X gives %v", mode, x.Violations())
		}
	}
}

func TestBD2808FindsCommandsAtAnyBit(t *testing.T) {
	for offset := range uint(8) {
		x := ready(t, rgbSpec(5)).lightRed()
		// 7F FE has 14 ones in a row, and is only data.
		stream := new(big.Int).SetBytes(framed(0x45, 0x07, 0x7F, 0xFE))
		for _, b := range stream.Lsh(stream, offset).Bytes() {
			x.raw(b) // chip select rises after each
		}
		x.wantCurrent(0, 1, rgbFullScale/4)
		x.wantCurrent(0, 2, rgbFullScale)
	}
	x := ready(t, rgbSpec(5)).lightRed()
	x.raw(0x00, 0x7F, 0xFF, 0x45, 0x06, 0x00, 0xFF) // 15 ones are no start
	x.wantCurrent(0, 0, rgbFullScale)
}

func TestBD2808Reads(t *testing.T) {
	spec := rgbSpec(5, 42)
	x := ready(t, spec)
	wantBytes(t, x.command(0x6A, 0x00, 0, 0), 0, 0, 0, 0, 42, 0, 0)
	wantBytes(t, x.command(0x45, 0x00), 0, 0, 0, 0, 5)
	wantBytes(t, x.command(0x46, 0x00, 0), 0, 0, 0, 0, 0, 0)
	x.wantViolations()

	spec.Buses[0].SDO = false
	wantBytes(t, ready(t, spec).command(0x6A, 0x00, 0), 0, 0, 0, 0, 0, 0)
}

func TestBD2808FindsOpensOnlyWhileLit(t *testing.T) {
	x := ready(t, rgbSpec(5)).lightRed()
	x.Inject(sim.Fault{Kind: sim.Open, Output: 23})
	x.wantIdle()
	x.command(0x45, 0x1D, 0x01)
	x.wantErrorLow(false)
	x.wait(rgbPeriod)
	x.wantErrorLow(true)
	x.wantErrors(0x01)
	x.wantErrors(0x00) // until the next pulse
	x.wait(rgbPeriod)

	x.Remove(sim.Fault{Kind: sim.Open, Output: 23})
	x.wantErrorLow(false)
	x.wantErrors(0x01)
	x.wait(rgbPeriod)
	x.wantErrors(0x00)

	x.Inject(sim.Fault{Kind: sim.Short})
	x.wantCurrent(0, 0, 0)
	x.wantIdle() // no test finds it
	x.Inject(sim.Fault{Kind: sim.WeakSupply, Value: 2.1})
	x.wantCurrent(0, 23, 0)
	x.wait(rgbPeriod)
	x.wantErrors(0x01)
}

func TestBD2808ShortedISET(t *testing.T) {
	spec := rgbSpec(5)
	spec.Buses[0].Chips[0].RExt = 5e3
	x := ready(t, spec).lightRed()
	x.wantCurrent(0, 0, 0)
	x.wantErrorLow(true)
	x.wantErrors(0x04)
	x.wantErrors(0x04)
}

func TestBD2808Heat(t *testing.T) {
	x := ready(t, rgbSpec(5)).lightRed()
	x.wait(time.Minute)
	x.wantTemperature(25 + 24*3*rgbFullScale)
	for _, step := range []struct{ celsius, amps float64 }{{174, rgbFullScale}, {175, 0}, {166, 0}, {165, rgbFullScale}} {
		x.Inject(sim.Fault{Kind: sim.Overheat, Value: step.celsius})
		x.wantCurrent(0, 0, step.amps)
		x.wantErrorLow(step.amps == 0)
		x.wantErrors(0)
	}
}

func TestBD2808EnablePin(t *testing.T) {
	spec := rgbSpec(5)
	x := ready(t, spec).lightRed()
	x.drive(x.EnablePin(0), gpio.Low)
	x.wantCurrent(0, 0, rgbFullScale)

	spec.Buses[0].EnablePin = true
	x = ready(t, spec).lightRed()
	x.wantCurrent(0, 0, 0)
	x.drive(x.EnablePin(0), gpio.High)
	x.wantCurrent(0, 0, rgbFullScale)
	x.drive(x.EnablePin(0), gpio.Low)
	x.wantCurrent(0, 0, 0)
}

func TestBD2808ResetsClearEverything(t *testing.T) {
	for name, reset := range map[string]func(*bench){
		"software": func(x *bench) { x.command(0x45, 0x02, 0x08); x.lightOther(); x.wait(5 * time.Millisecond) },
		"dip":      func(x *bench) { x.Inject(sim.Fault{Kind: sim.Reset}) },
		"power loss": func(x *bench) {
			x.Inject(sim.Fault{Kind: sim.PowerLoss})
			x.lightRed()
			x.Remove(sim.Fault{Kind: sim.PowerLoss})
		},
	} {
		t.Run(name, func(t *testing.T) {
			x := ready(t, rgbSpec(5, 6)).lightRed()
			reset(x)
			x.wantResets(0, 1)
			x.wantCurrent(1, 0, rgbFullScale)
			x.command(0x45, 0x06, 0xFE)
			x.wantCurrent(0, 0, 0)
			x.command(0x45, 0x1E, 0x01)
			x.wantCurrent(0, 0, rgbFullScale/64)
			x.wantViolations()
		})
	}
}

// lightOther writes to the chip at address 6.
func (x *bench) lightOther() { x.command(0x46, 0x06, 0xFE) }

func TestBD2808Violations(t *testing.T) {
	for name, tt := range map[string]struct {
		mosi []byte
		kind string
	}{
		"FF first":           {framed(0x45, 0x06, 0xFF), sim.ViolationFF},
		"FF in the middle":   {framed(0x45, 0x06, 0x10, 0xFF, 0x20), sim.ViolationFF},
		"undefined register": {framed(0x45, 0x1F, 0x00), sim.ViolationReserved},
		"mode bit 4":         {framed(0x45, 0x02, 0x10), sim.ViolationReserved},
		"MD 11":              {framed(0x45, 0x02, 0x03), sim.ViolationReserved},
		"DAC bit 6":          {framed(0x45, 0x05, 0x40), sim.ViolationReserved},
		"EN bit 1":           {framed(0x45, 0x1E, 0x02), sim.ViolationReserved},
		"data after reset":   {framed(0x45, 0x02, 0x08, 0x3F), sim.ViolationWordCount},
		"bare address":       {framed(0x05, 0x06, 0x01), sim.ViolationBroadcast},
		"read from all":      {framed(0x00, 0x00, 0x00), sim.ViolationBroadcast},
		"no LED":             {framed(0x46, 0x1C, 0x01, 0x01), sim.ViolationUnused},
		"soon after reset":   {append(framed(0x00, 0x02, 0x08), framed(0x45, 0x06, 0x01)...), sim.ViolationTooSoon},
	} {
		t.Run(name, func(t *testing.T) {
			spec := rgbSpec(5, 6)
			spec.Buses[0].Chips[1].Vf[23] = 0
			x := ready(t, spec)
			x.raw(tt.mosi...)
			x.wantViolations(tt.kind)
		})
	}

	x := powerUp(t, rgbSpec(5))
	x.wait(99 * time.Microsecond)
	x.lightRed().wantViolations(sim.ViolationTooSoon)

	x = ready(t, rgbSpec(5))
	x.connect(10*physic.MegaHertz, spi.Mode0)
	x.lightRed().wantViolations()
	x.connect(10*physic.MegaHertz+physic.Hertz, spi.Mode1)
	x.lightRed().wantViolations(sim.ViolationClock, sim.ViolationMode)
}

func TestBD2808NoiseIsSeededAndBlamesNobody(t *testing.T) {
	run := func(rate float64) (currents []float64) {
		x, random := ready(t, rgbSpec(5, 6)), rand.New(rand.NewPCG(1, 1))
		x.Inject(sim.Fault{Kind: sim.Noise, Value: rate})
		for range 500 {
			x.command(0x45, 0x02, 0x04, 0x3F, 0x3F, 0x3F, byte(random.IntN(0xFF)), byte(random.IntN(0xFF)))
			currents = append(currents, x.Current(0, 0))
		}
		x.wantViolations()
		return currents
	}
	if noisy := run(0.01); slices.Equal(noisy, run(0)) || !slices.Equal(noisy, run(0.01)) {
		t.Error("noise changes nothing, or differs between runs")
	}
}

func TestBD2808CommandCutByABusErrorIsExcused(t *testing.T) {
	x := ready(t, rgbSpec(5))
	x.raw(0xFF, 0xFF, 0x45, 0x06)
	x.Inject(sim.Fault{Kind: sim.BusError})
	wantError(t, x.conn.Tx([]byte{0x10, 0xFF}, nil), sim.ErrBus.Error())
	x.Remove(sim.Fault{Kind: sim.BusError})
	x.lightRed().wantViolations()
	x.wantCurrent(0, 0, rgbFullScale)
}

func (x *bench) rgbCurrents() (amps []float64) {
	for output := range 24 {
		amps = append(amps, x.Current(0, output))
	}
	return amps
}

func TestBD2808RefreshRepairsAFlippedBit(t *testing.T) {
	refresh := slices.Concat([]byte{0x45, 0x02, 0x00, 0x20, 0x20, 0x20}, slices.Repeat([]byte{0x7F}, 24), []byte{0x01})
	x, seen := ready(t, rgbSpec(5)), 0
	x.command(refresh...)
	want := x.rgbCurrents()
	for range 200 {
		x.Inject(sim.Fault{Kind: sim.Register})
		if !slices.Equal(x.rgbCurrents(), want) {
			seen++
		}
		x.command(refresh...)
		if !slices.Equal(x.rgbCurrents(), want) {
			t.Fatalf("a refresh leaves %v", x.rgbCurrents())
		}
	}
	if seen < 190 { // 3 of the 213 bits are in the mode register
		t.Errorf("only %d of 200 flips changed a current", seen)
	}
}
