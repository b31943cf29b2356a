package inputs

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// health is all that an update reads of a supervisor.
type health struct {
	validity lighting.Validity
	trust    safety.Trust
	fault    safety.FaultKind
}

func healthOf(s *safety.Supervisor) health {
	validity, trust := s.Values()
	return health{validity, trust, s.Fault()}
}

// followSupervisor asks for an update for what a frame has done to a supervisor.
func (r *Receiver) followSupervisor(s *safety.Supervisor, before health) {
	if healthOf(s) != before {
		r.loop.Changed()
	}
	r.loop.WakeAt(s.Due())
}

// Supervise times messages out, and reports their faults and their signals' validities.
func (r *Receiver) Supervise() {
	r.in.Poll()
	r.updateSupervisors()
	r.limpHome = slices.ContainsFunc(r.in.polled, r.in.lostToRule)
	for i := range r.messages {
		r.reportMessage(i)
		r.reportValidities(&r.messages[i])
		r.limpHome = r.limpHome || r.CausesLimpHome(i)
	}
}

// LimpHome reports whether any message or other input caused limp-home in the last Supervise.
func (r *Receiver) LimpHome() bool { return r.limpHome }

// Parked reports whether supervise_when was false in the last Supervise.
func (r *Receiver) Parked() bool { return r.parked }

// updateSupervisors repeats until supervise_when is stable, since through ?? and valid() that reads
// the validities that it decides on. It ends, because only a frame can make a value valid.
func (r *Receiver) updateSupervisors() {
	r.refreshValidities()
	for {
		supervised, awake := r.supervision()
		for i := range r.messages {
			r.superviseMessage(&r.messages[i], supervised)
		}
		r.refreshValidities()
		if still, _ := r.supervision(); still == supervised {
			if awake {
				r.faults.Awake(r.parked)
			}
			r.parked = !supervised
			return
		}
	}
}

// supervision is on until its signals have come, since a dead bus looks like a parked car.
// The vehicle is awake if they have come and say so.
func (r *Receiver) supervision() (supervised, awake bool) {
	when := r.cfg.Safety.SuperviseWhen
	if when == nil {
		return true, false
	}
	result := r.in.recallSignals(when)
	return !result.False(), result.True() && !r.in.trueOnlyWhileUnseen(when)
}

func (r *Receiver) superviseMessage(m *message, supervised bool) {
	m.supervisor.Update(r.loop.Now, supervised)
	r.loop.WakeAt(m.supervisor.Due())
	for i := range m.signals {
		s := &m.signals[i]
		s.followMessage(r.loop.Now, m, supervised)
		if r.loop.Now < s.lostUntil {
			r.loop.WakeAt(s.lostUntil)
		}
		if s.check == nil {
			continue
		}
		s.supervisor.Update(r.loop.Now, supervised)
		// What was sent while parked counts on waking only if it may not be sent again.
		if m.supervisor.Timeout == 0 && s.supervisor.Validity() == lighting.Pending && s.isInvalid() {
			s.supervisor.Invalidate(r.loop.Now)
		}
		r.loop.WakeAt(s.supervisor.Due())
	}
}

func (r *Receiver) refreshValidities() {
	for i := range r.messages {
		m := &r.messages[i]
		for j := range m.signals {
			s := &m.signals[j]
			s.input.Validity, r.in.trust[s.slot] = s.values(r.loop.Now, m)
		}
	}
}

// reportValidities leaves out a signal that has no value to distrust.
func (r *Receiver) reportValidities(m *message) {
	for i := range m.signals {
		s := &m.signals[i]
		if validity := s.input.Validity; validity != s.reported && s.received {
			s.reported = validity
			r.loop.Emit(event.Event{Kind: event.ValidityChanged, Signal: s.Signal, Input: s.slot, Validity: validity})
		}
	}
}

// reportMessage keeps invalid apart from the fault of the frames, since neither disproves the other.
func (r *Receiver) reportMessage(i int) {
	m := &r.messages[i]
	ofFrames, stopped := m.supervisor.Fault(), (*signal)(nil)
	if ofFrames == safety.NoFault {
		ofFrames, stopped = m.signalWith(safety.Timeout)
	}
	r.reportMessageFault(i, &m.reported, ofFrames, stopped)
	ofValues, invalid := m.signalWith(safety.Invalid)
	if invalid != nil || !m.stoppedWhileInvalid() {
		r.reportMessageFault(i, &m.reportedInvalid, ofValues, invalid)
	}
}

// stoppedWhileInvalid reports whether a page's timeout has displaced invalid in a signal's supervisor.
func (m *message) stoppedWhileInvalid() bool {
	for i := range m.signals {
		if s := &m.signals[i]; s.supervisor.Fault() == safety.Timeout && s.isInvalid() {
			return true
		}
	}
	return false
}

func (m *message) signalWith(kind safety.FaultKind) (safety.FaultKind, *signal) {
	for i := range m.signals {
		if m.signals[i].supervisor.Fault() == kind {
			return kind, &m.signals[i]
		}
	}
	return safety.NoFault, nil
}

func (r *Receiver) reportMessageFault(message int, reported *safety.FaultKind, kind safety.FaultKind, cause *signal) {
	if *reported == kind {
		return
	}
	var detail error
	if cause != nil {
		detail = cause.describeFault()
	}
	r.faults.Replace(fault.OfMessage(*reported, message), kind, detail)
	*reported = kind
}

// CausesLimpHome reports whether a rule reads a signal of a message that is lost, or not trusted again yet.
func (r *Receiver) CausesLimpHome(message int) bool {
	signals := r.messages[message].signals
	for i := range signals {
		if s := &signals[i]; r.in.ruled[s.slot] && (s.input.Validity == lighting.Lost || r.in.trust[s.slot] != safety.Trusted) {
			return true
		}
	}
	return false
}
