package sim_test

import (
	"bytes"
	"errors"
	"math"
	"math/bits"
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

func wantBytes(t *testing.T, got []byte, want ...byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("received % X, want % X", got, want)
	}
}

func TestFirstWordLandsInTheFarthestChip(t *testing.T) {
	x := started(t, bd18378, bd18377)
	x.pwm(0, period, period)
	x.raw(0x20, 0x3F, 0x48, 0x3F) // far: CAL4 = 63; near: CAL0 = 63
	wantBytes(t, x.raw(0x60, 0x10, 0x56, 0x01), 0x20, 0x3F, 0x48, 0x3F)
	x.wantCurrent(0, 0, fullScale)
	x.wantCurrent(1, 4, fullScale)

	x.raw(0xAB, 0xFF, 0xAB, 0xFF) // twelve bits change on one type, one on the other
	wantBytes(t, x.raw(0xA8, 1, 0xA8, 2, 0xA8, 3), 0xA0, 0x3F, 0xAB, 0xFE, 0xA8, 1)
	x.wantViolations()
}

func TestEachLatchHasItsOwnTime(t *testing.T) {
	x := started(t, bd18378, bd18378)
	x.pwm(0, period, period)
	began, before := x.Now(), x.Stats(0)
	var changes, latches []time.Duration
	var amps []float64
	var tapped []uint16
	x.Watch(func(at time.Duration, chip int) {
		changes, amps = append(changes, at-began), append(amps, x.Current(chip, 0))
	})
	x.Tap(func(at time.Duration, _ int, words []uint16) {
		latches, tapped = append(latches, at-began), append(tapped, words...)
	})

	err := x.conn.TxPackets([]spi.Packet{
		{W: []byte{0xA8, 0x00}, KeepCS: true},
		{W: []byte{0x56, 0x01}},
		{W: []byte{0xA8, 0x00, 0xA8, 0x00}},
	})
	err = errors.Join(err, x.conn.Tx([]byte{0xA8, 0x00, 0x56, 0x00}, nil))
	if err != nil { // queued behind it
		t.Fatal(err)
	}

	const latch = 42 * time.Microsecond // 32 bits and 10 µs
	if !slices.Equal(latches, []time.Duration{latch, 2 * latch, 3 * latch}) ||
		!slices.Equal(tapped, []uint16{0x5601, 0xA800, 0xA800, 0xA800, 0x5600, 0xA800}) {
		t.Errorf("latched %04X at %v", tapped, latches)
	}
	if !slices.Equal(changes, []time.Duration{latch, 3 * latch}) || !slices.Equal(amps, []float64{fullScale / 64, 0}) {
		t.Errorf("currents %v at %v", amps, changes)
	}
	if got, want := x.Stats(0), (sim.Stats{Latches: before.Latches + 3, WireTime: before.WireTime + 3*latch}); got != want {
		t.Errorf("stats %v, want %v", got, want)
	}
	if x.Now() != began || x.BusyUntil(0) != began+3*latch {
		t.Errorf("now %v and busy until %v, after starting at %v", x.Now(), x.BusyUntil(0), began)
	}
}

func TestBusesAreIndependent(t *testing.T) {
	spec := specOf(bd18378, bd18377)
	chips := spec.Buses[0].Chips
	spec.Buses = []sim.BusSpec{{Name: "one", Kind: sim.DaisyChain, Chips: chips[:1]}, {Name: "two", Kind: sim.DaisyChain, Chips: chips[1:]}}
	x := powerUp(t, spec)
	x.pwm(0, period, period)
	x.Latch(1) // a controller parks its chip select
	for _, mosi := range [][]byte{{0, 0x78, 0}, {0x60, 0x01}} {
		for _, one := range mosi {
			if _, err := x.Shift(1, 100_000, spi.Mode0, []byte{one}); err != nil {
				t.Fatal(err)
			}
		}
		x.wantCurrent(1, 0, 0)
		x.Latch(1)
	}
	x.wantCurrent(1, 0, fullScale/64)
	if x.BusyUntil(0) != 0 || x.BusyUntil(1) != 420*time.Microsecond || x.ErrorLow(1) || !x.ErrorLow(0) {
		t.Errorf("busy until %v and %v, ERR low %v and %v", x.BusyUntil(0), x.BusyUntil(1), x.ErrorLow(0), x.ErrorLow(1))
	}
	x.wantViolations()
}

func TestBrokenChain(t *testing.T) {
	for _, fault := range []sim.Fault{{Kind: sim.ChainBroken, Chip: 1}, {Kind: sim.PowerLoss, Chip: 1}} {
		t.Run(fault.Kind.String(), func(t *testing.T) {
			x := started(t, bd18378, bd18378, bd18377, bd18377)
			x.pwm(0, period, period)
			x.send(0x483F, 0x483F, 0x003F, 0x003F)
			x.send(0xA800, 0x5601, 0x6001, 0x6001)
			x.send(0xA800, 0xA800, 0xF000, 0x7000) // only the last is locked
			x.Inject(fault)

			x.send(0x5601, 0xA800, 0xF000, 0xF000)
			x.send(0xA800, 0xA800, 0xF000, 0xF000)
			if got := x.send(0xA800, 0xA800, 0xF000, 0xF000); !slices.Equal(got, make([]uint16, 4)) {
				t.Errorf("read %04X, want zeros", got)
			}
			x.wantCurrent(0, 0, fullScale)
			x.wantCurrent(2, 0, fullScale/64) // 0000 wrote CAL0
			x.wantCurrent(3, 0, fullScale)

			x.Remove(fault)
			status, amps := uint16(0xA800), fullScale
			if fault.Kind == sim.PowerLoss {
				status, amps = 0xA801, 0
			}
			x.wantCurrent(1, 0, amps)
			x.send(0xA800, 0xA800, 0xF000, 0xF000)
			if got := x.send(0xA800, 0xA800, 0xF000, 0xF000); !slices.Equal(got, []uint16{0xA800, status, 0xF000, 0xF004}) {
				t.Errorf("read %04X after the fix", got)
			}
			x.wantViolations()
		})
	}
}

func TestBusErrorSendsNothing(t *testing.T) {
	x := started(t, bd18378)
	x.Inject(sim.Fault{Kind: sim.BusError})
	_, err := x.Shift(0, 1e6, spi.Mode0, []byte{0x48, 0x3F})
	if !errors.Is(err, sim.ErrBus) || !errors.Is(x.conn.Tx([]byte{0x48, 0x3F}, nil), sim.ErrBus) {
		t.Errorf("the transfers gave %v, want ErrBus", err)
	}
	x.Latch(0)
	x.Remove(sim.Fault{Kind: sim.BusError})
	x.wantRead(0x8800, 0x8800)
	x.wantViolations()
}

func TestMalformedUseIsRefused(t *testing.T) {
	x := started(t, bd18378)
	_, noClock := x.Port(0).Connect(0, spi.Mode0, 8)
	_, wideWords := x.Port(0).Connect(physic.MegaHertz, spi.Mode0, 16)
	for name, err := range map[string]error{
		"no clock":        noClock,
		"wide words":      wideWords,
		"wide packet":     x.conn.TxPackets([]spi.Packet{{W: []byte{0x48, 0x3F}, BitsPerWord: 16}}),
		"unequal lengths": x.conn.TxPackets([]spi.Packet{{W: []byte{0x48, 0x3F}}, {W: []byte{0xA8, 0}, R: []byte{0}}}),
		"too active":      x.PWM(0).Set(period, period+1),
		"negative":        x.PWM(0).Set(period, -1),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	x.wantRead(0x8800, 0x8800)
}

// noisyStream returns zeros as they come out of a chain of three, never latched.
func noisyStream(t *testing.T, seed uint64, rate float64) []byte {
	t.Helper()
	spec := specOf(bd18378, bd18378, bd18378)
	spec.Seed = seed
	x := powerUp(t, spec)
	x.Inject(sim.Fault{Kind: sim.Noise, Value: rate})
	miso, err := x.Shift(0, 1e6, spi.Mode0, make([]byte, 100_000))
	if err != nil {
		t.Fatal(err)
	}
	return miso
}

func TestNoiseStrikesEachWireAtItsRate(t *testing.T) {
	for _, rate := range []float64{0.005, 0.1} {
		miso := noisyStream(t, 1, rate)
		want := (1 - math.Pow(1-2*rate, 4)) / 2 * float64(len(miso)) // an odd number of flips on four wires
		for bit := range 8 {
			got := 0.0
			for _, b := range miso {
				got += float64(b >> bit & 1)
			}
			if math.Abs(got-want) > 4*math.Sqrt(want) {
				t.Errorf("rate %v: bit %d flipped %v times, want about %.0f", rate, bit, got, want)
			}
		}
		if !bytes.Equal(miso, noisyStream(t, 1, rate)) || bytes.Equal(miso, noisyStream(t, 2, rate)) {
			t.Error("the noise does not follow the seed")
		}
	}
}

func TestRegisterFaultFlipsOneBitDespiteLocks(t *testing.T) {
	reads := map[string][]uint16{
		bd18377: {0x8000, 0x9000, 0xA000, 0xB000, 0xC000, 0xD000, 0xE000, 0xF000, 0xF600, 0xF700},
		bd18378: {0xA900, 0xAB00},
	}
	for _, r := range bd18378Map {
		for offset := range r.last - r.first + 1 {
			reads[bd18378] = append(reads[bd18378], (r.read+offset)<<8)
		}
	}
	for chipType, reads := range reads {
		x := started(t, chipType)
		x.byType(0x691F, 0x7000)
		x.byType(0x691F, 0x7200)
		known, struck := map[uint16]uint16{}, map[uint16]bool{}
		for _, read := range reads {
			known[read] = x.read(read)
		}
		for range 2000 {
			x.Inject(sim.Fault{Kind: sim.Register})
			x.Remove(sim.Fault{Kind: sim.Register}) // does nothing
			flipped := 0
			for _, read := range reads {
				if now := x.read(read); now != known[read] {
					flipped += bits.OnesCount16((now ^ known[read]) & 0xFFF)
					known[read], struck[read] = now, true
				}
			}
			if flipped != 1 {
				t.Fatalf("%s: %d bits flipped, want 1", chipType, flipped)
			}
		}
		if len(struck) != len(reads) {
			t.Errorf("%s: %d of %d registers were struck", chipType, len(struck), len(reads))
		}
	}
}

func TestLEDAndLineFaultsChangeCurrents(t *testing.T) {
	for _, tt := range []struct {
		kind, target     string
		lit, dark, other float64 // c0.0, c0.1 and c1.0
	}{
		{"open", "c0.0", 0, 0, 0.015},
		{"short", "c0.0", 0, 0, 0.015},
		{"ground_short", "c0.0", 0.030, 0, 0.015},
		{"ground_short", "c0.1", 0.015, 0.030, 0.015},
		{"weak_supply", "c0", 0, 0, 0.015},
		{"power_loss", "c1", 0.015, 0, 0},
		{"reset", "c0", 0, 0, 0.015},
		{"pwm_missing", "a", 0, 0, 0},
		{"pwm_stuck_on", "a", 0.030, 0, 0.030},
		{"pwm_missing", "c1.pwm0", 0.015, 0, 0},
		{"pwm_stuck_on", "c0.pwm0", 0.030, 0, 0.015},
	} {
		t.Run(tt.kind+" "+tt.target, func(t *testing.T) {
			x := started(t, bd18378, bd18377)
			var watched [2][2]float64
			x.Watch(func(_ time.Duration, chip int) { watched[chip] = [2]float64{x.Current(chip, 0), x.Current(chip, 1)} })
			x.pwm(0, period, period/2)
			x.send(0x483F, 0x003F)
			x.send(0x5601, 0x6001)
			fault, err := specOf(bd18378, bd18377).ParseFault(tt.kind, tt.target)
			if err != nil {
				t.Fatal(err)
			}

			x.Inject(fault)
			if want := [2][2]float64{{tt.lit, tt.dark}, {tt.other, 0}}; watched != want {
				t.Errorf("the watcher saw %v, want %v", watched, want)
			}
			if p, active, err := x.PWM(0).State(); p != period || active != period/2 || err != nil {
				t.Errorf("the line's state is %v, %v, %v", p, active, err)
			}
			x.Remove(fault)
			forgot := fault.Kind == sim.Reset || fault.Kind == sim.PowerLoss
			if fixed := watched == [2][2]float64{{0.015, 0}, {0.015, 0}}; fixed == forgot {
				t.Errorf("the watcher saw %v after the fix", watched)
			}
		})
	}
}
