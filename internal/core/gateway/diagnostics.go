package gateway

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// This file is all that the rest of the core asks of the UDS server, or tells
// it. Without a diagnostics section there is none, and these do nothing.

// Serves reports whether a frame is part of a diagnostic request to the gateway.
func (g *Gateway) Serves(frame *can.Frame) bool { return g.ecu != nil && g.ecu.Listens(frame) }

func (g *Gateway) receiveRequest(now time.Duration, frame *can.Frame) {
	if g.Serves(frame) && !g.stopping {
		g.recordTested(uds.OfGateway, 0)
		g.ecu.Receive(now, frame)
	}
}

func (g *Gateway) serve() (due time.Duration) {
	if g.ecu == nil {
		return lighting.Never
	}
	return g.ecu.Step(g.now)
}

func (g *Gateway) stopServing() {
	if g.ecu != nil {
		g.ecu.Stop()
	}
}

func (g *Gateway) served() bool   { return g.ecu == nil || g.ecu.Idle() }
func (g *Gateway) silenced() bool { return g.ecu != nil && g.ecu.Silent() }

// watchControl takes the lamps back from a tester before they are next decided.
func (g *Gateway) watchControl() {
	if g.ecu == nil || !g.ecu.InControl() {
		return
	}
	if until := g.controlUntil(); g.now < until {
		g.wakeAt(until)
	} else {
		g.ecu.EndControl()
	}
}

// controlUntil returns when control_when must be judged again if no frame comes, or 0 if it does not hold.
// It judges silence itself, since supervise_when or probation may leave a stale speed standing.
func (g *Gateway) controlUntil() time.Duration {
	when := g.cfg.Diagnostics.ControlWhen
	if when == nil {
		return 0
	}
	until, current := lighting.Never, g.inputs.supposed
	for _, slot := range when.Slots() {
		current[slot] = g.inputs.slots[slot]
		if ends := g.messages[g.cfg.Inputs[slot].Index].currentUntil(slot); g.now < ends {
			until = min(until, ends)
		} else {
			current[slot].Validity = lighting.Lost
		}
	}
	if !when.Eval(current).True() {
		return 0
	}
	return until
}

// currentUntil returns when the value in a slot becomes too old, or 0 if it is in doubt already.
func (m *message) currentUntil(slot int) time.Duration {
	expiry := func(s *safety.Supervisor, last time.Duration) time.Duration {
		switch {
		case s.Validity() != lighting.Valid:
			return 0
		case s.Timeout == 0:
			return lighting.Never
		}
		return last + s.Timeout
	}
	until := expiry(&m.supervisor, m.lastGood)
	for i := range m.signals {
		if s := &m.signals[i]; s.slot == slot && s.check != nil {
			until = min(until, expiry(&s.supervisor, s.heardAt))
		}
	}
	return until
}

func (g *Gateway) override(lamp int) (light ecu.Light, held bool) {
	if g.ecu == nil {
		return light, false
	}
	return g.ecu.Override(lamp)
}

// underTest returns the output that the self-test wants lit, and its lamp or fault.None.
func (g *Gateway) underTest() (lamp int, output config.Output) {
	if g.ecu == nil {
		return fault.None, output
	}
	return g.ecu.Testing()
}

// selfTestLevel takes light away only to find an open LED, and never from a lamp with a floor.
func (g *Gateway) selfTestLevel(lamp *config.Lamp, o config.Output) (level float64, set bool) {
	_, output := g.underTest()
	if o == output {
		return g.chips[o.Chip].derating.Share(lamp.DerateFloor), true
	}
	return 0, o.Chip == output.Chip && lamp.DerateFloor == 0 && g.ecu.TestingAlone()
}

func (g *Gateway) setBySelfTest(lamp int) bool {
	cfg := &g.cfg.Lamps[lamp]
	tested, _ := g.underTest()
	return tested != fault.None && slices.ContainsFunc(cfg.Outputs, func(o config.Output) bool {
		_, set := g.selfTestLevel(cfg, o)
		return set
	})
}

// lightOutputUnderTest comes last, so that no rule reads its levels.
func (g *Gateway) lightOutputUnderTest() {
	for i := range g.lamps {
		if g.lamps[i].verdict.Reason != safety.BySelfTest {
			continue
		}
		for j, o := range g.cfg.Lamps[i].Outputs {
			if level, set := g.selfTestLevel(&g.cfg.Lamps[i], o); set {
				g.dimmer.SetLevel(i, j, level)
			}
		}
	}
}

func (g *Gateway) recordFault(f fault.Fault, active bool) {
	if g.ecu != nil {
		g.ecu.Faults.SetFault(f, active)
	}
}

func (g *Gateway) recordReport(now time.Duration, chip int, report *lighting.Report) {
	if g.ecu != nil {
		g.now = now
		g.ecu.Observe(now, chip, report)
	}
}

func (g *Gateway) recordTested(scope uds.Scope, index int, except ...safety.FaultKind) {
	if g.ecu != nil {
		g.ecu.Faults.Tested(uds.Place{Scope: scope, Index: index}, except...)
	}
}

// recordWorkingLine waits for the line's chips, since until then the dimmer may not have tried it.
func (g *Gateway) recordWorkingLine(line int) {
	for i := range g.chips {
		if !g.chips[i].met && slices.Contains(g.cfg.Chips[i].Lines, line) {
			return
		}
	}
	g.recordTested(uds.OfLine, line)
}

func (g *Gateway) recordGoodFrame(message int) {
	m := &g.messages[message]
	untested := make([]safety.FaultKind, 0, 2)
	if !m.everGood {
		untested = append(untested, safety.Counter) // which takes two frames
	}
	if m.valuesUntested() {
		untested = append(untested, safety.Invalid)
	}
	g.recordTested(uds.OfMessage, message, untested...)
	g.recordTested(uds.OfGateway, 0)
	m.lastGood, m.everGood = g.now, true
}

// recordSupervision tells of a vehicle that is known to be awake, and not merely assumed to be.
func (g *Gateway) recordSupervision(supervised, awake bool) {
	if awake && g.ecu != nil {
		g.ecu.Awake(g.parked)
	}
	g.parked = !supervised
}
