package gateway_test

import "testing"

func TestABusOnWhichSomethingElseAnswersIsNotBlamedOnItsChip(t *testing.T) {
	o := newOwner(t, `buses: [{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}]}]
lamps: {stop: {outputs: [c.0], rules: [{level: 100%}]}}`)
	o.dataLow = true
	o.run(500)
	o.wantFaults("chain_mismatch /dev/i2c-1")
	o.wantUnreached("/dev/i2c-1")
	o.inject("power_loss", "c")
	o.dataLow = false
	o.run(3000)
	o.wantFaults("healed chain_mismatch /dev/i2c-1", "no_answer c")
}

const ownerTwoBD7844s = `buses: [{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}, {name: d, type: bd7844, address: 0x51}]}]
lamps: {stop: {outputs: [c.0, d.0], rules: [{level: 100%}]}}`

func TestAChipsSilenceStandsThroughItsBussFaultUntilItAnswers(t *testing.T) {
	o := newOwner(t, ownerTwoBD7844s)
	o.run(200)
	unpowered := o.inject("power_loss", "d")
	o.run(200)
	o.wantUnreached("the chip d")
	failing := o.inject("bus_error", "c")
	o.run(500)
	o.wantFaults("no_answer d", "bus_error /dev/i2c-1")
	o.wantUnreached("/dev/i2c-1")
	o.board.Remove(unpowered)
	o.board.Remove(failing)
	o.run(200)
	o.wantFaults("reset d", "healed no_answer d", "healed bus_error /dev/i2c-1")
}

func TestAStoppedGatewayResetsNoChip(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	w.inject("rext", "c")
	w.wait("500ms") // its first reset is due after a second
	w.Gateway().Stop()
	before := w.Board.Resets(0)
	w.wait("2s")
	w.wantFaults("rext c")
	if after := w.Board.Resets(0); after != before {
		t.Errorf("its resets went from %d to %d", before, after)
	}
}
