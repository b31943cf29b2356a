package canlink

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const ms = time.Millisecond

func controller(state netif.State) netif.Status {
	return netif.Status{Kind: "can", Up: true, State: state, CanRestart: true, RestartAfter: 100 * ms}
}

// cycle sends frames every 100 ms, and returns how many the kernel has been given meanwhile.
func (r *rig) cycle(span time.Duration, ids ...uint32) (written uint64) {
	before := r.link.Counts().Sent
	for range span / (100 * ms) {
		r.send(ids...)
		r.pass(100 * ms)
	}
	return r.link.Counts().Sent - before
}

func TestAStallTakesFewFrames(t *testing.T) {
	for name, c := range map[string]struct {
		bus  *fakeBus
		want uint64
	}{
		"nobody acknowledges":      {&fakeBus{stalled: true, controller: controller(netif.ErrorPassive)}, 2 * 5},
		"the driver takes no more": {&fakeBus{queued: true}, 2},
	} {
		simulate(t, c.bus, func(r *rig) {
			if written := r.cycle(4500*ms, 1, 2); written != c.want {
				r.t.Errorf("%s: %d frames written", name, written)
			}
			r.change(func() { r.stalled, r.queued = false, false })
			if written := r.cycle(time.Second, 1, 2); written < 20 || written > 24 { // and those of the last 200 ms
				r.t.Errorf("%s: %d frames in ten cycles after the stall", name, written)
			}
		})
	}
}

func TestAnInterfaceWithoutEchoesLosesNoFrame(t *testing.T) {
	for _, state := range []netif.State{netif.ErrorActive, netif.ErrorWarning} {
		simulate(t, &fakeBus{stalled: true, controller: controller(state)}, func(r *rig) {
			if written := r.cycle(time.Second, 1, 1, 2); written != 30 {
				r.t.Errorf("%v: %d frames of 30", state, written)
			}
		})
	}
}

func TestDroppedFramesDoNotSilenceAControllerThatReportsErrors(t *testing.T) {
	for _, state := range []netif.State{netif.ErrorWarning, netif.ErrorPassive, netif.BusOff} {
		simulate(t, &fakeBus{stalled: true, controller: controller(state)}, func(r *rig) {
			r.cycle(10*time.Second, 1, 2, 3)
			r.change(func() { r.stalled, r.echoes = false, nil })
			r.cycle(1100*ms, 1, 2, 3)
			if written := r.cycle(time.Second, 1, 2, 3); written != 30 {
				r.t.Errorf("%v: %d frames of 30", state, written)
			}
		})
	}
}

func TestOtherIDsPassAWaitingOneAndTheirEchoReleasesIt(t *testing.T) {
	for _, transport := range [][]can.ID{nil, {{ID: 2}}} {
		simulate(t, &fakeBus{stalled: true, controller: controller(netif.ErrorPassive)}, func(r *rig) {
			r.link.Listen(IDs{Transport: transport})
			r.send(1)
			r.change(func() { r.echoes = nil })
			for range sendQueueLen + 1 {
				r.send(1)
			}
			r.send(2)
			r.expectSent(1, 2)
			r.change(func() { r.stalled = false })
			r.pass(firstRetry)
			if got := r.link.Counts(); got != (Counts{Sent: 2 + sendQueueLen, Congested: 1}) {
				r.t.Errorf("counted %+v", got)
			}
		})
	}
}

func TestBurstsGetThroughASlowAdapter(t *testing.T) {
	simulate(t, &fakeBus{wireTime: 3 * ms}, func(r *rig) {
		const fault, response = 0x501, 0x748
		r.link.Listen(IDs{Transport: []can.ID{{ID: response}}})
		r.send(slices.Repeat([]uint32{fault}, 6)...)
		for range 500 { // 2 s of faults at their fastest, and a long response
			r.send(fault)
			for range 8 {
				r.send(response)
				r.pass(ms / 2)
			}
		}
		r.pass(20 * ms)
		if got := r.link.Counts(); got != (Counts{Sent: 6 + 500*9}) {
			r.t.Errorf("counted %+v", got)
		}
	})
}

func TestBusOffThatBeginsAndEndsUnannounced(t *testing.T) {
	simulate(t, &fakeBus{controller: controller(netif.BusOff)}, func(r *rig) {
		r.pass(time.Minute)
		r.expectStates(BusOff)
		r.expectLines("look for a short", 1)
		r.change(func() { r.controller.State = netif.ErrorActive })
		r.pass(stuckLook)
		r.expectStates(Up)
	})
}

func TestPollingEndsBusOffOnlyWithACarrier(t *testing.T) {
	simulate(t, &fakeBus{noCarrier: true, controller: controller(netif.ErrorActive)}, func(r *rig) {
		r.pass(time.Minute)
		r.expectStates(BusOff)
	})
}

func TestOnlyAControllerWithErrorsIsPolled(t *testing.T) {
	simulate(t, &fakeBus{controller: controller(netif.ErrorPassive)}, func(r *rig) {
		expectLooks := func(want int) {
			r.change(func() {
				if r.statuses != want {
					r.t.Errorf("%d looks, want %d", r.statuses, want)
				}
			})
		}
		r.pass(time.Minute)
		r.expectLines("is error-passive", 1)
		expectLooks(13)
		r.change(func() { r.controller.State = netif.ErrorActive })
		r.cycle(time.Minute, 1)
		r.expectLines("no longer error-passive", 1)
		expectLooks(14)
	})
}
