package daemon_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/sim"
)

func (r *running) hang(bus int, on bool) {
	r.simulation.Do(func(b *sim.Board) {
		if f := (sim.Fault{Kind: sim.BusHang, Bus: bus}); on {
			b.Inject(f)
		} else {
			b.Remove(f)
		}
	})
	time.Sleep(100 * ms)
}

func wantFaults(t *testing.T, logs *observer.ObservedLogs, want ...string) {
	t.Helper()
	synctest.Wait()
	var story []string
	for _, entry := range logs.FilterFieldKey("fault").All() {
		story = append(story, entry.Message+" "+entry.ContextMap()["fault"].(string))
	}
	if !slices.Equal(story, want) {
		t.Errorf("logged %q, want %q", story, want)
	}
}

func TestAHungBusHoldsUpNoOtherAndCatchesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		r := start(t, "off", zap.New(core))
		r.hang(1, true)
		wantFaults(t, logs, "fault bus_error")
		r.send(0)
		time.Sleep(ms)
		r.want(0, 50, 0)
		r.hang(1, false)
		r.want(0, 0, 0)
		wantFaults(t, logs, "fault bus_error", "fault healed bus_error")
		if err := r.end(); err != nil {
			t.Error(err)
		}
	})
}

func TestABusWhoseTransfersAreAllLateDoesNotChatter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		r := start(t, "off", zap.New(core))
		var slow func()
		slow = func() {
			r.beforeSPI.Store(&slow)
			time.Sleep(200 * ms)
		}
		r.beforeSPI.Store(&slow)
		time.Sleep(2050 * ms)
		wantFaults(t, logs, "fault bus_error")
		r.beforeSPI.Store(nil)
		time.Sleep(300 * ms)
		wantFaults(t, logs, "fault bus_error", "fault healed bus_error")
		if err := r.end(); err != nil {
			t.Error(err)
		}
	})
}

func TestTheEndDoesNotWaitForAHungBus(t *testing.T) {
	for name, test := range map[string]struct {
		end   func(*running)
		limit time.Duration
	}{
		"a stop":             {func(r *running) { r.cancel() }, time.Second},
		"park after a panic": {func(r *running) { r.link.explode.Store(true) }, 2 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, "off", zap.NewNop())
			r.hang(1, true)
			began := time.Now()
			test.end(r)
			err := <-r.result
			if took := time.Since(began); took > test.limit || !errors.Is(err, daemon.ErrUnreached) || !strings.Contains(err.Error(), "reached: /dev/spidev1.0;") {
				t.Errorf("%s, after %v: %v", name, took, err)
			}
			r.want(0, 50, 0)
		})
	}
}

func TestTheEndWaitsForABusThatIsOnlySlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, "off", zap.NewNop())
		second := func() { time.Sleep(400 * ms) }
		r.beforeSPI.Store(new(func() {
			r.beforeSPI.Store(&second)
			time.Sleep(400 * ms)
		}))
		if err := r.end(); err != nil {
			t.Error(err)
		}
		r.want(0, 0, 0)
	})
}

func TestTheEndDoesNotWaitForABusThatPollsWithoutAPause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, "off", zap.NewNop())
		var slow func()
		slow = func() {
			r.beforeSPI.Store(&slow)
			time.Sleep(50 * ms) // longer than the poll period
		}
		r.beforeSPI.Store(&slow)
		time.Sleep(time.Second)
		if err := r.end(); err != nil {
			t.Error(err)
		}
		r.want(0, 0, 0)
	})
}

func TestPingIsAnsweredUnlessEveryBusHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, "off", zap.NewNop())
		for _, step := range []struct {
			bus            int
			hang, answered bool
		}{{0, true, true}, {1, true, false}, {0, false, true}, {1, false, true}} {
			r.hang(step.bus, step.hang)
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			if err := r.remote.Ping(ctx); (err == nil) != step.answered {
				t.Errorf("%+v: got %v", step, err)
			}
			cancel()
		}
		if err := r.end(); err != nil {
			t.Error(err)
		}
	})
}
