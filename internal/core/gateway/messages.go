package gateway

import (
	"cmp"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// After this much silence, a message without a timeout may come back with any counter.
const counterMemory = time.Second

type message struct {
	signals  []signal
	decoder  *dbc.Decoder // of those, into:
	values   []float64
	selected []bool

	needed int           // bytes
	e2e    *e2e.Receiver // nil: unprotected
	history
}

// history is what is known of a message, however its signals are read.
type history struct {
	supervisor safety.Supervisor
	heard      time.Duration
	lastGood   time.Duration
	everGood   bool
	last       can.Frame // good one
	frames     FrameCounts

	reported, reportedInvalid safety.FaultKind
}

// fault returns one for where there is room for no more.
func (h *history) fault() safety.FaultKind { return cmp.Or(h.reported, h.reportedInvalid) }

// FrameCounts counts a message's frames by their verdict.
type FrameCounts struct{ Good, BadLength, BadChecksum, BadCounter uint64 }

func (c *FrameCounts) add(flaw safety.FaultKind) {
	switch flaw {
	case safety.NoFault:
		c.Good++
	case safety.Length:
		c.BadLength++
	case safety.Counter:
		c.BadCounter++
	default:
		c.BadChecksum++
	}
}

func (g *Gateway) addMessages() {
	g.byID = map[can.ID]int{}
	g.messages = make([]message, len(g.cfg.Messages))
	for i, cfg := range g.cfg.Messages {
		g.byID[can.ID{ID: cfg.ID, Extended: cfg.Extended}] = i
		g.mayListen[cfg.ID%uint32(len(g.mayListen))] = true

		m := &g.messages[i]
		m.supervisor.Timeout, m.supervisor.HasCounter = cfg.Timeout, g.cfg.MessageCanHave(i, safety.Counter)
		m.needed = g.cfg.NeededBytes(i)
		if cfg.E2E != nil {
			m.e2e = e2e.NewReceiver(*cfg.E2E)
		}
		var read []*dbc.Signal
		for _, slot := range g.cfg.SlotsOf(i) {
			m.signals, read = append(m.signals, newSignal(g.cfg, slot)), append(read, g.cfg.Inputs[slot].Signal)
		}
		m.decoder, m.values, m.selected = dbc.NewDecoder(read...), make([]float64, len(read)), make([]bool, len(read))
	}
}

// Listens returns which of the configuration's messages a frame is, if any.
func (g *Gateway) Listens(frame *can.Frame) (message int, ok bool) {
	if !g.mayListen[frame.ID%uint32(len(g.mayListen))] {
		return 0, false
	}
	message, ok = g.byID[can.ID{ID: frame.ID, Extended: frame.Extended}]
	return message, ok && !frame.Remote
}

// Receive takes a frame from the bus. One that fails a check changes no signal.
func (g *Gateway) Receive(now time.Duration, frame *can.Frame) {
	i, ok := g.Listens(frame)
	if !ok || g.stopping {
		g.receiveRequest(now, frame)
		return
	}
	g.now = now
	m := &g.messages[i]
	before := standingOf(&m.supervisor)
	flaw := m.check(now, frame)
	m.frames.add(flaw)
	if flaw == safety.NoFault {
		g.accept(i, frame)
	} else {
		m.supervisor.Reject(now, flaw)
	}
	g.followSupervisor(&m.supervisor, before)
}

func (g *Gateway) accept(i int, frame *can.Frame) {
	m := &g.messages[i]
	m.supervisor.Accept(g.now)
	if validity, _ := m.supervisor.Values(); validity == lighting.Valid && !m.supervisor.InGrace() { // else its counter has yet to move
		m.last = *frame
		g.decode(m, frame.Payload())
	}
	g.recordGoodFrame(i)
}

func (m *message) check(now time.Duration, frame *can.Frame) safety.FaultKind {
	silence := now - m.heard
	m.heard = now
	if int(frame.Len) < m.needed {
		return safety.Length
	}
	if m.e2e == nil {
		return safety.NoFault
	}
	if timeout := m.supervisor.Timeout; silence > counterMemory && timeout == 0 || silence > timeout && timeout > 0 {
		m.e2e.Reset()
	}
	switch m.e2e.Check(frame) {
	case e2e.OK:
		return safety.NoFault
	case e2e.BadLength:
		return safety.Length
	case e2e.BadCounter:
		return safety.Counter
	default:
		return safety.Checksum
	}
}
