package canlink

import (
	"errors"
	"slices"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux"
)

// expectStates takes what waits in the channel: one state, or none.
func (r *rig) expectStates(want ...State) {
	r.t.Helper()
	var got []State
	for len(r.link.States()) > 0 {
		got = append(got, <-r.link.States())
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("states %v, want %v", got, want)
	}
}

func (r *rig) expectSent(want ...uint32) {
	r.t.Helper()
	var got []uint32
	r.change(func() { got = slices.Clone(r.sent) })
	if !slices.Equal(got, want) {
		r.t.Fatalf("sent %v, want %v", got, want)
	}
}

func (r *rig) expectLines(snippet string, want int) {
	r.t.Helper()
	if got := r.logs.FilterMessageSnippet(snippet).Len(); got != want {
		r.t.Fatalf("%d lines say %q, want %d: %v", got, snippet, want, r.logs.All())
	}
}

func (r *rig) expectCount(key string, want uint64) {
	r.t.Helper()
	lines := r.logs.FilterFieldKey(key).All()
	if len(lines) == 0 || lines[len(lines)-1].ContextMap()[key] != want {
		r.t.Fatalf("the last %s is not %d: %v", key, want, lines)
	}
}

func TestOpenFailsWhereWaitingCannotHelp(t *testing.T) {
	_, err := open(&fakeBus{dialErr: syscall.EAFNOSUPPORT}, IDs{}, newLinkLog("can0", zap.NewNop()))
	if !errors.Is(err, syscall.EAFNOSUPPORT) {
		t.Errorf("got %v", err)
	}
}

func TestWaitsForTheInterface(t *testing.T) {
	simulate(t, &fakeBus{dialErr: syscall.ENODEV}, func(r *rig) {
		r.expectStates(Down)
		r.send(1, 2)
		r.pass(time.Hour)
		r.expectLines("", 1)
		r.change(func() {
			r.dialErr = syscall.ENETDOWN
			if r.dials != 36001 {
				r.t.Errorf("%d dials in an hour", r.dials)
			}
		})
		r.pass(time.Second)
		r.expectLines("waiting", 2)
		r.expectStates()

		r.change(func() { r.dialErr = nil })
		r.pass(redialEvery)
		r.expectStates(Up)
		r.expectCount("unsent_while_down", 2)
		r.send(3)
		r.expectSent(3)
	})
}

func TestReconnects(t *testing.T) {
	for name, lose := range map[string]func(*rig){
		"link down":       func(r *rig) { r.arrive(arrival{err: syscall.ENETDOWN}) },
		"interface gone":  func(r *rig) { r.arrive(arrival{err: syscall.ENODEV}) },
		"any other error": func(r *rig) { r.arrive(arrival{err: syscall.EIO}) },
		"seen only by a write": func(r *rig) {
			r.change(func() { r.writeErr = syscall.ENETDOWN })
			r.send(1)
			r.change(func() { r.writeErr = nil })
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, &fakeBus{}, func(r *rig) {
				r.expectStates(Up)
				lose(r)
				r.expectStates(Down)
				r.pass(redialEvery)
				r.expectStates(Up)
				r.arrive(arrival{id: 7})
				r.send((<-r.link.Frames()).ID)
				r.expectSent(7)
			})
		})
	}
}

func TestBusOff(t *testing.T) {
	simulate(t, &fakeBus{}, func(r *rig) {
		r.arrive(arrival{err: can.ErrBusOff})
		r.expectStates(BusOff) // in place of the first state
		r.pass(stuckAfter / 2)
		r.arrive(arrival{err: can.ErrRestarted})
		r.expectStates(Up)
		r.pass(time.Hour)
		r.expectLines("restart-ms", 0)

		r.arrive(arrival{err: can.ErrBusOff})
		r.pass(time.Hour)
		r.expectLines("restart-ms", 1)
	})
}

func TestTrafficEndsBusOffOnlyWithACarrier(t *testing.T) {
	simulate(t, &fakeBus{noCarrier: true}, func(r *rig) {
		r.expectStates(BusOff)
		r.arrive(arrival{id: 1})
		r.expectStates()
		r.change(func() { r.noCarrier = false })
		r.arrive(arrival{id: 2})
		r.expectStates(Up)
	})
}

func TestFlappingDoesNotFloodTheLog(t *testing.T) {
	simulate(t, &fakeBus{}, func(r *rig) {
		for range 500 {
			r.arrive(arrival{err: can.ErrBusOff})
			r.pass(100 * time.Millisecond)
			r.arrive(arrival{err: can.ErrRestarted})
		}
		r.pass(linux.LogWindow)
		r.expectLines("", stateLineBurst+1)
		last := r.logs.All()[stateLineBurst]
		if last.Message != "CAN link is up" || last.ContextMap()["lines_skipped"] != int64(1001-stateLineBurst-1) {
			r.t.Errorf("the log ends with %v", last)
		}
	})
}

func TestASlowConsumerLosesNothing(t *testing.T) {
	simulate(t, &fakeBus{}, func(r *rig) {
		for id := range uint32(2 * receiveQueueLen) {
			r.incoming <- arrival{id: id}
		}
		r.pass(time.Second)
		for want := range uint32(receiveQueueLen - 100) { // leaves the reader blocked for Close
			if got := (<-r.link.Frames()).ID; got != want {
				r.t.Fatalf("got frame %d, want %d", got, want)
			}
		}
		r.pass(0)
		if len(r.link.Frames()) != receiveQueueLen || len(r.incoming) != 99 {
			r.t.Errorf("%d frames wait in the link and %d in the socket", len(r.link.Frames()), len(r.incoming))
		}
	})
}

func TestOverrunsAreCounted(t *testing.T) {
	simulate(t, &fakeBus{}, func(r *rig) {
		for range 100 {
			r.change(func() { r.dropped += 3 })
			r.arrive(arrival{id: 1})
		}
		r.expectLines("kernel dropped", 1)
		r.pass(linux.LogWindow)
		r.expectLines("kernel dropped", 2)
		r.expectCount("total", 300)
		if got := r.link.Counts(); got != (Counts{Received: 100, Overrun: 300}) {
			r.t.Errorf("counted %+v", got)
		}
	})
}

func TestAFullQueueDelaysFreshFramesAndDropsStaleOnes(t *testing.T) {
	for _, full := range []error{syscall.ENOBUFS, syscall.EAGAIN} {
		simulate(t, &fakeBus{writeErr: full}, func(r *rig) {
			r.send(1, 2)
			r.pass(150 * time.Millisecond)
			r.send(3, 4, 5)
			r.pass(100 * time.Millisecond)
			r.change(func() {
				r.writeErr = nil
				if r.writes > 30 {
					r.t.Errorf("%d writes in 250 ms", r.writes)
				}
			})
			r.pass(longestWait)
			r.expectSent(3, 4, 5)
			r.pass(linux.LogWindow)
			r.expectCount("total", 2)
			if got := r.link.Counts(); got != (Counts{Sent: 3, Congested: 2}) {
				r.t.Errorf("counted %+v", got)
			}
		})
	}
}

func TestSendNeverBlocks(t *testing.T) {
	simulate(t, &fakeBus{writeErr: syscall.ENOBUFS}, func(r *rig) {
		start := time.Now()
		r.send(make([]uint32, 3*sendQueueLen)...)
		if waited := time.Since(start); waited != 0 {
			r.t.Errorf("waited %v", waited)
		}
		r.pass(2 * linux.LogWindow)
		r.expectLines("could not be sent", 2)
		r.expectCount("total", 3*sendQueueLen)
	})
}

func TestRefusedFramesDoNotHoldUpOthers(t *testing.T) {
	for fix, refusal := range map[string]error{"fd on": syscall.EINVAL, "cannot send a CAN frame": syscall.EPERM} {
		simulate(t, &fakeBus{fdErr: refusal}, func(r *rig) {
			for id := range uint32(3) {
				r.link.Send(&can.Frame{ID: 9, FD: true})
				r.send(id)
			}
			r.expectSent(0, 1, 2)
			r.expectLines(fix, 1)
		})
	}
}

func TestCloseSendsWhatItCan(t *testing.T) {
	for clearsAfter, want := range map[time.Duration][]uint32{50 * time.Millisecond: {1, 2, 3}, time.Hour: nil} {
		simulate(t, &fakeBus{writeErr: syscall.ENOBUFS}, func(r *rig) {
			r.send(1, 2, 3)
			defer time.AfterFunc(clearsAfter, func() { r.change(func() { r.writeErr = nil }) }).Stop()
			start := time.Now()
			if err := r.link.Close(); err != nil || time.Since(start) > staleAfter {
				r.t.Errorf("Close took %v: %v", time.Since(start), err)
			}
			r.send(4)
			r.expectSent(want...)
		})
	}
}

func TestListenChangesThisSocketAndTheNext(t *testing.T) {
	simulate(t, &fakeBus{}, func(r *rig) {
		want := []can.ID{{ID: 7}}
		expectIDs := func(dials int) {
			r.change(func() {
				if !slices.Equal(r.ids, want) || r.dials != dials {
					r.t.Errorf("socket %d listens to %v", r.dials, r.ids)
				}
			})
		}
		r.link.Listen(IDs{Receive: want})
		expectIDs(1)
		r.incoming <- arrival{err: syscall.ENETDOWN}
		time.Sleep(2 * redialEvery)
		expectIDs(2)
	})
}
