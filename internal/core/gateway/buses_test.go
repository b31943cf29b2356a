package gateway_test

import "testing"

func TestAStoppedGatewaySettlesOnAChainThatPollsWithoutAPause(t *testing.T) {
	w := newWorkshop(t, "buses: [{speed: 10kHz, "+workshopChain(8)+"}]\nlamps: {stop: {outputs: [c0.0], rules: [{level: 100%}]}}")
	w.wait("10s")
	w.Gateway().Stop()
	w.settle()
	w.wantLight("c0.0", 0, 100, 0)
}

func TestAStoppedGatewayHasNotSettledWhileItsLastWriteIsUnderWay(t *testing.T) {
	for output, buses := range map[string]string{
		"c.0":  "",
		"c.r0": workshopBD2808,
		"c.1":  "buses: [{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}]}]\n",
	} {
		o := newOwner(t, buses+"lamps: {stop: {outputs: ["+output+"], rules: [{level: 100%}]}}")
		o.run(200)
		o.Stop()
		o.due = o.now
		for i := 0; i < 100 && !o.Settled(); i++ {
			o.run(1)
		}
		if amps := o.board.Current(0, o.cfg.Lamps[0].Outputs[0].Channel); !o.Settled() || amps != 0 {
			t.Errorf("%s has %v A; settled: %v", output, amps, o.Settled())
		}
	}
}
