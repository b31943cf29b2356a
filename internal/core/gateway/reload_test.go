package gateway_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/safety"
)

func TestAMessageThatIsOverdueAtAReloadIsLost(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	w.stop("Brake")
	w.wait("150ms")
	w.reload("messages: {", "messages: {ESC: {timeout: 10s}, ")
	w.wait("10ms")
	w.wantFaults("timeout ESC")
}

func TestFaultsAndCountsGoOnThroughAReload(t *testing.T) {
	w := brakingWorkshop(t, workshopTwoLamps)
	w.inject("open", "c.0")
	w.inject("open", "c.1")
	w.Gateway().SetInterfaceFault(safety.BusOff)
	w.wait("200ms")
	before := w.Gateway().State()
	w.reload("lamps:", "lamps:\n  first: {outputs: [c.2], rules: [{level: off}]}", "  high:", "# high:")
	w.Gateway().SetInterfaceFault(safety.NoFault)
	w.wait("200ms")
	w.wantCounts(map[string]uint64{"open c.0": 1, "bus_off can0": 1})
	after := w.Gateway().State()
	if len(after.Faults) != 1 || w.cfg.Lamps[after.Faults[0].Fault.Lamp].Name != "stop" {
		t.Errorf("these stand: %+v", after.Faults)
	}
	if before.Latency.Count == 0 || after.Latency != before.Latency {
		t.Errorf("the latency went from %+v to %+v", before.Latency, after.Latency)
	}
}

func TestAnOutputThatComesBackIntoUseHasNoOldFault(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp, "[c.0]", "[c.0-1]")
	open := w.inject("open", "c.1")
	w.wait("200ms")
	w.reload()
	w.wait("200ms")
	w.Board.Remove(open)
	w.reload("[c.0]", "[c.0-1]")
	w.wait("200ms")
	w.wantFaults("open c.1", "healed open c.1")
}

func TestTheStatusFrameMovesToItsNewID(t *testing.T) {
	w := newWorkshop(t, workshopStopLamp+"\nstatus: {id: 0x500}")
	w.reload("0x500", "0x600")
	w.forget()
	w.wait("1s")
	if old, moved := w.framesOf(0x500), w.framesOf(0x600); len(old) > 0 || len(moved) < 10 {
		t.Errorf("%d frames had the old id, and %d the new", len(old), len(moved))
	}
}

func TestAPublishedFrameKeepsALostValueOnlyUnderTheSameID(t *testing.T) {
	for id, want := range map[string]byte{"1296": 7, "1297": 0, "2147484944": 0} { // the last is 1296 in 29 bits
		w := newWorkshop(t, workshopStopLamp+"\npublish: {Feedback: {signals: {Echo: Speed}}}")
		w.send("Speed", 7)
		w.wait("1s")
		w.forget()
		w.reload("BO_ 1296", "BO_ "+id)
		w.wait("100ms")
		if len(w.frames) == 0 || w.frames[0].Data[1] != want {
			t.Errorf("as %s: got %v, want an Echo of %d", id, w.frames, want)
		}
	}
}

func (w *workshop) wantRefusal(reason string, edits ...string) {
	w.t.Helper()
	if err := w.Gateway().Reload(w.Now(), w.edited(edits...)); err == nil || !strings.Contains(err.Error(), reason) {
		w.t.Errorf("got %v, want %q", err, reason)
	}
}

func TestTheStatusFrameGoesOnAfterARefusedReload(t *testing.T) {
	w := newWorkshop(t, "lamps: {stop: {outputs: [c.0], rules: [{when: Crash, level: 100%}]}}\nstatus: {cycle: 100ms}")
	w.inject("chain_broken", "c")
	w.wait("3s")
	w.send("Crash", 1)
	w.wantRefusal("would blink", "[c.0]", "[c.0-1]")
	w.forget()
	w.wait("1s")
	if got := w.framesOf(0x500); len(got) != 10 {
		t.Errorf("%d status frames in a second", len(got))
	}
}

func TestABlindChainTakesNoNewOutputsJustAfterAHang(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	w.inject("chain_broken", "c")
	w.wait("200ms")
	hang := w.inject("bus_hang", "c")
	w.wait("200ms")
	w.Board.Remove(hang)
	for w.Gateway().Hardware().Hung(0) {
		w.RunUntil(w.Now() + time.Microsecond)
	}
	w.wantRefusal("would blink", "[c.0]", "[c.0-1]")
}

func TestSilentAddressedChipsTakeNewOutputs(t *testing.T) {
	w := brakingWorkshop(t, "buses: [{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}]}]\n"+workshopStopLamp)
	unpowered := w.inject("power_loss", "c")
	w.wait("200ms")
	w.reload("[c.0]", "[c.0-1]")
	w.Board.Remove(unpowered)
	w.wait("200ms")
	w.wantLight("c.1", 0, 67) // 20 mA
}
