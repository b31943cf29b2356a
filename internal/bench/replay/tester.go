package replay

import (
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
)

// reactionTime is how often a waiting tester looks at the gateway's frames.
const reactionTime = time.Millisecond

// tester sends a scenario's requests to the gateway, one at a time, and checks the answers.
type tester struct {
	cfg                  *config.Diagnostics
	physical, functional *isotp.Conn
	record               func(timeline.Entry)

	requests []scenario.Request // still to be checked; while waiting, the first is under way
	verdicts []Verdict
	begun    bool

	waiting       bool
	asked         []byte // for an unlock, its present step
	inbox         []sentFrame
	now, deadline time.Duration
}

func newTester(cfg *config.Diagnostics, requests []scenario.Request, send func(*can.Frame), record func(timeline.Entry)) *tester {
	t := &tester{cfg: cfg, requests: requests, record: record}
	if len(requests) == 0 {
		return t
	}
	open := func(id can.ID) *isotp.Conn {
		return isotp.New(isotp.Config{ID: id, FD: cfg.FD, Pad: cfg.Pad, Padding: cfg.Padding, MaxLen: 1 << 20}, send)
	}
	t.physical = open(cfg.Request)
	if cfg.Functional != nil {
		t.functional = open(*cfg.Functional)
	}
	return t
}

func (t *tester) due() time.Duration {
	switch {
	case t.waiting:
		return t.now + reactionTime
	case len(t.requests) > 0:
		return t.requests[0].At
	}
	return lighting.Never
}

// capture only keeps a frame, since the gateway cannot take one while it sends.
func (t *tester) capture(at time.Duration, frame *can.Frame) {
	if t.waiting && t.cfg.Response == (can.ID{ID: frame.ID, Extended: frame.Extended}) {
		t.inbox = append(t.inbox, sentFrame{*frame, at})
	}
}

func (t *tester) play(now time.Duration) {
	if now < t.due() {
		return
	}
	t.now = now
	if t.waiting {
		t.listen()
	}
	if t.waiting || now < t.due() {
		return
	}
	t.begun = true
	if t.requests[0].Unlock {
		t.ask([]byte{byte(uds.SessionControl), uds.ExtendedSession})
	} else {
		t.ask(t.requests[0].Data)
	}
}

func (t *tester) ask(request []byte) {
	conn, shown := t.physical, request
	if t.requests[0].Functional {
		conn = t.functional
	}
	if t.requests[0].Unlock {
		shown = request[:2] // results get passed around, and a key lets the secret be guessed at
	}
	t.record(timeline.Entry{At: t.now, Kind: timeline.Asked, Data: shown})
	t.waiting, t.asked, t.deadline = true, shown, t.now+uds.P2
	conn.Send(t.now, request)
}

func (t *tester) listen() {
	answer, err := t.receive()
	if t.physical.Sending() || t.physical.Receiving() {
		t.deadline = t.now + reactionTime + uds.P2
	}
	switch {
	case err != nil:
		t.conclude(fmt.Sprintf("the transfer failed: %v", err))
	case answer != nil || t.now > t.deadline:
		t.checkAnswer(answer)
	}
}

func (t *tester) receive() ([]byte, error) {
	inbox := t.inbox
	t.inbox = nil
	for i := range inbox {
		answer, err := t.physical.Receive(t.now, &inbox[i].Frame)
		answer = slices.Clone(answer)
		if answer != nil {
			t.record(timeline.Entry{At: inbox[i].at, Kind: timeline.Answered, Data: answer})
		}
		if answer != nil || err != nil {
			return answer, err
		}
	}
	return nil, t.physical.Update(t.now)
}

// checkAnswer takes nil for silence.
func (t *tester) checkAnswer(answer []byte) {
	got := "there was no answer"
	if answer != nil {
		got = "the answer was " + timeline.Answer(answer)
	}
	switch r := &t.requests[0]; {
	case r.Unlock && scenario.Acceptance(t.asked).Matches(answer):
		t.unlockFurther(answer)
	case r.Unlock:
		t.conclude(fmt.Sprintf("to % X %s", t.asked, got))
	case r.Answer.Matches(answer):
		t.conclude("")
	default:
		t.conclude(got)
	}
}

func (t *tester) unlockFurther(answer []byte) {
	switch {
	case uds.SID(t.asked[0]) == uds.SessionControl:
		t.ask([]byte{byte(uds.SecurityAccess), uds.RequestSeed})
	case t.asked[1] == uds.RequestSeed:
		t.ask(append([]byte{byte(uds.SecurityAccess), uds.SendKey}, uds.Key(t.cfg.Secret, answer[min(2, len(answer)):])...))
	default:
		t.conclude("")
	}
}

// conclude ends the request that is under way. It has passed if failure is empty.
func (t *tester) conclude(failure string) {
	v := verdictOn(&t.requests[0])
	v.At, v.Until, v.Passed = t.now, t.now, failure == ""
	if !v.Passed {
		v.Got = fmt.Sprintf("at %s %s", seconds(t.now), failure)
	}
	t.verdicts, t.requests, t.waiting = append(t.verdicts, v), t.requests[1:], false
}

func (t *tester) finish(end time.Duration) []Verdict {
	for i := range t.requests {
		v := verdictOn(&t.requests[i])
		v.cutShort(end)
		t.verdicts = append(t.verdicts, v)
	}
	return t.verdicts
}

func verdictOn(r *scenario.Request) Verdict {
	what := fmt.Sprintf("the answer %v to %s", r.Answer, timeline.Hex(r.Data))
	if r.Unlock {
		what = "to unlock"
	} else if len(r.Answer) == 0 {
		what = "no answer to " + timeline.Hex(r.Data)
	}
	return Verdict{File: r.File, Line: r.Line, From: r.At, Until: r.At, Wanted: what + " at " + seconds(r.At)}
}
