package gateway

import (
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// standing is all that the policy reads of a supervisor.
type standing struct {
	validity lighting.Validity
	trust    safety.Trust
	fault    safety.FaultKind
}

func standingOf(s *safety.Supervisor) standing {
	validity, trust := s.Values()
	return standing{validity, trust, s.Fault()}
}

// followSupervisor has the policy run for what a frame has done to a supervisor.
func (g *Gateway) followSupervisor(s *safety.Supervisor, before standing) {
	if standingOf(s) != before {
		g.changed()
	}
	g.wakeAt(s.Due())
}

func (g *Gateway) superviseMessages() {
	if g.stopping {
		g.setMode(status.Stopped)
		return
	}
	g.updateSupervisors()
	mode := status.Normal
	for i := range g.messages {
		g.reportMessage(i)
		g.reportValidities(&g.messages[i])
		if g.causesLimpHome(&g.messages[i]) {
			mode = status.LimpHome
		}
	}
	g.setMode(mode)
}

// updateSupervisors goes on until supervise_when stands, since through ?? and valid() that reads
// the validities that it decides on. It ends, because only a frame can make a value valid.
func (g *Gateway) updateSupervisors() {
	g.refreshValidities()
	for {
		supervised, awake := g.supervision()
		for i := range g.messages {
			g.superviseMessage(&g.messages[i], supervised)
		}
		g.refreshValidities()
		if still, _ := g.supervision(); still == supervised {
			g.recordSupervision(supervised, awake)
			return
		}
	}
}

// supervision assumes the worse until its signals have come, since a dead bus cannot be told from a parked car.
// Awake is true if it need not assume.
func (g *Gateway) supervision() (supervised, awake bool) {
	when := g.cfg.Safety.SuperviseWhen
	if when == nil {
		return true, false
	}
	result := when.Recall(g.inputs.slots)
	return !result.False(), result.True() && !g.inputs.trueOnlyForWantOfValues(when)
}

func (g *Gateway) superviseMessage(m *message, supervised bool) {
	m.supervisor.Update(g.now, supervised)
	g.wakeAt(m.supervisor.Due())
	for i := range m.signals {
		s := &m.signals[i]
		s.followMessage(g.now, m, supervised)
		if g.now < s.lostUntil {
			g.wakeAt(s.lostUntil)
		}
		if s.check == nil {
			continue
		}
		s.supervisor.Update(g.now, supervised)
		// What was sent while parked counts on waking only if it may not be sent again.
		if m.supervisor.Timeout == 0 && s.supervisor.Validity() == lighting.Pending && s.saysInvalid() {
			s.supervisor.Invalidate(g.now)
		}
		g.wakeAt(s.supervisor.Due())
	}
}

func (g *Gateway) refreshValidities() {
	for i := range g.messages {
		m := &g.messages[i]
		for j := range m.signals {
			s := &m.signals[j]
			g.inputs.slots[s.slot].Validity, g.inputs.trust[s.slot] = s.values(g.now, m)
		}
	}
}

// reportValidities leaves out a signal that has no value to distrust.
func (g *Gateway) reportValidities(m *message) {
	for i := range m.signals {
		s := &m.signals[i]
		if validity := g.inputs.slots[s.slot].Validity; validity != s.told && s.heard {
			s.told = validity
			g.emit(Event{Kind: ValidityChanged, Signal: s.Signal, Input: s.slot, Validity: validity})
		}
	}
}

// reportMessage keeps invalid apart from the fault of the frames, since neither disproves the other.
func (g *Gateway) reportMessage(i int) {
	m := &g.messages[i]
	ofFrames, stopped := m.supervisor.Fault(), (*signal)(nil)
	if ofFrames == safety.NoFault {
		ofFrames, stopped = m.signalWith(safety.Timeout)
	}
	g.reportMessageFault(i, &m.reported, ofFrames, stopped)
	ofValues, invalid := m.signalWith(safety.Invalid)
	if invalid != nil || !m.stoppedWhileInvalid() {
		g.reportMessageFault(i, &m.reportedInvalid, ofValues, invalid)
	}
}

// stoppedWhileInvalid reports whether a page's timeout has displaced invalid in a signal's supervisor.
func (m *message) stoppedWhileInvalid() bool {
	for i := range m.signals {
		if s := &m.signals[i]; s.supervisor.Fault() == safety.Timeout && s.saysInvalid() {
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

func (g *Gateway) reportMessageFault(message int, reported *safety.FaultKind, kind safety.FaultKind, cause *signal) {
	if *reported == kind {
		return
	}
	var detail error
	if cause != nil {
		detail = cause.describeFault()
	}
	g.replaceFault(fault.OfMessage(*reported, message), kind, detail)
	*reported = kind
}

// causesLimpHome reports whether a rule reads a signal of the message that is lost, or not trusted again yet.
func (g *Gateway) causesLimpHome(m *message) bool {
	in := &g.inputs
	for i := range m.signals {
		if slot := m.signals[i].slot; in.ruled[slot] && (in.slots[slot].Validity == lighting.Lost || in.trust[slot] != safety.Trusted) {
			return true
		}
	}
	return false
}

func (g *Gateway) setMode(mode status.Mode) {
	if g.summary.Mode != mode {
		g.summary.Mode = mode
		g.emit(Event{Kind: ModeChanged, Mode: mode})
	}
}
