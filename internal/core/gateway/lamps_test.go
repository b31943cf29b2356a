package gateway_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/internal/core/event"
)

func TestEachNewDecisionIsOneEvent(t *testing.T) {
	b := newBench(t, `
lamps:
  stop:
    outputs: [c.0]
    limp_home: 70%
    rules: [{when: Brake, level: 50%}, {when: Speed > 0, level: Speed}, {when: gateway.limp_home, level: 100%}]
  tail: {outputs: [c.1], rules: [{when: Speed > 100, level: 100%}]}`)
	for _, signals := range []benchSignals{nil, {"Speed": 20}, {"Speed": 50}, {"Speed": 50, "Brake": 1}, {"Speed": 60, "Brake": 1}} {
		b.send("ESC", signals)
		b.wait(100)
	}
	b.silence("ESC")
	b.wait(500)

	var got []string
	for _, e := range b.eventsOf(event.LampDecided) {
		got = append(got, fmt.Sprintf("%s at %v by %v %d", b.cfg.Lamps[e.Lamp].Name, e.Verdict.Level, e.Verdict.Reason, e.Verdict.Rule))
	}
	want := []string{
		"stop at 0.2 by rule 1", "stop at 0.5 by rule 1", "stop at 0.5 by rule 0",
		"stop at 1 by rule 2", "tail at 0 by limp_home -1",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestALevelIsHandedOnAtOnce(t *testing.T) {
	b := newBench(t, `
can: {dbc: car.dbc, messages: {ESC: {timeout: none}}}
lamps:
  third: {outputs: [c.2], rules: [{level: lamps.second.level / 2}]}
  second: {outputs: [c.1], rules: [{level: lamps.first.level - 20}]}
  first: {outputs: [c.0], rules: [{when: Brake, level: 80%}]}`)
	b.wait(100)
	b.Receive(b.frame("ESC", benchSignals{"Brake": 1}))
	b.wait(30)
	b.shows("second", 60)
	b.shows("third", 30)
}
