package event_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

type listener struct {
	*event.Faults
	loop    *event.Loop
	changes []string
}

func newListener() *listener {
	l := &listener{}
	l.loop = event.NewLoop(func(e event.Event) {
		l.changes = append(l.changes, fmt.Sprint(e.Fault.Kind, " ", e.Fault.Message, " ", e.Active))
	})
	l.Faults = event.NewFaults(l.loop, status.New(config.Status{Off: true}, nil), nil)
	return l
}

func (l *listener) want(t *testing.T, changes ...string) {
	t.Helper()
	if !slices.Equal(l.changes, changes) {
		t.Errorf("got %q, want %q", l.changes, changes)
	}
	l.changes = nil
}

func TestAFaultHealsBeforeAnotherTakesItsPlace(t *testing.T) {
	l := newListener()
	l.Replace(fault.OfMessage(safety.NoFault, 2), safety.Checksum, nil)
	l.Replace(fault.OfMessage(safety.Checksum, 2), safety.Checksum, nil)
	l.Replace(fault.OfMessage(safety.Checksum, 2), safety.Timeout, nil)
	l.want(t, "checksum 2 true", "checksum 2 false", "timeout 2 true")
}

func TestAReloadRenumbersFaultsAndHealsThoseWithoutAPlace(t *testing.T) {
	l := newListener()
	l.Set(fault.OfMessage(safety.Timeout, 0), true, nil)
	l.Set(fault.OfMessage(safety.Length, 1), true, nil)
	l.changes = nil
	l.Reload(&config.Config{}, []int{fault.None, 0})
	l.want(t, "timeout 0 false")
	moved := fault.OfMessage(safety.Length, 0)
	if active, counts := l.Copy(); len(active) != 1 || active[0].Fault != moved || len(counts) != 1 || counts[moved] != 1 {
		t.Errorf("active: %+v; counts: %v", active, counts)
	}
}

func TestDebouncingAsksForTheUpdateThatConfirms(t *testing.T) {
	l := newListener()
	var link event.Debounced
	link.Observe(safety.BusOff, nil)
	l.loop.BeginUpdate()
	l.Debounce(&link, fault.OfInterface(safety.NoFault))
	l.want(t)
	if l.loop.BeginUpdate() || l.loop.Due() == lighting.Never {
		t.Fatalf("the next update is due at %v", l.loop.Due())
	}
	l.loop.Now = l.loop.Due()
	l.Debounce(&link, fault.OfInterface(safety.NoFault))
	l.want(t, "bus_off -1 true")
}
