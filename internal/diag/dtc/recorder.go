package dtc

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Recorder turns the gateway's faults, and the reports that their tests have
// run, into results for a Memory. The mere absence of a fault passes nothing.
type Recorder struct {
	cfg      *config.Config
	memory   *Memory
	snapshot func(fault.Fault) Snapshot

	dtcs   []uds.DTC
	spans  [safety.OfInput + 1][]span // by a place's scope and index
	active [][]fault.Fault            // of each DTC
	all    []fault.Fault              // the same, in one list

	passing []bool // of each DTC: its test passes until the gateway says otherwise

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
		dtcs: dtcs, active: make([][]fault.Fault, len(dtcs)), passing: make([]bool, len(dtcs)),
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

// SetPassing is Tested for a place that reports only changes. Its result also counts after a clear, and in a new cycle.
func (r *Recorder) SetPassing(place uds.Place, passing bool) {
	for s := r.span(place); s.from < s.to; s.from++ {
		r.passing[s.from] = passing
		if passing {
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
		r.recordAgain()
	}
}

// NewCycle is that of the Memory, after which every test must run again.
func (r *Recorder) NewCycle() {
	r.memory.NewCycle()
	r.forgetTests()
	r.recordAgain()
}

// Clear is that of the Memory, after which every test must run again.
func (r *Recorder) Clear(number uint32) {
	r.memory.Clear(number)
	r.forgetTests()
	r.recordAgain()
}

// recordAgain records the results of the tests that never pause. Those of chips wait for a report.
func (r *Recorder) recordAgain() {
	for i, faults := range r.active {
		if len(faults) > 0 && faults[0].Chip == fault.None {
			r.fail(i, faults[0])
		} else if r.passing[i] {
			r.pass(i)
		}
	}
}

// A driver reports only the registers that it repairs. While a chip answers
// without a long pause, it reads them all back well within auditTime.
const (
	auditTime    = time.Second
	longestPause = 200 * time.Millisecond
)

// chipTests is what a chip has tested in this cycle and since the last clear.
type chipTests struct {
	lampOn []int              // for each output, or fault.None
	faults []safety.FaultKind // of each output, as confirmed
	tested lighting.Set

	answeringSince, lastAnswer time.Duration
}

func newChipTests(cfg *config.Config) []chipTests {
	chips := make([]chipTests, len(cfg.Chips))
	for i, lampOn := range fault.LampsOn(cfg) {
		chips[i].lampOn, chips[i].faults = lampOn, make([]safety.FaultKind, len(lampOn))
	}
	return chips
}

func (r *Recorder) forgetTests() {
	for i := range r.chips {
		r.chips[i].tested, r.chips[i].lastAnswer = 0, -2*longestPause
	}
	for i := range r.untested {
		r.untested[i] = 0
		for _, o := range r.cfg.Lamps[i].Outputs {
			if r.cfg.Chips[o.Chip].FindsAtOutputs(safety.Open) {
				r.untested[i]++
			}
		}
	}
}

// OutputFault returns an output's confirmed fault, or NoFault.
func (r *Recorder) OutputFault(o config.Output) safety.FaultKind {
	return r.chips[o.Chip].faults[o.Channel]
}

func (r *Recorder) setOutputFault(f fault.Fault, active bool) {
	r.chips[f.Chip].faults[f.Output] = safety.NoFault
	if active {
		r.chips[f.Chip].faults[f.Output] = f.Kind
	}
	r.markTested(f.Chip, f.Output) // only tests confirm or heal a fault
}

// markTested notes that an output has a result. A lamp passes once each of its outputs has one.
func (r *Recorder) markTested(chip, output int) {
	c := &r.chips[chip]
	lamp := c.lampOn[output]
	if !c.tested.Has(output) {
		c.tested |= 1 << output
		r.untested[lamp]--
	}
	if r.untested[lamp] == 0 {
		r.Tested(uds.Place{Scope: safety.OfLamp, Index: lamp})
	}
}

// Flagged returns the outputs that failed in a report.
func Flagged(report *lighting.Report) lighting.Set {
	return report.Tested & (report.Open | report.Short | report.GroundShort | report.Starved)
}

// Observe takes a chip's report.
func (r *Recorder) Observe(now time.Duration, chip int, report *lighting.Report) {
	r.observeOutputs(chip, report)

	place := uds.Place{Scope: safety.OfChip, Index: chip}
	audit := r.chips[chip].audit(now, report)
	for s := r.span(place); s.from < s.to; s.from++ {
		switch i := s.from; chipResult(r.dtcs[i].Kind, report, audit, len(r.active[i]) > 0) {
		case lighting.Passed:
			r.pass(i)
		case lighting.Failed:
			if len(r.active[i]) > 0 {
				r.fail(i, r.active[i][0])
			}
		case lighting.Untested:
		}
	}
}

func (r *Recorder) observeOutputs(chip int, report *lighting.Report) {
	c, flagged := &r.chips[chip], Flagged(report)
	passed := fault.None // the lamp that this report has passed last
	for output, lamp := range c.lampOn {
		switch kind := c.faults[output]; {
		case lamp == fault.None || !report.Tested.Has(output):
		case !flagged.Has(output) && lamp == passed:
		case !flagged.Has(output):
			r.markTested(chip, output)
			if r.untested[lamp] == 0 {
				passed = lamp
			}
		case kind != safety.NoFault:
			f := fault.OfChip(kind, r.cfg.Chips[chip].Bus, chip).At(output, lamp)
			if i, found := r.find(uds.PlaceOf(f), kind); found {
				r.fail(i, f)
			}
			r.markTested(chip, output)
		}
	}
}

func (c *chipTests) audit(now time.Duration, report *lighting.Report) lighting.Result {
	if report.Tested == 0 && report.HeatWarning == lighting.Untested && report.Answer != lighting.Passed {
		return lighting.Untested
	}
	if now-c.lastAnswer > longestPause {
		c.answeringSince = now
	}
	c.lastAnswer = now
	return passedIf(now-c.answeringSince >= auditTime)
}

// chipResult returns what one report says about one kind of a chip's faults.
func chipResult(kind safety.FaultKind, report *lighting.Report, audit lighting.Result, active bool) lighting.Result {
	switch kind {
	case safety.Open:
		return report.OpenSomewhere
	case safety.NoAnswer:
		return report.Answer
	case safety.WeakSupply:
		return supplyResult(report)
	case safety.ReferenceResistor:
		return report.ReferenceResistor
	case safety.PWMMissing:
		return failedIf(report.PWMMissing != 0, passedIf(report.PWMTested != 0))
	case safety.HeatWarning:
		return report.HeatWarning
	case safety.HeatShutdown:
		// A chip that says it is not even hot is not shut down.
		cool := passedIf(report.HeatWarning == lighting.Passed)
		return failedIf(report.HeatReset, max(report.HeatShutdown, cool))
	case safety.Reset:
		return failedIf(report.Reset, audit)
	case safety.Register:
		return failedIf(report.Repaired, audit)
	default: // it follows the confirmed fault
		return failedIf(active, audit)
	}
}

// supplyResult also reads the lit outputs, since not every chip has a flag for its supply.
func supplyResult(report *lighting.Report) lighting.Result {
	fed := report.Lit&^Flagged(report) != 0
	return failedIf(!fed && report.Starved != 0, max(report.WeakSupply, passedIf(fed)))
}

func passedIf(passed bool) lighting.Result {
	if passed {
		return lighting.Passed
	}
	return lighting.Untested
}

func failedIf(failed bool, otherwise lighting.Result) lighting.Result {
	if failed {
		return lighting.Failed
	}
	return otherwise
}
