package bd7844_test

import (
	"errors"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
)

var errController = errors.New("input/output error")

// spoiler stands between the driver and the simulated wires.
type spoiler struct {
	i2c.Bus
	pin     lighting.Pin
	tx      func(address uint16, w, r []byte) error // nil: the wires are sound
	pulses  int
	freedBy int // this pulse
}

func (s *spoiler) Tx(address uint16, w, r []byte) error {
	if s.tx != nil {
		return s.tx(address, w, r)
	}
	return s.Bus.Tx(address, w, r)
}

func (s *spoiler) Out(level gpio.Level) error {
	if level == gpio.Low {
		s.pulses++
		if s.pulses == s.freedBy {
			s.tx = nil
		}
	}
	return s.pin.Out(level)
}

func newSpoiltRig(t *testing.T, n int) (*rig, *spoiler) {
	r := newRig(t, chips(n, false)...)
	s := &spoiler{Bus: r.conn, pin: r.board.ResetPin(0)}
	var err error
	r.Driver, err = bd7844.New(s, bd7844.Wiring{Reset: s, IsNACK: isNACK}, r.chips...)
	must(t, err)
	r.SetAll(lit(full))
	return r, s
}

func jammed(uint16, []byte, []byte) error { return errController }

func heldLow(_ uint16, _, r []byte) error {
	clear(r)
	return nil
}

func unanswered(p lighting.Report) bool { return p.Answer == lighting.Failed }

func TestAnEEPROMThatIsReadOnwardIsNeverWritten(t *testing.T) {
	// One with two address bytes ignores the single one, and gives its next byte.
	for _, content := range []string{"R-Pi\x03\x00\x02\xff\xff\x03\x03", "\x02\x03"} {
		r, s := newSpoiltRig(t, 1)
		var next, reads int
		s.tx = func(_ uint16, w, read []byte) error {
			reads++
			if len(w) > 1 {
				t.Fatalf("wrote % X", w)
			}
			for i := range read {
				read[i], next = content[next%len(content)], next+1
			}
			return nil
		}
		r.Run(time.Minute)
		if reads > 100 {
			t.Errorf("%q: %d reads", content, reads)
		}
		s.tx = nil
		r.Await("light from a true chip", 2100*ms, func() bool { return r.AllShow(full) })
	}
}

func TestAControllerErrorIsLaidOnAChipOnlyWhileAnotherAnswers(t *testing.T) {
	r, s := newSpoiltRig(t, 2)
	r.Run(100 * ms)
	s.tx = jammed
	r.Run(500 * ms)
	if r.Count(unanswered) > 0 {
		t.Errorf("chips were blamed %d times for the controller", r.Count(unanswered))
	}
	s.tx = func(address uint16, w, read []byte) error {
		if address == 0x51 {
			return errController
		}
		return r.conn.Tx(address, w, read)
	}
	r.Thrice("blame", 90*ms, func(p lighting.Report) bool { return p.Chip == 1 && unanswered(p) })
	r.ExpectLink(lighting.LinkUp)
}

func TestTheDriversOwnPulseIsNoReset(t *testing.T) {
	r, s := newSpoiltRig(t, 2)
	r.SetAll(lighting.Drive{})
	r.Run(2 * time.Second)
	s.tx, s.freedBy = jammed, 1
	r.Run(200 * ms)
	if s.pulses != 1 || r.Count(reset)+r.Count(repaired) > 0 {
		t.Errorf("%d pulses, %d resets, %d repairs", s.pulses, r.Count(reset), r.Count(repaired))
	}
	r.board.Inject(sim.Fault{Kind: sim.Reset})
	r.Await("report of a true reset", 30*ms, func() bool { return r.Count(reset) == 1 })
}

func TestSDAHeldLowIsAMiss(t *testing.T) {
	r, s := newSpoiltRig(t, 1)
	r.Run(100 * ms)
	s.tx = heldLow
	r.Thrice("miss", 100*ms, unanswered)
	r.Reports = nil
	r.Run(3 * time.Second)
	r.ExpectLink(lighting.LinkFailed)
	if r.Count(unanswered) != len(r.Reports) || r.Count(repaired) > 0 || s.pulses > 0 {
		t.Errorf("%d misses in %d reports, %d repairs, %d pulses", r.Count(unanswered), len(r.Reports), r.Count(repaired), s.pulses)
	}
	s.tx = nil
	r.SetAll(lit(full / 2))
	r.Await("light", 30*ms, func() bool { return r.AllShow(full / 2) })
	r.ExpectLink(lighting.LinkUp)
}

func TestAJamIsPulsedAFewTimesOnceALampHasToSwitch(t *testing.T) {
	for _, jam := range []func(uint16, []byte, []byte) error{jammed, heldLow} {
		r, s := newSpoiltRig(t, 2)
		r.Run(2 * time.Second)
		s.tx, s.freedBy = jam, 2
		r.Set(0, 0, lighting.Drive{})
		r.Run(900 * ms)
		if s.pulses > 0 {
			t.Error("a short outage was pulsed")
		}
		r.Await("update", 1200*ms, func() bool { return s.tx == nil && r.Shows(1, full) && r.board.Current(0, 0) == 0 })

		r.Run(100 * ms)
		s.tx, s.pulses, s.freedBy = jam, 0, 0
		r.Set(0, 0, lit(full))
		r.Run(10 * time.Second)
		if s.pulses != 3 {
			t.Errorf("%d pulses of a jam that stays", s.pulses)
		}
	}
}
