package report

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/uds"
)

const longestTrial = 500 * time.Millisecond // of one output in the self-test

// testerWatch learns from the gateway's answers what a tester does to the lamps, be it in a log or a scenario.
type testerWatch struct {
	cfg       *config.Config
	holds     []hold
	selfTests []time.Duration // when each began
	outputs   int
}

type hold struct {
	at   time.Duration
	lamp int
}

func newTesterWatch(cfg *config.Config) testerWatch {
	t := testerWatch{cfg: cfg}
	for _, lamp := range cfg.Lamps {
		t.outputs += len(lamp.Outputs)
	}
	return t
}

var selfTestStarted = binary.BigEndian.AppendUint16([]byte{byte(uds.RoutineControl) + uds.Positive, uds.StartRoutine}, uds.SelfTestRID)

func (t *testerWatch) overhear(at time.Duration, frame *can.Frame) {
	if d := t.cfg.Diagnostics; d == nil || d.Response != (can.ID{ID: frame.ID, Extended: frame.Extended}) {
		return
	}
	const firstFrame = 0x10
	answer := isotp.Single(frame)
	if answer == nil && frame.Data[0] == firstFrame {
		answer = frame.Payload()[2:]
	}
	switch {
	case bytes.HasPrefix(answer, selfTestStarted):
		t.selfTests = append(t.selfTests, at)
	case len(answer) > 3 && answer[0] == byte(uds.IOControl)+uds.Positive && answer[3] != uds.ReturnControl:
		did := binary.BigEndian.Uint16(answer[1:])
		t.holds = append(t.holds, hold{at, slices.IndexFunc(t.cfg.Lamps, func(l config.Lamp) bool { return l.Codes.DID == did })})
	}
}

// tookHold reports whether a tester has just overridden a lamp. Times must not go back.
func (t *testerWatch) tookHold(now time.Duration, lamp int) bool {
	for len(t.holds) > 0 && t.holds[0].at < now-time.Millisecond {
		t.holds = t.holds[1:]
	}
	return slices.ContainsFunc(t.holds, func(h hold) bool { return h.lamp == lamp && h.at <= now })
}

// mayBeTesting reports whether a self-test could still be running.
func (t *testerWatch) mayBeTesting(now time.Duration) bool {
	return slices.ContainsFunc(t.selfTests, func(began time.Duration) bool {
		return began <= now && now <= began+time.Duration(t.outputs+1)*longestTrial
	})
}
