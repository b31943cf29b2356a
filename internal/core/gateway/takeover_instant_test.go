package gateway_test

import "testing"

func TestARuleThatIsFalseForAnInstantEndsNoTakeover(t *testing.T) {
	b := newBench(t, `
can: {dbc: car.dbc, messages: {BCM: {timeout: none}}}
lamps: {a: {outputs: [c.0], rules: [{when: 'latch(Brake, changed(Speed))', level: Dimmer}]}}`)
	b.send("BCM", benchSignals{"Dimmer": 70})
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(100)
	b.restart()
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(200)
	b.send("ESC", benchSignals{"Brake": 1, "Speed": 10})
	b.wait(200)
	b.shows("a", 70)
	b.send("ESC", benchSignals{"Speed": 20})
	b.wait(100)
	b.shows("a", 0)
}
