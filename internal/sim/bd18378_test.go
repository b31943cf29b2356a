package sim_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// bd18378Map is the "Command Set": write addresses, their data bits, defaults and lock groups.
var bd18378Map = []struct {
	name                                    string
	first, last, read, bits, initial, group uint16
}{
	{"PWM_MAP", 0x40, 0x45, 0x80, 0xFF, 0, 0x08},
	{"CAL", 0x48, 0x53, 0x88, 0x3F, 0, 0x02},
	{"EN_CHANNEL", 0x56, 0x57, 0x96, 0x3F, 0, 0x04},
	{"diagnostics and pull-ups", 0x58, 0x65, 0x98, 0x3F, 0, 0x01},
	{"EN_ERR_PIN for STATUS", 0x66, 0x66, 0xA6, 0x7F, 0x7F, 0x10},
	{"EN_ERR_PIN for UNLOCK", 0x67, 0x67, 0xA7, 0x1F, 0x1F, 0x10},
}

func TestBD18378Registers(t *testing.T) {
	for _, r := range bd18378Map {
		for address := r.first; address <= r.last; address++ {
			t.Run(fmt.Sprintf("%s/%02X", r.name, address), func(t *testing.T) {
				x, write, read := started(t, bd18378), address<<8, (r.read+address-r.first)<<8
				x.wantRead(read, read|r.initial)
				x.wantRead(read|0xFF, read|0xFF&^r.bits|r.initial) // other bits come back unchanged
				x.wantRead(write|0x55, write|0x55)
				x.wantRead(read, read|0x55&r.bits)

				x.write(0x6900|r.group, write|0x12) // its own lock stops a write
				x.wantRead(read, read|0x55&r.bits)
				x.write(0x691F, 0x6A00|r.group, write|0x12) // and no other does
				x.wantRead(read, read|0x12)

				x.write(0x6CA1)
				x.wantRead(read, read|r.initial)
				x.wantViolations()
			})
		}
	}
}

func TestBD18378ReportsEveryAddressOutsideItsCommandSet(t *testing.T) {
	listed := [][2]uint16{{0x40, 0x45}, {0x48, 0x53}, {0x56, 0x6B}, {0x80, 0x85}, {0x88, 0x93}, {0x96, 0xB1}}
	for address := range uint16(256) {
		want := []string{sim.ViolationReserved}
		for _, run := range listed {
			if address >= run[0] && address <= run[1] {
				want = nil
			}
		}
		x := started(t, bd18378)
		x.write(address<<8 | 0x01)
		x.wantViolations(want...)
	}
}

func TestBD18378LocksAndERR(t *testing.T) {
	x := powerUp(t, specOf(bd18378))
	x.wantRead(0xA800, 0xA801) // POR
	x.wantRead(0xA900, 0xA91F) // all unlocked
	x.start().wantErrorLow(true)

	x.write(0x690F) // all but EN_ERR
	x.wantRead(0xA9E0, 0xA9F0)
	x.wantErrorLow(true)
	x.write(0x670F) // that group no longer counts
	x.wantErrorLow(false)
	if x.Locked(0) {
		t.Error("locked with one group open")
	}
	x.write(0x6910)
	if !x.Locked(0) {
		t.Error("not locked")
	}

	x.write(0x6CA1, 0x691F)
	x.wantErrorLow(true) // POR
	x.write(0x6A10, 0x667E, 0x6910)
	x.wantErrorLow(false)
	if got := x.Resets(0); got != 4 {
		t.Errorf("%d resets, want the sequence's 3 and 1", got)
	}
}

func TestBD18378Currents(t *testing.T) {
	x := started(t, bd18378)
	x.write(0x483F, 0x531F, 0x4510) // CAL0 = 63, CAL11 = 31, channel 11 on PWM1
	x.pwm(0, period, period/2)
	x.pwm(1, period, period/4)
	x.wantCurrent(0, 0, 0)

	x.write(0x5603, 0x5730) // channels 0, 1, 10 and 11
	x.wantCurrent(0, 0, fullScale/2)
	x.wantCurrent(0, 1, fullScale/64/2) // CAL 0 is not off
	x.wantCurrent(0, 2, 0)
	x.wantCurrent(0, 10, fullScale/64/2)
	x.wantCurrent(0, 11, fullScale/2/4)

	x.write(0x4520) // PWM2 is tied inactive
	x.wantCurrent(0, 11, 0)
	x.wantViolations()
	x.write(0x4560) // an invalid code means PWM0
	x.wantCurrent(0, 11, fullScale/2/2)
	x.wantViolations(sim.ViolationReserved)
}

func TestBD18378Diagnostics(t *testing.T) {
	const lit, shortOn, openOn, shortOff, openOff, ground = 0x5702, 0x5902, 0x5B02, 0x5D02, 0x5F02, 0x6102 // channel 7
	const nothing, foundShort, foundOpen, foundGround = 0, 1, 2, 4
	tests := []struct {
		name   string
		fault  sim.FaultKind
		words  []uint16
		active time.Duration
		found  uint16
	}{
		{"open, lit", sim.Open, []uint16{lit, openOn, shortOn}, nearlyFull, foundOpen},
		{"short, lit", sim.Short, []uint16{lit, openOn, shortOn}, nearlyFull, foundShort},
		{"ground short, lit, shows as open", sim.GroundShort, []uint16{lit, openOn, ground}, nearlyFull, foundOpen},
		{"lit, but only the dark tests on", sim.Open, []uint16{lit, openOff}, nearlyFull, nothing},
		{"lit for 8 µs", sim.Open, []uint16{lit, openOn}, 8 * time.Microsecond, foundOpen},
		{"lit for less", sim.Open, []uint16{lit, openOn}, 8*time.Microsecond - 1, nothing},
		{"lit without a pause", sim.Open, []uint16{lit, openOn}, period, foundOpen},
		{"open, dark", sim.Open, []uint16{openOff, shortOff, ground}, nearlyFull, foundOpen},
		{"short, dark", sim.Short, []uint16{openOff, shortOff, ground}, nearlyFull, foundShort},
		{"ground short, dark", sim.GroundShort, []uint16{openOff, shortOff, ground}, nearlyFull, foundOpen | foundGround},
		{"too short a pause for the ground test", sim.GroundShort, []uint16{openOff, ground}, nearlyFull + 1, foundOpen},
		{"dark, but only the lit tests on", sim.Open, []uint16{openOn}, nearlyFull, nothing},
		{"dark, line always low", sim.Open, []uint16{openOff}, period, nothing},
		{"dark, line always high", sim.Open, []uint16{openOff}, 0, nothing},
		{"weak supply, lit", sim.WeakSupply, []uint16{lit, openOn, shortOn}, nearlyFull, foundOpen},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			x := started(t, bd18378)
			x.pwm(0, period, tt.active)
			x.write(tt.words...)
			x.wait(2 * period)
			x.wantRead(0xA800, 0xA800)

			fault := sim.Fault{Kind: tt.fault, Output: 7, Value: tt.fault.DefaultValue()}
			x.Inject(fault)
			x.wait(2 * period)
			x.wantIdle()
			x.Remove(fault) // the flags stay
			x.wantRead(0xAD00, 0xAD00|tt.found&foundShort<<1)
			x.wantRead(0xAF00, 0xAF00|tt.found&foundOpen)
			x.wantRead(0xB100, 0xB100|tt.found&foundGround>>1)
			x.wantRead(0xAE00, 0xAE00)
			x.wantRead(0xA800, 0xA800|min(tt.found&^foundGround, 1)<<5|tt.found&foundGround<<4)

			x.write(0x6B10) // short and open only
			x.wantRead(0xA800, 0xA800|tt.found&foundGround<<4)
			x.write(0x6B20)
			x.wantRead(0xA800, 0xA800)
		})
	}
}

func TestBD18378StandingFaultReturnsWithItsTest(t *testing.T) {
	x := started(t, bd18378)
	x.write(0x5E01, 0x691F) // OPEN@OFF on channel 0; lock
	began := x.Now()
	x.pwm(0, period, time.Millisecond)
	x.Inject(sim.Fault{Kind: sim.Open})

	found := began + time.Millisecond + 20*time.Microsecond
	x.wantNext(found)
	x.Advance(found - 1)
	x.wantErrorLow(false)
	x.Advance(found)
	x.wantErrorLow(true)

	x.write(0x6B10)
	x.wantRead(0xAE00, 0xAE00)
	x.wantNext(found + period)
	x.Advance(found + period)
	x.wantRead(0xAE00, 0xAE01)
}

func TestBD18378RejectsAGlitch(t *testing.T) {
	x := started(t, bd18378)
	x.pwm(0, period, period)
	x.write(0x5601, 0x5A01)
	x.Inject(sim.Fault{Kind: sim.Open})
	x.wait(7 * time.Microsecond)
	x.Remove(sim.Fault{Kind: sim.Open})
	x.wait(period)
	x.wantRead(0xAE00, 0xAE00)
}

func TestBD18378UnconnectedOutputReadsOpen(t *testing.T) {
	spec := specOf(bd18378)
	spec.Buses[0].Chips[0].Vf, spec.Buses[0].Chips[0].Lines = []float64{2, 0, 2}, nil // PWM0 tied low
	x := powerUp(t, spec).start()
	x.write(0x483F, 0x563F, 0x5A3F)
	x.wantRead(0xAE00, 0xAE3A)
	x.wantCurrent(0, 0, fullScale)
	x.wantCurrent(0, 1, 0)
	x.wantRead(0xAA00, 0xAA00) // a tied pin has no edge
}

func TestBD18378PWMOK(t *testing.T) {
	x := started(t, bd18378)
	x.wantRead(0xAA00, 0xAA00)
	x.pwm(1, period, nearlyFull)
	x.wantRead(0xAAC0, 0xAAC2)
	x.pwm(0, period, nearlyFull)

	x.write(0x6B04)
	x.wantRead(0xAA00, 0xAA00) // until the next falling edge
	x.wantIdle()               // which cannot move ERR
	x.wait(period)
	x.wantRead(0xAA00, 0xAA03)

	for _, kind := range []sim.FaultKind{sim.PWMMissing, sim.PWMStuckOn} {
		x.Inject(sim.Fault{Kind: kind, Line: 1})
		x.write(0x6B04)
		x.wait(2 * period)
		x.wantRead(0xAA00, 0xAA01)
		x.Remove(sim.Fault{Kind: kind, Line: 1})
	}
}

func TestBD18378WeakSupply(t *testing.T) {
	x := powerUp(t, specOf(bd18378))
	x.write(startUpSequence...)
	x.write(0x6B01, 0x691E)
	x.wantRead(0xA800, 0xA800)
	x.wantRead(0xABFF, 0xABFE)
	x.write(0x6801) // it latched during power-up, while masked
	x.wantRead(0xA800, 0xA808)
	x.write(0x6B08, 0x6800, 0x6803, 0x6901, 0x6802) // two "don't touch", and a locked write
	x.wantRead(0xAB00, 0xAB01)
	x.wantErrorLow(false)

	x.Inject(sim.Fault{Kind: sim.WeakSupply, Value: 4.3})
	x.wantErrorLow(false)
	x.Inject(sim.Fault{Kind: sim.WeakSupply, Value: 4.0})
	x.write(0x6B08)
	x.wantErrorLow(true)
	x.write(0x6A01, 0x6802)
	x.wantRead(0xA800, 0xA800)
}

func TestBD18378LimpHomeLastsUntilReset(t *testing.T) {
	x := started(t, bd18378)
	x.pwm(0, period, period/2)
	x.write(0x483F, 0x5603)
	x.Inject(sim.Fault{Kind: sim.RExt})
	x.write(0x6CA1, 0x6B3F, 0x5603)
	x.wantRead(0xA800, 0xA810)

	x.Remove(sim.Fault{Kind: sim.RExt})
	x.write(0x483F, 0x6B3F)
	x.wantRead(0xA800, 0xA810)
	x.wantCurrent(0, 0, 0.005)
	x.wantCurrent(0, 1, 0.005)
	x.wantCurrent(0, 2, 0)

	x.write(0x6CA1, 0x483F, 0x5601)
	x.wantRead(0xA800, 0xA801)
	x.wantCurrent(0, 0, fullScale/2)
	x.wantViolations()
}

func TestBD18378Heat(t *testing.T) {
	x := started(t, bd18378)
	x.pwm(0, period, period)
	x.write(0x483F, 0x5601)
	for _, step := range []struct {
		celsius float64
		flags   uint16 // after a clear
		amps    float64
	}{
		{129, 0, fullScale},
		{130, 2, fullScale},
		{179, 2, fullScale},
		{180, 6, 0},
		{171, 6, 0},
		{169, 2, fullScale},
		{121, 2, fullScale},
		{119, 0, fullScale},
	} {
		before := x.read(0xA800)
		x.Inject(sim.Fault{Kind: sim.Overheat, Value: step.celsius})
		x.wantRead(0xA800, before|step.flags) // latched
		x.write(0x6B02)
		x.wantRead(0xA800, 0xA800|step.flags)
		x.wantCurrent(0, 0, step.amps)
	}
}

func TestPWMKeepsItsPhaseUnlessThePeriodChanges(t *testing.T) {
	const window = 20 * time.Microsecond
	x := started(t, bd18378)
	x.write(0x5E01) // OPEN@OFF on channel 0 marks each rise
	x.Inject(sim.Fault{Kind: sim.Open})
	began := x.Now()
	x.pwm(0, period, 4*time.Millisecond)
	x.wait(time.Millisecond)
	x.pwm(0, period, 3*time.Millisecond)
	x.wantNext(began + 3*time.Millisecond + window)
	x.pwm(0, 2*period, 3*time.Millisecond)
	x.wantNext(x.Now() + 3*time.Millisecond + window)
	x.wait(time.Millisecond)
	x.pwm(0, 0, 0) // stopping is one last rise
	x.wantNext(x.Now() + window)
}
