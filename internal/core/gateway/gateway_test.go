package gateway_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/core/event"
)

func (w *workshop) settle() {
	w.t.Helper()
	if !w.Settle(time.Second) {
		w.t.Fatal("the gateway does not settle")
	}
}

func (w *workshop) framesOf(id uint32) []can.Frame {
	return slices.DeleteFunc(slices.Clone(w.frames), func(f can.Frame) bool { return f.ID != id })
}

func TestAGatewayHasNotSettledBeforeItsLampsAreSet(t *testing.T) {
	w := coldWorkshop(t, workshopBD2808+"lamps: {stop: {outputs: [c.r0], limp_home: 50%, rules: [{level: 100%}]}}")
	w.settle()
	w.wantLight("c.r0", 0, 100)
	if w.Gateway().Stop(); w.Gateway().Settled() {
		t.Error("it has settled before on_exit is applied")
	}
	w.settle()
	w.wantLight("c.r0", 100, 50)
}

func TestAGatewaySettlesWithoutABusThatHangs(t *testing.T) {
	w := brakingWorkshop(t, workshopTwoBuses+workshopStopLamp, "[c.0]", "[c.0, d.0]")
	w.inject("bus_hang", "c")
	w.Gateway().Stop()
	w.settle()
	w.wantLight("c.0", 100)
	w.wantLight("d.0", 100, 0)
}

// A frame that changes is sent no sooner than 10 ms after the last.
func TestAGatewayHasNotSettledBeforeItsLastFramesAreSent(t *testing.T) {
	t.Run("status", func(t *testing.T) {
		w := coldWorkshop(t, workshopStopLamp+"\nstatus: {cycle: 100ms}")
		w.wait("101ms")
		w.forget()
		w.Gateway().Stop()
		w.settle()
		if got := w.framesOf(0x500); len(got) != 1 || got[0].Data[1]>>4 != 2 {
			t.Errorf("got %v, want the mode stopped", got)
		}
	})
	t.Run("published", func(t *testing.T) {
		w := coldWorkshop(t, workshopStopLamp+"\npublish: {Feedback: {signals: {Echo: Speed}}}")
		w.wait("101ms")
		w.forget()
		w.send("Speed", 7)
		w.settle()
		if got := w.framesOf(0x510); len(got) != 1 || got[0].Data[1] != 7 {
			t.Errorf("got %v, want the echo", got)
		}
	})
	t.Run("answers", func(t *testing.T) {
		w := newWorkshop(t, workshopStopLamp+workshopDiagnostics)
		for range 3 { // one is served each millisecond
			w.request("3E 00")
		}
		w.settle()
		if got := w.framesOf(0x748); len(got) != 3 {
			t.Errorf("got %v, want three answers", got)
		}
	})
}

func TestAHandOverLeavesTheLampsToTheirRules(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered)
	w.unlock()
	w.wantAnswer("2F 1001 03 32", "6F 1001 03 32")
	w.Gateway().HandOver()
	w.settle()
	w.wantLight("c.0", 100, 50, 100)
}

func TestAPublishedValueThatDoesNotFitIsAnEvent(t *testing.T) {
	b := newBench(t, workshopStopLamp+"\npublish: {Feedback: {signals: {Echo: 2 * Speed}}}")
	b.send("ESC", benchSignals{"Speed": 200})
	b.wait(100)
	if got := b.eventsOf(event.SignalSaturated); len(got) != 1 || !strings.Contains(got[0].Saturation(), "Feedback.Echo is outside 0 to 255") {
		t.Errorf("got %+v", got)
	}
}

func TestALongAnswerKeepsAGatewayFromSettlingUntilAHandOverDropsIt(t *testing.T) {
	w := newWorkshop(t, workshopNumbered, "fd: true", "fd: false")
	w.request("19 0A") // all DTCs
	w.wait("10ms")
	if w.Settle(100 * time.Millisecond) {
		t.Error("it has settled while it waits for the tester's flow control")
	}
	w.Gateway().HandOver()
	w.Receive(&can.Frame{ID: 0x740, Len: 8, Data: [can.MaxFDLen]byte{0x30}}) // continue to send
	w.settle()
	if got := w.framesOf(0x748); len(got) != 1 || got[0].Data[0]>>4 != 1 {
		t.Errorf("got %v, want only a first frame", got)
	}
}
