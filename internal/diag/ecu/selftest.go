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
	blindTime       = 500 * time.Millisecond // on a chip without diagnostics: long enough to be seen
	verdictTimeout  = time.Second            // for each verdict: enough for a long chain on a slow clock
	longestCheck    = 4 * verdictTimeout
)

// selfTest lights one output at a time, and goes by nothing but its chip's reports.
// Only an open flag that names no output makes it ask for the chip's other outputs to be dark.
type selfTest struct {
	state  byte // 0 before the first start
	checks []check
	done   int // checks; while running, the next is under way

	beganAt, endsAt      time.Duration // of that check
	failing              bool          // in the latest report on its output
	alone, reportedAlone bool          // the chip has flagged an open that may be another output's
	unplaced             bool          // the failure is from such a flag, which the gateway cannot assign to the output
	agreeing             int           // reports in a row
}

type check struct {
	config.Output
	lamp   int
	limit  time.Duration
	result byte
}

func newSelfTest(cfg *config.Config) (t selfTest) {
	for i := range cfg.Lamps {
		for _, o := range cfg.Lamps[i].Outputs {
			limit := blindTime
			if uds.Testable(&cfg.Chips[o.Chip]) {
				limit = verdictTimeout
			}
			t.checks = append(t.checks, check{Output: o, lamp: i, limit: limit})
		}
	}
	return t
}

func (t *selfTest) running() bool { return t.state == uds.TestRunning }

func (t *selfTest) start(now time.Duration) {
	for i := range t.checks {
		t.checks[i].result = uds.OutputNotReached
	}
	t.state = uds.TestRunning
	t.begin(now, 0)
}

func (t *selfTest) begin(now time.Duration, check int) {
	t.done, t.beganAt, t.endsAt, t.agreeing, t.alone = check, now, now, 0, false
	if check == len(t.checks) {
		t.state = uds.TestFinished
	} else {
		t.endsAt += t.checks[check].limit
	}
}

func (t *selfTest) stop() {
	if t.running() {
		t.state = uds.TestStopped
	}
}

// observe takes a failure whether lit or dark, since a driver may switch a failed output off, but a pass only when lit.
func (t *selfTest) observe(now time.Duration, chip int, report *lighting.Report) {
	if !t.running() || t.checks[t.done].Chip != chip {
		return
	}
	output := t.checks[t.done].Channel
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
	t.endsAt = min(now+verdictTimeout, t.beganAt+longestCheck)
}

// stepTest ends a check once the reports agree with each other and with the confirmed fault.
func (s *Server) stepTest() (due time.Duration) {
	t := &s.test
	if !t.running() {
		return lighting.Never
	}
	check := &t.checks[t.done]
	switch kind := s.Faults.OutputFault(check.Output); {
	case t.agreeing >= agreeingReports && t.failing && t.unplaced:
		check.result = byte(safety.Open)
	case t.agreeing >= agreeingReports && t.failing == (kind != safety.NoFault):
		check.result = byte(kind)
	case s.now >= t.endsAt:
		check.result = uds.OutputUntested
	default:
		if t.alone && !t.reportedAlone {
			s.gateway.Changed()
		}
		t.reportedAlone = t.alone
		return t.endsAt
	}
	if kind := s.disablingFault(check.Chip); kind != safety.NoFault && (check.result == uds.OutputPassed || check.result == uds.OutputUntested) {
		check.result = byte(kind)
	}
	t.begin(s.now, t.done+1)
	s.gateway.Changed()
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

// Testing reports whether the self-test is running.
func (s *Server) Testing() bool { return s.test.running() }

// UnderTest returns the output that it wants lit, and whether the chip's other outputs should be dark.
func (s *Server) UnderTest() (output config.Output, alone bool) {
	return s.test.checks[s.test.done].Output, s.test.alone
}

func (s *Server) controlTest(request []byte) uds.NRC {
	t := &s.test
	switch control := request[0]; {
	case control == uds.StartRoutine && !t.running():
		t.start(s.now)
		s.gateway.Changed()
		s.note("a tester has started the self-test")
	case control == uds.StopRoutine && t.running():
		t.stop()
		s.gateway.Changed()
	case control != uds.RoutineResults || t.state == 0:
		return uds.WrongSequence
	}
	s.response = uds.SelfTestLayout.Append(append(s.response, request[1:]...), uint32(t.state), uint32(t.done), uint32(len(t.checks)))
	if request[0] == uds.RoutineResults {
		for _, check := range t.checks {
			lamp, chip := s.cfg.Lamps[check.lamp].Codes.DID, s.cfg.Chips[check.Chip].Codes.DID
			s.response = uds.OutputLayout.Append(s.response, uint32(lamp), uint32(chip), uint32(check.Channel), uint32(check.result))
		}
	}
	return accepted
}
