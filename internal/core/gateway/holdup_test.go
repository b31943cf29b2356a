package gateway_test

import (
	"testing"
	"time"
)

func (o *owner) holdUp(span time.Duration) {
	o.now += span
	o.HeldUp(span)
	o.due = o.Step(o.now) // before any worker has run
}

func TestAHoldUpCountsAgainstNoTransferOrWrite(t *testing.T) {
	o := newOwner(t, ownerTwoLines)
	o.run(500)
	o.lines[1].takes = time.Second + 50*time.Millisecond
	o.sendDimmer(50)
	for o.run(1); len(o.transfers) == 0; {
		o.run(1)
	}
	o.holdUp(time.Second)
	o.run(500)
	o.wantFaults()
}

func TestAfterAHoldUpOnlyACyclicSendersCounterIsChecked(t *testing.T) {
	for timeout, want := range map[string][]float64{"1s": {0}, "none": {0, 100}} {
		w := newWorkshop(t, workshopStopLamp, "messages: {", "messages: {ESC: {timeout: "+timeout+", e2e: {profile: autosar-11, data_id: 7}}, ")
		sendCount0 := func(brake float64) {
			frame := w.set("Brake", brake)
			w.e2eSender(w.cfg).Protect(frame)
			w.Receive(frame)
		}
		sendCount0(0)
		w.wait("10ms")
		w.Skip(w.Now() + 2*time.Second)
		w.Gateway().HeldUp(2 * time.Second)
		sendCount0(1)
		w.wait("10ms")
		w.wantLight("c.0", want...)
		if got := w.Gateway().State().Messages; timeout != "none" && got[0].Frames.BadCounter+got[1].Frames.BadCounter != 1 {
			t.Errorf("got %+v, want a bad counter", got)
		}
	}
}

func TestAHoldUpEndsNoTestersSession(t *testing.T) {
	w := newWorkshop(t, workshopNumbered)
	w.ask("10 03")
	w.Skip(w.Now() + 6*time.Second)
	w.Gateway().HeldUp(6 * time.Second)
	w.wantAnswer("22 F186", "62 F186 03")
}
