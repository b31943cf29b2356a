package sim_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

func TestBD18377Registers(t *testing.T) {
	for address := range uint16(7) { // six CAL pairs, then MASK
		write, read := address<<12, (address+8)<<12
		lock, otherLock, lockFlag := uint16(0x7000), uint16(0x7200), uint16(0x04)
		if address == 6 {
			lock, otherLock, lockFlag = otherLock, lock, 0x08
		}
		x := started(t, bd18377)
		x.wantRead(read|0xFFF, read)
		x.wantRead(write|0xA5C, write|0xA5C)
		x.write(lock, write|0x123)
		x.wantRead(read, read|0xA5C)
		x.wantRead(0xF0FF, 0xF000|lockFlag)
		x.write(otherLock, lock+0x100, write|0x123) // unlock
		x.wantRead(read, read|0x123)
		x.wantRead(0x7855, 0x7855) // SOFTWARE POR keeps the chain alive
		x.wantRead(read, read)
		x.wantRead(0xF000, 0xF040)
		x.wantViolations()
	}
}

func TestBD18377ShortMask(t *testing.T) {
	x := started(t, bd18377)
	x.wantRead(0xF600, 0xF6FF)
	x.wantRead(0xF700, 0xF70F)
	x.write(0x7634, 0x77F2)
	x.wantRead(0xF6FF, 0xF634)
	x.wantRead(0xF7AF, 0xF7A2)
}

func TestBD18377Currents(t *testing.T) {
	x := started(t, bd18377)
	x.pwm(0, period, period/2)
	x.write(0x57FF, 0x6C01) // CAL11 = 31, CAL10 = 63; channels 11, 10 and 0
	x.wantCurrent(0, 10, fullScale/2)
	x.wantCurrent(0, 11, fullScale/4)
	x.wantCurrent(0, 0, fullScale/128)
	x.wantCurrent(0, 1, 0)

	x.Inject(sim.Fault{Kind: sim.RExt})
	x.wantCurrent(0, 10, 0)
	x.wait(period)
	x.wantRead(0xF000, 0xF000)
}

func TestBD18377ResetStatusUnlocks(t *testing.T) {
	x := started(t, bd18377)
	x.write(0x7800, 0x7000, 0x7200)
	x.wantRead(0xF000, 0xF04C)
	if !x.Locked(0) {
		t.Error("not locked")
	}
	x.write(0x7500)
	x.wantRead(0xF000, 0xF040)
	if x.Locked(0) {
		t.Error("still locked")
	}
	x.wantErrorLow(false) // it has no such pin
}

func TestBD18377TestsOnlyLitOutputs(t *testing.T) {
	x := started(t, bd18377)
	x.Inject(sim.Fault{Kind: sim.Open, Output: 1})
	x.Inject(sim.Fault{Kind: sim.GroundShort, Output: 8})
	x.Inject(sim.Fault{Kind: sim.Short, Output: 2})
	x.Inject(sim.Fault{Kind: sim.Short, Output: 11})
	x.pwm(0, period, period/2)
	x.wantIdle()
	x.pwm(0, period, 5*time.Microsecond-1)
	x.write(0x6FFF)
	x.wait(2 * period)
	x.wantRead(0xF000, 0xF000)

	x.pwm(0, period, 5*time.Microsecond)
	x.wait(2 * period)
	x.write(0x6000) // the flags stay
	x.wantRead(0xF000, 0xF030)
	x.wantRead(0xF2FF, 0xF204)
	x.wantRead(0xF3F0, 0xF3F8)
	x.wantRead(0xF4FF, 0xF402)
	x.wantRead(0xF500, 0xF501)

	x.write(0x7500)
	x.wait(2 * period)
	x.wantRead(0xF000, 0xF000)

	x.write(0x76FB, 0x7707, 0x6804) // masked shorts reach SHORT, but not ANY_SHORT
	x.wait(2 * period)
	x.wantRead(0xF000, 0xF000)
	x.wantRead(0xF200, 0xF204)
}

func TestBD18377SeesShortsOnAHighSupply(t *testing.T) {
	spec := specOf(bd18377)
	spec.Buses[0].Chips[0].VLED, spec.Buses[0].Chips[0].Lines = 7, nil
	x := powerUp(t, spec).start()
	x.write(0x6001)
	x.wantRead(0xF200, 0xF201)
}

func TestBD18377StatusIsUndefinedUntilReset(t *testing.T) {
	seen := map[uint16]bool{}
	for seed := range uint64(20) {
		spec := specOf(bd18377)
		spec.Seed = seed
		x := powerUp(t, spec)
		x.raw(0)
		status := x.read(0xF000)
		seen[status] = true
		if status&0xFFCC != 0xF040 {
			t.Errorf("seed %d: status %04X, want POR and no lock", seed, status)
		}
		x.write(0x7800)
		x.wantRead(0xF000, 0xF040)
	}
	if len(seen) < 2 {
		t.Error("the status is the same for every seed")
	}
}

func TestBD18377ResetsWhenHot(t *testing.T) {
	x := started(t, bd18377)
	x.pwm(0, period, period)
	x.write(0x003F, 0x6001)
	x.Inject(sim.Fault{Kind: sim.Overheat, Value: 125})
	x.write(0x7500)
	x.wantRead(0xF000, 0xF001)
	x.wantCurrent(0, 0, fullScale)

	resets := x.Resets(0)
	for _, celsius := range []float64{150, 141} {
		x.Inject(sim.Fault{Kind: sim.Overheat, Value: celsius})
		x.wantRead(0xF000, 0)
		x.wantCurrent(0, 0, 0)
	}
	x.Inject(sim.Fault{Kind: sim.Overheat, Value: 100})
	x.wantRead(0xF000, 0x3000) // the first two bits are lost again
	if status := x.read(0xF000); status&0xFF4F != 0xF043 {
		t.Errorf("status %04X, want POR and both heat flags", status)
	}
	x.wantRead(0xE000, 0xE000)
	if got := x.Resets(0) - resets; got != 1 {
		t.Errorf("%d resets, want 1", got)
	}
	x.wantViolations()
}

func TestBD18377ShutdownOverride(t *testing.T) {
	hot := func(words ...uint16) *bench {
		x := started(t, bd18377)
		x.pwm(0, period, period)
		x.write(0x003F, 0x6001)
		x.write(words...)
		x.Inject(sim.Fault{Kind: sim.Overheat, Value: 155})
		return x
	}

	x := hot(0xF832, 0xFD04)
	x.wantRead(0xF000, 0xF003)
	x.wantCurrent(0, 0, fullScale)
	x.write(0x6000)
	x.wait(time.Second)
	x.wantRead(0xF000, 0xF003)
	x.write(0x7800) // ends the override
	x.wantRead(0xF000, 0)
	x.wantViolations()

	x = hot(0xF832, 0xFD04)
	x.write(0xF000)
	x.wait(time.Second)
	x.write(0xF000) // and still lit
	x.wantViolations(sim.ViolationHeat)

	x = hot(0xFD04)
	x.wantCurrent(0, 0, 0)
	x.wantViolations()

	for _, words := range [][]uint16{{0xF832, 0xFC04}, {0xF832, 0xF000, 0xFD04}} {
		x = hot(words...)
		x.wantCurrent(0, 0, 0)
		x.wantViolations(sim.ViolationReserved)
	}
}

func TestBD18377ReportsOnlyReservedSubAddresses(t *testing.T) {
	for address := range uint16(256) {
		var want []string
		if address == 0x79 || address == 0xF8 {
			want = []string{sim.ViolationReserved}
		}
		x := started(t, bd18377)
		x.write(address<<8 | 0xD6)
		x.wantViolations(want...)
	}
}
