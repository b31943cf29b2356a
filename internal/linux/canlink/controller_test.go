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

func TestAStallLeavesOneFrameOfEachIDInTheKernel(t *testing.T) {
	for name, bus := range map[string]*fakeBus{
		"nobody acknowledges":      {stalled: true, controller: controller(netif.ErrorPassive)},
		"the driver takes no more": {queued: true},
	} {
		simulate(t, bus, func(r *rig) {
			if written := r.cycle(time.Minute, 1, 2); written != 2 {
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
	simulate(t, &fakeBus{stalled: true, controller: controller(netif.ErrorActive)}, func(r *rig) {
		if written := r.cycle(time.Second, 1, 1, 2); written != 30 {
			r.t.Errorf("%d frames of 30", written)
		}
		r.change(func() { r.stalled = false })
		r.cycle(time.Second, 1)
		r.change(func() { r.stalled, r.controller.State = true, netif.ErrorPassive })
		if written := r.cycle(time.Minute, 1); written > 1 {
			r.t.Errorf("once echoes have come, a stall takes %d frames", written)
		}
	})
}

func TestADroppedFrameDoesNotSilenceAPassiveController(t *testing.T) {
	simulate(t, &fakeBus{stalled: true, controller: controller(netif.ErrorPassive)}, func(r *rig) {
		r.cycle(time.Minute, 1)
		r.change(func() { r.stalled, r.echoes, r.controller.Received = false, nil, 1 })
		r.cycle(slowestEchoCheck+100*ms, 1)
		if written := r.cycle(time.Second, 1); written != 10 {
			r.t.Errorf("%d frames in ten cycles", written)
		}
	})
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
