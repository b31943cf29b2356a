package gateway_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/core/inputs"
)

func newProtectedBench(t *testing.T, timeout string) (b *bench, braking *can.Frame) {
	t.Helper()
	b = newBench(t, `
can: {dbc: car.dbc, messages: {ESC: {timeout: `+timeout+`, e2e: {profile: autosar-11, data_id: 1}}}}
lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}}`)
	braking = b.frame("ESC", benchSignals{"Brake": 1})
	e2e.NewSender(*b.cfg.Messages[0].E2E).Protect(braking)
	return b, braking
}

func TestFramesAreCountedByTheirVerdict(t *testing.T) {
	b, good := newProtectedBench(t, "1s")
	released, tooShortToRead, tooShortToCheck, remote := *good, *good, *good, *good
	released.Data[2], tooShortToRead.Len, tooShortToCheck.Len, remote.Remote = 0, 2, 3, true
	for _, frame := range []*can.Frame{good, good, good, good, &released, &released, &released, &released, &tooShortToRead, &tooShortToCheck, &remote} {
		b.Receive(frame)
		b.wait(50)
	}
	want := inputs.FrameCounts{Good: 1, BadCounter: 3, BadChecksum: 4, BadLength: 2}
	if got := b.Gateway().State().Messages[0].Frames; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	b.shows("stop", 100)
}

func TestACounterMayStartAnywhereOnlyAfterSilence(t *testing.T) {
	for timeout, longestGap := range map[string]time.Duration{"300ms": 300 * time.Millisecond, "3s": 3 * time.Second, "none": time.Second} {
		for gap, want := range map[time.Duration]inputs.FrameCounts{longestGap: {Good: 1, BadCounter: 1}, longestGap + 1: {Good: 2}} {
			b, frame := newProtectedBench(t, timeout)
			b.wait(100)
			b.Receive(frame)
			b.RunUntil(b.Now() + gap)
			b.Receive(frame)
			if got := b.Gateway().State().Messages[0].Frames; got != want {
				t.Errorf("timeout %s, the same counter after %v: got %+v, want %+v", timeout, gap, got, want)
			}
		}
	}
}

func TestOnlyADataFrameWithTheWholeIDIsTheMessage(t *testing.T) {
	b, _ := newProtectedBench(t, "1s")
	for frame, want := range map[can.Frame]bool{
		{ID: 0x0A0}: true, {ID: 0x0A1}: false, {ID: 0x0A0, Remote: true}: false,
		{ID: 0x0A0, Extended: true}: false, {ID: 0x100A0, Extended: true}: false,
	} {
		if _, got := b.Listens(&frame); got != want {
			t.Errorf("%v: got %v", frame, got)
		}
	}
}
