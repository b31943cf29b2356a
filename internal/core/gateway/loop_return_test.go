package gateway_test

import "testing"

func TestALatchThatWasResetWhileLostGetsItsWholeTimeAgain(t *testing.T) {
	b := newBench(t, `
can: {dbc: car.dbc, messages: {ESC: {timeout: 150ms}}}
values: {lit: 'latch(Brake, !Brake && on_delay(values.lit, 1s))'}
lamps: {a: {outputs: [c.0], rules: [{when: values.lit, level: 100%}]}}`)
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(100)
	b.send("ESC", nil)
	b.wait(100)
	b.silence("ESC")
	b.wait(2000)
	b.shows("a", 100, 0)
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(200)
	b.send("ESC", nil)
	b.wait(700)
	b.shows("a", 100)
	b.wait(200)
	b.shows("a", 0)
}
