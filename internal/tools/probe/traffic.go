package probe

import (
	"fmt"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
)

// traffic is what has been heard on the bus.
type traffic struct {
	frames   int
	ids      map[can.ID]bool
	messages []heardMessage
	byID     map[can.ID]*heardMessage
}

type heardMessage struct {
	*config.Message
	needed   int // bytes
	receiver *e2e.Receiver

	frames                  int
	first, last, longestGap time.Duration
	wrongLengths, length    int // frames whose length is not the DBC's, and that of the latest
	results                 map[e2e.Result]int
}

func newTraffic(cfg *config.Config) *traffic {
	t := &traffic{ids: map[can.ID]bool{}, messages: make([]heardMessage, len(cfg.Messages)), byID: map[can.ID]*heardMessage{}}
	for i := range cfg.Messages {
		m := &t.messages[i]
		m.Message, m.results = &cfg.Messages[i], map[e2e.Result]int{}
		if m.E2E != nil {
			m.receiver = e2e.NewReceiver(*m.E2E)
		}
		t.byID[can.ID{ID: m.ID, Extended: m.Extended}], m.needed = m, cfg.NeededBytes(i)
	}
	return t
}

func (t *traffic) add(at time.Duration, frame *can.Frame) {
	id := can.ID{ID: frame.ID, Extended: frame.Extended}
	t.frames, t.ids[id] = t.frames+1, true
	m := t.byID[id]
	if m == nil || frame.Remote {
		return
	}
	m.frames++
	if m.frames == 1 {
		m.first, m.last = at, at
	}
	m.last, m.longestGap = at, max(m.longestGap, at-m.last)

	result := e2e.OK
	if int(frame.Len) < m.needed {
		result = e2e.BadLength
	} else if m.receiver != nil {
		result = m.receiver.Check(frame)
	}
	m.results[result]++
	if result == e2e.BadLength || int(frame.Len) != m.Length {
		m.wrongLengths, m.length = m.wrongLengths+1, int(frame.Len)
	}
}

func (t *traffic) report(span time.Duration, busErrors bool, r *Report) {
	switch {
	case t.frames > 0:
		r.pass(fmt.Sprintf("%d frames with %d ids in %v", t.frames, len(t.ids), span))
	case busErrors:
		r.fail(fmt.Sprintf("no frame in %v", span), busErrorCauses)
		return
	default:
		r.fail(fmt.Sprintf("no frame in %v", span), "the bus is asleep or not connected, or the transceiver has no supply or is in standby")
		return
	}
	for i := range t.messages {
		m := &t.messages[i]
		name := fmt.Sprintf("%s (0x%X)", m.Name, m.ID)
		switch {
		case m.frames > 0:
			m.report(name, span, r)
		case t.ids[can.ID{ID: m.ID, Extended: !m.Extended}]:
			r.fail(name+" is not heard, but that number is in the other id format", "the DBC has 11 bits for 29, or the reverse")
		case m.Timeout == 0 || m.Timeout > span:
			r.skip(name + " is not heard, and need not come so often; try a longer --listen")
		default:
			r.fail(name+" is not heard", "its sender is asleep, it is on another bus, or the DBC is of another vehicle")
		}
	}
}

func (m *heardMessage) report(name string, span time.Duration, r *Report) {
	text := name + ": 1 frame"
	if m.frames > 1 {
		text = fmt.Sprintf("%s: %d frames, every %v", name, m.frames, ((m.last - m.first) / time.Duration(m.frames-1)).Round(time.Millisecond))
	}
	const otherDBC = "the DBC is of another version, or two nodes send this id"
	wrongLengths := fmt.Sprintf("%s; %d have a length such as %d bytes, and the DBC says %d", text, m.wrongLengths, m.length, m.Length)
	switch gap := max(m.longestGap, m.first, span-m.last); {
	case m.results[e2e.BadLength] > 0:
		r.fail(wrongLengths, otherDBC)
	case m.results[e2e.BadChecksum] > 0:
		r.fail(fmt.Sprintf("%s; %d have a wrong checksum", text, m.results[e2e.BadChecksum]), "the profile under e2e, its data ids or its crc are not the sender's")
	case m.results[e2e.BadCounter] > 0:
		r.fail(fmt.Sprintf("%s; %d have a wrong counter", text, m.results[e2e.BadCounter]),
			"a gateway between the buses passes only some frames, so raise max_delta; or counter names the wrong signal, or two nodes send this id")
	case m.Timeout > 0 && gap > m.Timeout:
		r.fail(fmt.Sprintf("%s; a gap of %v is beyond the timeout of %v", text, gap.Round(time.Millisecond), m.Timeout),
			"it is sent less often than the DBC says, or only on change; raise timeout")
	case m.wrongLengths > 0:
		r.warn(wrongLengths, "the signals in use fit; but perhaps "+otherDBC)
	case m.E2E != nil:
		r.pass(text + ", with good E2E")
	default:
		r.pass(text)
	}
}
