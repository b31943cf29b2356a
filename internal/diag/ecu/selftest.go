package ecu

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	agreeingReports = 3
	blindTrial      = 500 * time.Millisecond // on a chip without diagnostics: long enough to be seen
	patience        = time.Second            // for each verdict: enough for a long chain on a slow clock
	longestTrial    = 4 * patience
)

// selfTest lights one output at a time, and goes by nothing but its chip's reports.
// Only an open flag that names no output makes it ask for the chip's other outputs to be dark.
type selfTest struct {
	state  byte // 0 before the first start
	trials []trial
	done   int // trials; while running, the next is under way

	beganAt, endsAt  time.Duration // of that trial
	failing          bool          // in the latest report on its output
	alone, toldAlone bool          // the chip has flagged an open that may be another output's
	unplaced         bool          // the failure is from such a flag, which the gateway cannot lay on the output
	agreeing         int           // reports in a row
}

type trial struct {
	config.Output
	lamp   int
	limit  time.Duration
	result byte
}

func newSelfTest(cfg *config.Config) (t selfTest) {
	for i := range cfg.Lamps {
		for _, o := range cfg.Lamps[i].Outputs {
			limit := blindTrial
			if uds.Testable(&cfg.Chips[o.Chip]) {
				limit = patience
			}
			t.trials = append(t.trials, trial{Output: o, lamp: i, limit: limit})
		}
	}
	return t
}

func (t *selfTest) running() bool { return t.state == uds.TestRunning }

func (t *selfTest) start(now time.Duration) {
	for i := range t.trials {
		t.trials[i].result = uds.OutputNotReached
	}
	t.state = uds.TestRunning
	t.begin(now, 0)
}

func (t *selfTest) begin(now time.Duration, trial int) {
	t.done, t.beganAt, t.endsAt, t.agreeing, t.alone = trial, now, now, 0, false
	if trial == len(t.trials) {
		t.state = uds.TestFinished
	} else {
		t.endsAt += t.trials[trial].limit
	}
}

func (t *selfTest) stop() {
	if t.running() {
		t.state = uds.TestStopped
	}
}

// observe takes a failure whether lit or dark, since a driver may park a failed output, but a pass only when lit.
func (t *selfTest) observe(now time.Duration, chip int, report *lighting.Report) {
	if !t.running() || t.trials[t.done].Chip != chip {
		return
	}
	output := t.trials[t.done].Channel
	t.unplaced = report.OpenSomewhere == lighting.Failed
	failing := dtc.Flagged(report).Has(output) || t.unplaced && report.Lit == 1<<output
	if !failing && (t.unplaced || !report.Lit.Has(output)) {
		t.alone = t.alone || t.unplaced
		return
	}
	if failing != t.failing {
		t.failing, t.agreeing = failing, 0
	}
	t.agreeing++
	t.endsAt = min(now+patience, t.beganAt+longestTrial)
}

// stepTest ends a trial once the reports agree with each other and with the gateway's belief.
func (s *Server) stepTest() (due time.Duration) {
	t := &s.test
	if !t.running() {
		return lighting.Never
	}
	trial := &t.trials[t.done]
	switch kind := s.Faults.OutputFault(trial.Output); {
	case t.agreeing >= agreeingReports && t.failing && t.unplaced:
		trial.result = byte(safety.Open)
	case t.agreeing >= agreeingReports && t.failing == (kind != safety.NoFault):
		trial.result = byte(kind)
	case s.now >= t.endsAt:
		trial.result = uds.OutputUntested
	default:
		if t.alone && !t.toldAlone {
			s.vehicle.Changed()
		}
		t.toldAlone = t.alone
		return t.endsAt
	}
	if kind := s.disablingFault(trial.Chip); kind != safety.NoFault && (trial.result == uds.OutputPassed || trial.result == uds.OutputUntested) {
		trial.result = byte(kind)
	}
	t.begin(s.now, t.done+1)
	s.vehicle.Changed()
	return t.endsAt
}

// disablingFault returns a confirmed fault that spoils all of a chip's outputs without flagging any, or NoFault.
func (s *Server) disablingFault(chip int) safety.FaultKind {
	for _, f := range s.Faults.Active() {
		ofChip := f.Chip == chip && (f.Kind == safety.ReferenceResistor || f.Kind == safety.NoAnswer)
		if ofChip || f.Kind == safety.BusError && f.Bus == s.cfg.Chips[chip].Bus {
			return f.Kind
		}
	}
	return safety.NoFault
}

// Testing returns the output that the self-test wants lit, and its lamp, or else a lamp of -1.
func (s *Server) Testing() (lamp int, output config.Output) {
	if !s.test.running() {
		return -1, output
	}
	trial := &s.test.trials[s.test.done]
	return trial.lamp, trial.Output
}

// TestingAlone reports whether the other outputs of that output's chip should be dark.
func (s *Server) TestingAlone() bool { return s.test.alone }

func (s *Server) controlTest(request []byte) uds.NRC {
	t := &s.test
	switch control := request[0]; {
	case control == uds.StartRoutine && !t.running():
		t.start(s.now)
		s.vehicle.Changed()
		s.note("a tester has started the self-test")
	case control == uds.StopRoutine && t.running():
		t.stop()
		s.vehicle.Changed()
	case control != uds.RoutineResults || t.state == 0:
		return uds.WrongSequence
	}
	s.response = uds.SelfTestLayout.Append(append(s.response, request[1:]...), uint32(t.state), uint32(t.done), uint32(len(t.trials)))
	if request[0] == uds.RoutineResults {
		for _, trial := range t.trials {
			lamp, chip := s.cfg.Lamps[trial.lamp].Codes.DID, s.cfg.Chips[trial.Chip].Codes.DID
			s.response = uds.OutputLayout.Append(s.response, uint32(lamp), uint32(chip), uint32(trial.Channel), uint32(trial.result))
		}
	}
	return accepted
}
