package event

import (
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Faults holds the confirmed faults, and passes each change on to the fault frames,
// the fault memory and the owner.
type Faults struct {
	loop   *Loop
	frames *status.Sender
	server *ecu.Server // nil without a diagnostics section

	active []Event // that raised them, oldest first
	counts map[fault.Fault]uint64
}

// NewFaults returns an empty list. The server may be nil.
func NewFaults(loop *Loop, frames *status.Sender, server *ecu.Server) *Faults {
	return &Faults{loop: loop, frames: frames, server: server, counts: map[fault.Fault]uint64{}}
}

// Set reports that a fault has been confirmed, or has healed.
func (s *Faults) Set(f fault.Fault, active bool, detail error) {
	s.frames.SetFault(f, active)
	if s.server != nil {
		s.server.Faults.SetFault(f, active)
	}
	e := Event{At: s.loop.Now, Kind: FaultChanged, Fault: f, Active: active, Detail: detail}
	s.active = slices.DeleteFunc(s.active, func(other Event) bool { return other.Fault == f })
	if active {
		s.active = append(s.active, e)
		s.counts[f]++
	}
	s.loop.Emit(e)
}

// Replace reports that the fault in one place is now of another kind. Either may be NoFault.
func (s *Faults) Replace(f fault.Fault, kind safety.FaultKind, detail error) {
	if f.Kind == kind {
		return
	}
	if f.Kind != safety.NoFault {
		s.Set(f, false, nil)
	}
	if kind != safety.NoFault {
		f.Kind = kind
		s.Set(f, true, detail)
	}
}

// Tested tells the fault memory that the tests of a place have run, but for those of some kinds.
func (s *Faults) Tested(scope safety.Scope, index int, except ...safety.FaultKind) {
	if s.server != nil {
		s.server.Faults.Tested(uds.Place{Scope: scope, Index: index}, except...)
	}
}

// SetPassing is Tested for a place whose result stands until the next call.
func (s *Faults) SetPassing(scope safety.Scope, index int, passing bool) {
	if s.server != nil {
		s.server.Faults.SetPassing(uds.Place{Scope: scope, Index: index}, passing)
	}
}

// Observe passes a chip's report to the fault memory and the self-test.
func (s *Faults) Observe(chip int, report *lighting.Report) {
	if s.server != nil {
		s.server.Observe(s.loop.Now, chip, report)
	}
}

// Awake tells the fault memory that the vehicle is known to be awake, and not only assumed to be.
func (s *Faults) Awake(wasParked bool) {
	if s.server != nil {
		s.server.Awake(wasParked)
	}
}

// Copy returns the events that raised the active faults, oldest first, and how often each fault has come.
func (s *Faults) Copy() ([]Event, map[fault.Fault]uint64) {
	return slices.Clone(s.active), maps.Clone(s.counts)
}

// Reload gives each fault its indexes in another configuration, and reloads the server.
// Faults whose place is gone heal, under their old indexes.
// It takes the new index of each old message, or fault.None.
func (s *Faults) Reload(cfg *config.Config, messages []int) {
	lampOn := fault.LampsOn(cfg)
	renumber := func(f fault.Fault) (fault.Fault, bool) {
		switch {
		case f.Lamp != fault.None:
			f.Lamp = lampOn[f.Chip][f.Output]
			return f, f.Lamp != fault.None
		case f.Message != fault.None:
			f.Message = messages[f.Message]
			return f, f.Message != fault.None
		}
		return f, true
	}
	counts := map[fault.Fault]uint64{}
	for f, count := range s.counts {
		if f, stays := renumber(f); stays {
			counts[f] = count
		}
	}
	var active []Event
	var moved []fault.Fault
	for _, e := range slices.Clone(s.active) {
		f, stays := renumber(e.Fault)
		if !stays {
			s.Set(e.Fault, false, nil)
			continue
		}
		if f != e.Fault { // to a listener, other numbers are another fault
			s.frames.SetFault(e.Fault, false)
			moved = append(moved, f)
		}
		e.Fault = f
		active = append(active, e)
	}
	s.active, s.counts = active, counts
	for _, f := range moved {
		s.frames.SetFault(f, true)
	}
	if s.server != nil {
		s.server.Reload(cfg)
		for i := range active {
			s.server.Faults.Resume(active[i].Fault)
		}
	}
}

// Debounced is the fault of something whose state is always known, such as a link.
type Debounced struct {
	Present, Reported safety.FaultKind

	detail    error
	condition safety.Condition
}

// Observe takes the present state, and reports whether it is new.
func (d *Debounced) Observe(kind safety.FaultKind, detail error) bool {
	changed := d.Present != kind
	d.Present, d.detail = kind, detail
	return changed
}

// Backdate says that the present state has lasted since an earlier time.
func (d *Debounced) Backdate(since time.Duration) { d.condition.Update(since, d.Present) }

// Debounce reports a state once it has lasted. The kind in place is ignored.
func (s *Faults) Debounce(d *Debounced, place fault.Fault) {
	place.Kind = d.Reported
	d.Reported = d.condition.Update(s.loop.Now, d.Present)
	s.Replace(place, d.Reported, d.detail)
	s.loop.WakeAt(d.condition.Due())
}
