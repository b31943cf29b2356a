package tester

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

// pollEvery is well within uds.S3, so polling also keeps the session.
const pollEvery = 250 * time.Millisecond

// inControl runs work in an unlocked session. It then always ends that session, and with it all that work began.
func (t *Tester) inControl(secret []byte, work func() error) error {
	if _, err := t.ask(uds.SessionControl, []byte{uds.ExtendedSession}); err != nil {
		return err
	}
	err := t.unlock(secret)
	if err == nil {
		err = work()
	}
	if _, endErr := t.ask(uds.SessionControl, []byte{uds.DefaultSession}); err == nil && endErr != nil {
		return fmt.Errorf("%w\nthe gateway ends the session by itself after %v", endErr, uds.S3)
	}
	return err
}

func (t *Tester) unlock(secret []byte) error {
	seed, err := t.ask(uds.SecurityAccess, []byte{uds.RequestSeed})
	switch {
	case err != nil:
		return err
	case len(seed) != uds.SeedLen:
		return t.malformed(uds.SecurityAccess)
	case slices.Max(seed) == 0: // already unlocked
		return nil
	}
	_, err = t.ask(uds.SecurityAccess, []byte{uds.SendKey}, uds.Key(secret, seed)...)
	return err
}

// pause waits until the next poll, and reports whether ctx lasted that long.
func pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pollEvery):
		return true
	}
}

// Override holds a lamp at a level until ctx ends or, unless it is 0, the duration has passed.
// It fails if the gateway takes the lamp back before that.
func (t *Tester) Override(ctx context.Context, secret []byte, lamp uds.DID, percent uint8, duration time.Duration) error {
	err := t.inControl(secret, func() error {
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted before lamp %s was touched", lamp.Name)
		}
		if _, err := t.ask(uds.IOControl, append(bigEndian(lamp.Number), uds.Adjust), percent); err != nil {
			return err
		}
		until := "until Ctrl-C"
		if duration > 0 {
			limited, cancel := context.WithTimeout(ctx, duration)
			defer cancel()
			ctx, until = limited, "for "+duration.String()
		}
		if err := t.printf("holding lamp %s at %d %% %s\n", lamp.Name, percent, until); err != nil {
			return err
		}
		return t.hold(ctx, lamp)
	})
	if err != nil {
		return err
	}
	return t.printf("lamp %s follows its rules again\n", lamp.Name)
}

// hold reads the lamp rather than send TesterPresent, since the gateway does not announce the end of an override.
func (t *Tester) hold(ctx context.Context, lamp uds.DID) error {
	for pause(ctx) {
		data, err := t.ask(uds.ReadData, bigEndian(lamp.Number))
		if err != nil {
			return err
		}
		state, _, ok := split(uds.LampLayout, data)
		if !ok {
			return t.malformed(uds.ReadData)
		}
		if state.number("source") != uds.SourceTester {
			return fmt.Errorf("the gateway has taken lamp %s back; %s, and no other tester may be active", lamp.Name, controlHint(t.cfg))
		}
	}
	return nil
}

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
			words = "cannot be tested; check visually"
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
		return "no result from its chip"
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
		return fmt.Errorf("the gateway stopped the self-test; %s, and no other tester may be active", controlHint(t.cfg))
	case passed+untestable < all:
		return fmt.Errorf("%d of %d outputs did not pass; lightgw diag dtcs shows the details", all-passed-untestable, all)
	case untestable > 0:
		return t.printf("%d of %d outputs passed; %d cannot be tested\n", passed, all, untestable)
	}
	return t.printf("all %d outputs passed\n", passed)
}
