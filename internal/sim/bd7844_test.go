package sim_test

import (
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/lightgw/lightgw/internal/sim"
)

const resistorAmps = 0.060 // 50 Ω in all

// dashSpec gives BD7844s c0, c1... a 2 V LED on each output, and 5 V.
func dashSpec(addresses ...int) sim.Spec {
	bus := sim.BusSpec{Name: "/dev/i2c-1", Kind: sim.I2CBus}
	for i, address := range addresses {
		bus.Chips = append(bus.Chips, sim.ChipSpec{
			Name: "c" + strconv.Itoa(i), Type: "bd7844", Address: address,
			Vf: slices.Repeat([]float64{2}, 16), Amps: slices.Repeat([]float64{resistorAmps}, 16),
		})
	}
	return sim.Spec{Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1}
}

func dash(t testing.TB, spec sim.Spec) *bench {
	t.Helper()
	board, err := sim.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	board.Advance(100 * time.Microsecond)
	return &bench{Board: board, t: t}
}

// tx ends at the stop, and fails the test on any error but the one given.
func (x *bench) tx(want error, address uint16, w []byte, count int) []byte {
	x.t.Helper()
	r := make([]byte, count)
	if err := x.I2C(0).Tx(address, w, r); !errors.Is(err, want) {
		x.t.Fatalf("% X to %02X gives %v, want %v", w, address, err, want)
	}
	x.Advance(x.BusyUntil(0))
	return r
}

func (x *bench) put(address uint16, w ...byte) {
	x.t.Helper()
	x.tx(nil, address, w, 0)
}

func (x *bench) wantRegisters(address uint16, register byte, want ...byte) {
	x.t.Helper()
	if got := x.tx(nil, address, []byte{register}, len(want)); !slices.Equal(got, want) {
		x.t.Errorf("register %02X of %02X reads % X, want % X", register, address, got, want)
	}
}

func (x *bench) speed(clock physic.Frequency) {
	x.t.Helper()
	if err := x.I2C(0).SetSpeed(clock); err != nil {
		x.t.Fatal(err)
	}
}

func TestBD7844Currents(t *testing.T) {
	spec := dashSpec(0x52)
	spec.Buses[0].Chips[0].Amps = []float64{resistorAmps}
	x := dash(t, spec)
	for value := range byte(0xFF) {
		x.put(0x52, 0x00, value)
		x.wantCurrent(0, 0, resistorAmps*float64(value)/256)
	}
	x.put(0x52, 0x20, 0xFF, 0xFF)
	x.wantCurrent(0, 0, resistorAmps)
	x.wantCurrent(0, 1, 0.020)

	x.Inject(sim.Fault{Kind: sim.WeakSupply, Value: 3})
	x.wantCurrent(0, 0, resistorAmps/3)
	for output, kind := range []sim.FaultKind{sim.Open, sim.Short} {
		x.Inject(sim.Fault{Kind: kind, Output: output})
		x.wantCurrent(0, output, 0)
	}
	x.wantErrorLow(false)
	x.wantViolations()
}

func TestBD7844Registers(t *testing.T) {
	x := dash(t, dashSpec(0x52, 0x5F))
	x.wantRegisters(0x52, 0x1A, 0x03)
	x.put(0x52, 0x2D, 1, 2, 3)
	x.wantRegisters(0x52, 0x20, append(make([]byte, 13), 1, 2, 3)...)
	x.wantRegisters(0x52, 0x0E, 2)
	x.wantRegisters(0x5F, 0x2D, 0, 0, 0)
	x.wantViolations()

	x.put(0x52, 0x0D, 7, 8) // without auto-increment
	x.wantRegisters(0x52, 0x2D, 8, 2)
	x.put(0x52, 0x2F, 4, 5)
	x.wantRegisters(0x52, 0x00, 5)
}

func TestBD7844Mode1ActsAtTheStop(t *testing.T) {
	x := dash(t, dashSpec(0x52))
	if acked, err := x.I2C(0).Write(0x52, []byte{0x1A, 0x12}); !acked || err != nil || x.PWMRate(0) != 60_000 {
		t.Errorf("before the stop: %v, %v, %d Hz", acked, err, x.PWMRate(0))
	}
	x.I2C(0).Stop()
	if x.PWMRate(0) != 2000 {
		t.Errorf("PWMSLOW gives %d Hz", x.PWMRate(0))
	}
	x.wantViolations()
	x.put(0x52, 0x1A, 0x43) // PROTECT0
	x.put(0x52, 0x1A, 0x01) // PROTECT1
	x.put(0x52, 0x3A, 0x03) // auto-increment
	x.wantRegisters(0x52, 0x1A, 0x12)
}

func TestBD7844AllCall(t *testing.T) {
	spec := dashSpec(0x52, 0x53, 0x54)
	spec.Buses[0].Broadcast = true
	x := dash(t, spec)
	x.put(0x53, 0x1A, 0x02)
	x.put(0x58, 0x00, 0xFF)
	for chip, want := range []float64{resistorAmps, 0, resistorAmps} {
		x.wantCurrent(chip, 0, want)
	}
	x.put(0x58, 0x1A, 0x02)
	x.tx(sim.ErrNACK, 0x58, []byte{0x00, 0x00}, 0)
	x.put(0x5B, 0xA5, 0x5A)
	x.wantResets(1, 1)
	x.wantViolations()
}

func TestBD7844Resets(t *testing.T) {
	for name, tt := range map[string]struct {
		reset func(*bench)
		want  [2]int
	}{
		"LIMITRESET": {func(x *bench) { x.put(0x52, 0x1A, 0x82) }, [2]int{1, 0}},
		"software":   {func(x *bench) { x.put(0x5B, 0xA5, 0x5A) }, [2]int{1, 1}},
		"wrong key":  {func(x *bench) { x.put(0x5B, 0xA5, 0x5B); x.put(0x5B, 0xA5); x.put(0x5B, 0, 0xA5, 0x5A) }, [2]int{}},
		"dip":        {func(x *bench) { x.Inject(sim.Fault{Kind: sim.Reset, Chip: 1}) }, [2]int{0, 1}},
		"pin": {func(x *bench) {
			x.drive(x.ResetPin(0), gpio.Low)
			x.wantCurrent(0, 0, 0)
			x.tx(sim.ErrNACK, 0x52, []byte{0x00, 0xFF}, 0)
			x.drive(x.ResetPin(0), gpio.High)
		}, [2]int{1, 1}},
		"power loss": {func(x *bench) {
			x.Inject(sim.Fault{Kind: sim.PowerLoss})
			x.tx(sim.ErrNACK, 0x52, []byte{0x1A}, 1)
			x.Remove(sim.Fault{Kind: sim.PowerLoss})
		}, [2]int{1, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			spec := dashSpec(0x52, 0x53)
			spec.Buses[0].ResetPin = true
			x := dash(t, spec)
			x.put(0x58, 0x00, 0xFF)
			x.put(0x58, 0x1A, 0x12)
			tt.reset(x)
			for chip, resets := range tt.want {
				x.wantResets(chip, resets)
				x.wantCurrent(chip, 0, []float64{resistorAmps, 0}[resets])
				x.wantRegisters(uint16(0x52+chip), 0x1A, []byte{0x12, 0x03}[resets])
			}
		})
	}
}

func TestBD7844WriteOnly(t *testing.T) {
	spec := dashSpec(0x52)
	spec.Buses[0].Chips[0].WriteOnly = true
	x := dash(t, spec)
	x.speed(2 * physic.MegaHertz)
	x.tx(sim.ErrNACK, 0x52, []byte{0x00, 0xFF}, 0)
	x.wantCurrent(0, 0, 0)
	x.I2C(0).IgnoreNACK(true)
	x.put(0x52, 0x00, 0xFF)
	x.wantCurrent(0, 0, resistorAmps)
	x.wantViolations()
	x.wantRegisters(0x52, 0x1A, 0xFF)
	x.wantViolations(sim.ViolationProtocol)
}

func TestI2CWireTime(t *testing.T) {
	x := dash(t, dashSpec(0x52))
	began, changes := x.Now(), []time.Duration{}
	x.Watch(func(at time.Duration, _ int) { changes = append(changes, (at-began)/time.Microsecond) })
	x.put(0x52, 0x20, 1, 1) // 38 clocks at 100 kHz
	if !slices.Equal(changes, []time.Duration{280, 370}) {
		t.Errorf("the outputs changed after %d µs", changes)
	}
	x.speed(physic.MegaHertz)
	x.wantRegisters(0x52, 0x1A, 0x03)           // 39
	x.tx(sim.ErrNACK, 0x51, []byte{0, 0, 0}, 1) // 11
	x.tx(nil, 0x52, nil, 0)
	x.Inject(sim.Fault{Kind: sim.BusError})
	x.tx(sim.ErrBus, 0x52, []byte{0, 0}, 0)
	if got, want := x.Stats(0), (sim.Stats{Latches: 3, WireTime: 430 * time.Microsecond}); got != want {
		t.Errorf("the traffic is %+v, want %+v", got, want)
	}
	x.wantViolations()
	wantError(t, x.I2C(0).Tx(0xA4, []byte{0}, nil), "7 bits")
	wantError(t, x.I2C(0).SetSpeed(0), "above 0")
}

func TestBD7844Heat(t *testing.T) {
	x := dash(t, dashSpec(0x52))
	x.put(0x52, append([]byte{0x20}, slices.Repeat([]byte{0x80}, 16)...)...)
	x.wait(time.Minute)
	x.wantTemperature(25 + 26.6*16*resistorAmps*resistorAmps*2.5/2) // only RON heats the chip
	x.Inject(sim.Fault{Kind: sim.Overheat, Value: 175})
	x.wantCurrent(0, 0, 0)
	x.wantRegisters(0x52, 0x00, 0x80)
	x.Inject(sim.Fault{Kind: sim.Overheat, Value: 165})
	x.wantCurrent(0, 0, resistorAmps/2)
}

func TestBD7844Violations(t *testing.T) {
	for name, tt := range map[string]struct {
		asked   bool
		address uint16
		w       []byte
		count   int
		kind    string
	}{
		"all call":           {false, 0x58, []byte{0x00, 0x01}, 0, sim.ViolationBroadcast},
		"software reset":     {false, 0x5B, []byte{0xA5, 0x5A}, 0, sim.ViolationBroadcast},
		"read from all":      {true, 0x58, []byte{0x1A}, 1, sim.ViolationBroadcast},
		"wrong key":          {true, 0x5B, []byte{0x5A, 0xA5}, 0, sim.ViolationReserved},
		"undefined register": {false, 0x52, []byte{0x10, 0x00}, 0, sim.ViolationReserved},
		"increment 010":      {false, 0x52, []byte{0x40, 0x00}, 0, sim.ViolationReserved},
		"MODE1 by increment": {false, 0x52, []byte{0x3A, 0x02}, 0, sim.ViolationReserved},
		"MODE1 twice":        {false, 0x52, []byte{0x1A, 0x02, 0x02}, 0, sim.ViolationWordCount},
		"MODE1 and no stop":  {false, 0x52, []byte{0x1A, 0x02}, 1, sim.ViolationProtocol},
		"write past PWM15":   {false, 0x52, []byte{0x2F, 0x00, 0x00}, 0, sim.ViolationWordCount},
		"read past PWM15":    {false, 0x52, []byte{0x20}, 17, sim.ViolationWordCount},
		"no increment":       {false, 0x52, []byte{0x00, 0x01, 0x02}, 0, sim.ViolationWordCount},
		"bare read":          {false, 0x52, nil, 1, sim.ViolationProtocol},
		"no LED":             {false, 0x52, []byte{0x2E, 0x01, 0x01}, 0, sim.ViolationUnused},
	} {
		t.Run(name, func(t *testing.T) {
			spec := dashSpec(0x52)
			spec.Buses[0].Broadcast, spec.Buses[0].Chips[0].Vf[15] = tt.asked, 0
			x := dash(t, spec)
			x.tx(nil, tt.address, tt.w, tt.count)
			x.wantViolations(tt.kind)
		})
	}
}

func TestBD7844AllowsEightValuesOfMode1(t *testing.T) {
	var allowed []byte
	for value := range 256 {
		x := dash(t, dashSpec(0x52))
		x.put(0x52, 0x1A, byte(value))
		if len(x.Violations()) == 0 {
			allowed = append(allowed, byte(value))
		}
	}
	wantBytes(t, allowed, 0x02, 0x03, 0x12, 0x13, 0x82, 0x83, 0x92, 0x93)
}

func TestI2CTimingViolations(t *testing.T) {
	spec := dashSpec(0x52, 0x53)
	spec.Buses[0].ResetPin, spec.Buses[0].Chips[1].WriteOnly = true, true
	board, err := sim.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	x := &bench{Board: board, t: t}
	x.put(0x52, 0x00, 0x00)
	x.speed(physic.MegaHertz + physic.Hertz)
	if _, err := x.I2C(0).Write(0x52, []byte{0x00}); err != nil {
		t.Fatal(err)
	}
	x.drive(x.ResetPin(0), gpio.Low)
	x.wantViolations(sim.ViolationTooSoon, sim.ViolationClock, sim.ViolationProtocol)
}

func TestI2CNoiseBlamesNobody(t *testing.T) {
	x := dash(t, dashSpec(0x52, 0x53))
	x.Inject(sim.Fault{Kind: sim.Noise, Value: 0.01})
	nacks, wrong, r := 0, 0, []byte{0}
	for range 500 {
		if errors.Join(x.I2C(0).Tx(0x52, []byte{0x00, 0x55}, nil), x.I2C(0).Tx(0x52, []byte{0x00}, r)) != nil {
			nacks++
		} else if r[0] != 0x55 {
			wrong++
		}
	}
	if nacks == 0 || wrong == 0 {
		t.Errorf("noise made %d NACKs and %d wrong reads", nacks, wrong)
	}
	x.wantViolations()
}

func TestBD7844RegisterFaultFlipsOneBit(t *testing.T) {
	x := dash(t, dashSpec(0x52))
	for range 300 {
		x.put(0x52, 0x1A, 0x82)
		x.Inject(sim.Fault{Kind: sim.Register})
		all := append(x.tx(nil, 0x52, []byte{0x20}, 16), x.tx(nil, 0x52, []byte{0x1A}, 1)[0]^0x03)
		all = slices.DeleteFunc(all, func(b byte) bool { return b == 0 })
		if len(all) != 1 || all[0]&(all[0]-1) != 0 {
			t.Fatalf("the changed bits are % X", all)
		}
	}
}
