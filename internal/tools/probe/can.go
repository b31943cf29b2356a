package probe

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/netif"
	"github.com/lightgw/lightgw/internal/text/quantity"
)

const busErrorCauses = "a wrong bit rate or oscillator, missing termination, or CAN-H and CAN-L swapped"

// CheckCAN listens for a while. It sends nothing, but brings up a link that is down.
func CheckCAN(ctx context.Context, cfg *config.Config, span time.Duration, r *Report) {
	r.section(cfg.Interface)
	if cfg.Interface == daemon.VirtualInterface {
		r.skip("the virtual bus has no link, and no other node")
		return
	}
	socket, err := dial(cfg, r)
	if err != nil {
		r.failWith(err)
		r.line("", "to skip the CAN checks, add --interface "+daemon.VirtualInterface)
		return
	}
	heard := newTraffic(cfg)
	if err := listen(ctx, socket, span, heard); err != nil {
		r.fail("listening has ended early: "+err.Error(), "the interface was taken down or unplugged")
	}
	status, err := netif.Read(cfg.Interface)
	if err != nil {
		r.failWith(err)
	} else {
		reportLink(cfg, &status, r)
	}
	heard.report(span, status.RxErrors > 0 || status.State != netif.ErrorActive, r)
}

func dial(cfg *config.Config, r *Report) (*can.Socket, error) {
	if rates := cfg.BitRates; rates.Nominal > 0 {
		changed, err := netif.BringUp(cfg.Interface, rates.Nominal, rates.Data, false)
		if changed {
			r.pass("brought up, as can.bitrate asks")
		}
		if err != nil && !errors.Is(err, netif.ErrOtherRates) { // reportLink reports that
			return nil, err
		}
	}
	return can.Dial(cfg.Interface, can.Options{All: true, ErrorFrames: true})
}

func listen(ctx context.Context, socket *can.Socket, span time.Duration, heard *traffic) error {
	ctx, cancel := context.WithTimeout(ctx, span)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = socket.Close() }) // nothing was sent
	for began := time.Now(); ; {
		var frame can.Frame
		err := socket.Read(&frame)
		switch report, isErrorFrame := errors.AsType[*can.ErrorFrame](err); {
		case isErrorFrame:
			heard.addErrorFrame(report)
		case errors.Is(err, os.ErrClosed):
			return nil
		case err != nil:
			return err
		default:
			heard.add(time.Since(began), &frame)
		}
	}
}

func reportLink(cfg *config.Config, s *netif.Status, r *Report) {
	if !s.IsController() {
		r.skip("it is up, and a " + s.Kind + " has no bit rate and no error counters")
		return
	}
	rates := "up at " + quantity.BitRate.Format(float64(s.Nominal))
	if s.Data > 0 {
		rates += ", with CAN FD at " + quantity.BitRate.Format(float64(s.Data))
	}
	switch user := cfg.FirstUserOfFD(); {
	case cfg.BitRates.Nominal > 0 && !s.HasRates(cfg.BitRates.Nominal, cfg.BitRates.Data):
		r.fail(rates+", which is not what can.bitrate says", "something else has set the interface up; to try the configured rate, run `ip link set "+cfg.Interface+" down` first")
	case user != "" && s.Data == 0:
		r.fail(rates+", but "+user+" needs CAN FD", "no data bit rate is set; add can.data_bitrate, if the controller has CAN FD")
	default:
		r.pass(rates)
	}

	state := fmt.Sprintf("%v, after %d bus errors, %d times error-passive and %d times bus-off", s.State, s.BusErrors, s.Passives, s.BusOffs)
	if s.HasCounters {
		state += fmt.Sprintf("; the error counters are at %d for transmitting and %d for receiving", s.TxErrors, s.RxErrors)
	}
	switch {
	case s.State == netif.ErrorPassive && s.TxErrors > 0 && s.RxErrors == 0:
		r.fail(state, "no other node acknowledges; else "+busErrorCauses)
	case s.State != netif.ErrorActive:
		r.fail(state, busErrorCauses)
	case s.TxErrors+s.RxErrors > 0:
		r.warn(state, "probe again; if they continue, check the termination and the sample point")
	default:
		r.pass(state)
	}

	if s.ListenOnly {
		r.fail("it only listens, so no status frame can be sent", "it was set up with listen-only on; turn that off")
	}
	if s.Overruns > 0 {
		r.warn(fmt.Sprintf("the controller has lost received frames %d times since its driver was loaded", s.Overruns), netif.OverrunAdvice)
	}
	if s.RestartAfter == 0 || !s.CanRestart {
		r.warn("Linux would not restart it after a bus-off", s.BusOffAdvice(cfg.Interface))
	}
}

// traffic is what has been heard on the bus.
type traffic struct {
	frames   int
	ids      map[can.ID]bool
	messages []heardMessage
	byID     map[can.ID]*heardMessage

	overruns        int
	passive, busOff bool // at some time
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

func (t *traffic) addErrorFrame(frame *can.ErrorFrame) {
	if frame.Overrun() {
		t.overruns++
	}
	t.passive, t.busOff = t.passive || frame.Passive(), t.busOff || errors.Is(frame, can.ErrBusOff)
}

func (t *traffic) reportErrorFrames(r *Report) {
	if t.overruns > 0 {
		r.fail(fmt.Sprintf("the controller lost frames %d times while listening", t.overruns), netif.OverrunAdvice)
	}
	switch {
	case t.busOff:
		r.fail("the controller went bus-off while listening", busErrorCauses)
	case t.passive:
		r.fail("the controller was error-passive while listening", busErrorCauses)
	}
}

func (t *traffic) report(span time.Duration, busErrors bool, r *Report) {
	t.reportErrorFrames(r)
	if t.frames == 0 {
		cause := "the bus is asleep or not connected, or the transceiver has no supply or is in standby"
		if busErrors || t.passive || t.busOff {
			cause = busErrorCauses
		}
		r.fail(fmt.Sprintf("no frame in %v", span), cause)
		return
	}
	r.pass(fmt.Sprintf("%d frames with %d ids in %v", t.frames, len(t.ids), span))
	for i := range t.messages {
		m := &t.messages[i]
		name := fmt.Sprintf("%s (0x%X)", m.Name, m.ID)
		switch {
		case m.frames > 0:
			m.report(name, span, t.overruns > 0, r)
		case t.ids[can.ID{ID: m.ID, Extended: !m.Extended}]:
			r.fail(name+" is not received, but the same id is, in the other id format", "the DBC has 11 bits for 29, or the reverse")
		case m.Timeout == 0 || m.Timeout > span:
			r.skip(name + " is not received, but it may be sent less often; try a longer --listen")
		default:
			r.fail(name+" is not received", "its sender is asleep, it is on another bus, or the DBC is of another vehicle")
		}
	}
}

func (m *heardMessage) report(name string, span time.Duration, overrun bool, r *Report) {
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
	case overrun && (m.results[e2e.BadCounter] > 0 || m.Timeout > 0 && gap > m.Timeout):
		r.fail(text+"; some are missing", "the controller has lost them; see above")
	case m.results[e2e.BadCounter] > 0:
		r.fail(fmt.Sprintf("%s; %d have a wrong counter", text, m.results[e2e.BadCounter]),
			"a gateway between the buses passes only some frames, so raise max_delta; or counter names the wrong signal, or two nodes send this id")
	case m.Timeout > 0 && gap > m.Timeout:
		r.fail(fmt.Sprintf("%s; a gap of %v exceeds the timeout of %v", text, gap.Round(time.Millisecond), m.Timeout),
			"it is sent less often than the DBC says, or only on change; raise timeout")
	case m.wrongLengths > 0:
		r.warn(wrongLengths, "the signals in use fit, but perhaps "+otherDBC)
	case m.E2E != nil:
		r.pass(text + ", with good E2E")
	default:
		r.pass(text)
	}
}
