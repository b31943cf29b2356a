package tester

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

type testResults struct {
	state   uint32
	outputs []record
}

// SelfTest runs the self-test and prints each output's result. It fails unless all that can be tested have passed.
func (t *Tester) SelfTest(ctx context.Context, secret []byte, progress func(done, outputs uint32)) error {
	var results testResults
	err := t.inControl(secret, func() (err error) {
		if ctx.Err() != nil {
			return errors.New("interrupted before the self-test began")
		}
		results, err = t.controlTest(uds.StartRoutine, progress)
		for err == nil && results.state == uds.TestRunning && pause(ctx) {
			results, err = t.controlTest(uds.RoutineResults, progress)
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := t.printResults(results.outputs); err != nil {
		return err
	}
	return t.summarize(results)
}

func (t *Tester) controlTest(control byte, progress func(done, outputs uint32)) (results testResults, err error) {
	data, err := t.ask(uds.RoutineControl, append([]byte{control}, bigEndian(uds.SelfTestRID)...))
	if err != nil {
		return results, err
	}
	test, data, ok := split(uds.SelfTestLayout, data)
	for ok && len(data) > 0 {
		var output record
		output, data, ok = split(uds.OutputLayout, data)
		results.outputs = append(results.outputs, output)
	}
	results.state = test.number("state")
	complete := uint32(len(results.outputs)) == test.number("outputs")
	if !ok || !complete && (control == uds.RoutineResults || results.state != uds.TestRunning) {
		return results, t.malformed(uds.RoutineControl)
	}
	progress(test.number("outputs_done"), test.number("outputs"))
	return results, nil
}

func (t *Tester) printResults(outputs []record) error {
	table := tabwriter.NewWriter(t.out, 0, 0, 2, ' ', 0)
	for _, o := range outputs {
		words := resultInWords(o["result"])
		if t.untestable(o) {
			words = "cannot be tested; check by eye"
		}
		fmt.Fprintf(table, "%s\t%s.%v\t%s\n", t.nameOf(o["lamp"]), t.nameOf(o["chip"]), o["output"], words)
	}
	return table.Flush()
}

// untestable reports whether an output got no result because its chip has no diagnostics.
func (t *Tester) untestable(output record) bool {
	for i := range t.cfg.Chips {
		if chip := &t.cfg.Chips[i]; uint32(chip.Codes.DID) == output.number("chip") {
			return output.number("result") == uds.OutputUntested && !uds.Testable(chip)
		}
	}
	return false
}

func resultInWords(result uds.Value) string {
	switch number := uds.Uint(result.Data); number {
	case uds.OutputPassed:
		return "passed"
	case uds.OutputUntested:
		return "no verdict from its chip"
	case uds.OutputNotReached:
		return "not reached"
	default:
		return "FAILED: " + cmp.Or(safety.FaultKind(number).Spec().Text, result.String())
	}
}

func (t *Tester) summarize(results testResults) error {
	passed, untestable := 0, 0
	for _, o := range results.outputs {
		if o.number("result") == uds.OutputPassed {
			passed++
		} else if t.untestable(o) {
			untestable++
		}
	}
	switch all := len(results.outputs); {
	case results.state == uds.TestRunning:
		return errors.New("the self-test was interrupted")
	case results.state != uds.TestFinished:
		return fmt.Errorf("the gateway stopped the self-test; %s, and no other tester may be at work", controlHint(t.cfg))
	case passed+untestable < all:
		return fmt.Errorf("%d of %d outputs did not pass; lightgw diag dtcs tells more", all-passed-untestable, all)
	case untestable > 0:
		return t.printf("%d of %d outputs passed; %d cannot be tested\n", passed, all, untestable)
	}
	return t.printf("all %d outputs passed\n", passed)
}
