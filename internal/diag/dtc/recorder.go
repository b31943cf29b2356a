package dtc

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

// Recorder turns the gateway's faults, and the reports that their tests have
// run, into results for a Memory. The mere absence of a fault passes nothing.
type Recorder struct {
	cfg      *config.Config
	memory   *Memory
	snapshot func(fault.Fault) Snapshot

	dtcs   []uds.DTC
	spans  [safety.OfMessage + 1][]span // by a place's scope and index
	active [][]fault.Fault              // of each DTC
	all    []fault.Fault                // the same, in one list

	chips    []chipTests
	untested []int // each lamp's outputs that are still to be tested

	pausedAll, pausedMessages bool
}

// span is where one place's DTCs are.
type span struct{ from, to int }

// NewRecorder returns a recorder for a memory that was made for the same dtcs.
func NewRecorder(cfg *config.Config, dtcs []uds.DTC, memory *Memory, snapshot func(fault.Fault) Snapshot) *Recorder {
	r := &Recorder{
		cfg: cfg, memory: memory, snapshot: snapshot,
		dtcs: dtcs, active: make([][]fault.Fault, len(dtcs)),
		chips: newChipTests(cfg), untested: make([]int, len(cfg.Lamps)),
	}
	for i, d := range dtcs {
		spans := &r.spans[d.Place.Scope]
		for len(*spans) <= d.Place.Index {
			*spans = append(*spans, span{i, i})
		}
		(*spans)[d.Place.Index].to = i + 1
	}
	r.forgetTests()
	return r
}

func (r *Recorder) span(place uds.Place) span {
	if spans := r.spans[place.Scope]; place.Index < len(spans) {
		return spans[place.Index]
	}
	return span{}
}

func (r *Recorder) find(place uds.Place, kind safety.FaultKind) (index int, found bool) {
	s := r.span(place)
	i := slices.IndexFunc(r.dtcs[s.from:s.to], func(d uds.DTC) bool { return d.Kind == kind })
	return s.from + i, i >= 0
}

// SetFault takes a confirmed fault that has come or gone.
func (r *Recorder) SetFault(f fault.Fault, active bool) { r.setFault(f, active, active) }

// Resume takes a fault that stood under an earlier recorder. That of a chip fails its DTC with its next test.
func (r *Recorder) Resume(f fault.Fault) { r.setFault(f, true, f.Chip == fault.None) }

func (r *Recorder) setFault(f fault.Fault, active, failed bool) {
	r.all = fault.With(r.all, f, active)
	i, found := r.find(uds.PlaceOf(f), f.Kind)
	if !found {
		return
	}
	r.active[i] = fault.With(r.active[i], f, active)
	if failed {
		r.fail(i, f)
	}
	if f.Lamp != fault.None {
		r.setOutputFault(f, active)
	}
}

// Active returns the faults that are there now, for reading only.
func (r *Recorder) Active() []fault.Fault { return r.all }

// Tested notes that all tests of a place have run, but for those of the given kinds.
func (r *Recorder) Tested(place uds.Place, except ...safety.FaultKind) {
	for s := r.span(place); s.from < s.to; s.from++ {
		if !slices.Contains(except, r.dtcs[s.from].Kind) {
			r.pass(s.from)
		}
	}
}

func (r *Recorder) paused(index int) bool {
	return r.pausedAll || r.pausedMessages && r.dtcs[index].Place.Scope == safety.OfMessage
}

// pass waits for the gateway to confirm that a fault has healed.
func (r *Recorder) pass(index int) {
	if len(r.active[index]) == 0 && !r.paused(index) {
		r.memory.Pass(index)
	}
}

func (r *Recorder) fail(index int, f fault.Fault) {
	if !r.paused(index) {
		r.memory.Fail(index, func() Snapshot { return r.snapshot(f) })
	}
}

// Pause says which results are not to be recorded.
func (r *Recorder) Pause(all, messages bool) {
	if r.pausedAll != all || r.pausedMessages != messages {
		r.pausedAll, r.pausedMessages = all, messages
		r.failActive()
	}
}

// NewCycle is that of the Memory, after which every test must run again.
func (r *Recorder) NewCycle() {
	r.memory.NewCycle()
	r.forgetTests()
	r.failActive()
}

// Clear is that of the Memory, after which every test must run again.
func (r *Recorder) Clear(number uint32) {
	r.memory.Clear(number)
	r.forgetTests()
	r.failActive()
}

// failActive records again the faults whose tests never pause. Those of chips wait for a report.
func (r *Recorder) failActive() {
	for i, faults := range r.active {
		if len(faults) > 0 && faults[0].Chip == fault.None {
			r.fail(i, faults[0])
		}
	}
}
