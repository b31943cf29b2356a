//go:build kernel

package canlink

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/test/guest"
)

func numbered(id uint32, n byte) *can.Frame {
	return &can.Frame{ID: id, Len: 1, Data: [can.MaxFDLen]byte{n}}
}

// sendUntilHeard sends a fresh frame in a cycle, and counts the other frames that leave before it.
func (r *kernelRig) sendUntilHeard(heard <-chan can.Frame) (others int) {
	r.t.Helper()
	fresh := numbered(0x500, 0xFF)
	guest.Eventually(r.t, "a fresh frame", func() bool {
		r.Send(fresh)
		for len(heard) > 0 {
			if <-heard == *fresh {
				return true
			}
			others++
		}
		return false
	})
	return others
}

func TestControllerStallLeavesFewLateFrames(t *testing.T) {
	for _, c := range []struct {
		iface, stall string
		most         int
	}{
		{"can9", "no_ack", 9},
		{"mcp2515", "no_ack", 2},
		{"mcp2515", "bus_busy", 2},
		{"can9", "bus_busy", 9},
	} {
		t.Run(c.iface+"/"+c.stall, func(t *testing.T) {
			guest.StartCAN(t, c.iface, "")
			r := openInGuest(t, c.iface, Up)
			_, heard := r.peer()
			guest.SetCAN(t, c.stall, 1)
			start := time.Now()
			for n := range byte(40) {
				r.Send(numbered(0x500, n))
				time.Sleep(25 * time.Millisecond)
			}
			guest.Eventually(t, "the backlog to be dropped", func() bool { n := r.Counts(); return n.Sent+n.Congested == 40 })
			guest.SetCAN(t, c.stall, 0)
			if c.stall == "no_ack" {
				c.most = min(c.most, 1+int(time.Since(start)/time.Second))
			}
			late := r.sendUntilHeard(heard)
			t.Logf("%d frames left late", late)
			if late > c.most {
				t.Errorf("want at most %d", c.most)
			}
		})
	}
}

func TestControllerThatLosesAFrameGoesOnSending(t *testing.T) {
	for name, errors := range map[string]int{"active": 0, "warning": 100, "passive": 130} {
		t.Run(name, func(t *testing.T) {
			guest.StartCAN(t, "gsusb", "")
			r := openInGuest(t, "gsusb", Up)
			_, heard := r.peer()
			guest.SetCAN(t, "tx_errors", errors)
			guest.SetCAN(t, "lose_frames", 2)
			start := time.Now()
			r.Send(numbered(0x500, 0))
			if others := r.sendUntilHeard(heard); others != 0 {
				t.Errorf("the lost frame was heard %d times", others)
			}
			t.Logf("two frames lost, silent for %v", time.Since(start))
		})
	}
}

func TestControllerEchoOfAResponseReleasesAWaitingID(t *testing.T) {
	guest.StartCAN(t, "gsusb", "")
	r := openInGuest(t, "gsusb", Up)
	_, heard := r.peer()
	guest.SetCAN(t, "tx_errors", 130)
	r.awaitLine("is error-passive")
	guest.SetCAN(t, "lose_frames", 1)
	r.Send(numbered(0x500, 0))
	r.Send(numbered(0x500, 1)) // it would be stale before a retry is due
	r.Send(numbered(0x748, 2))
	for _, want := range []*can.Frame{numbered(0x748, 2), numbered(0x500, 1)} {
		if got := guest.Receive(t, heard); got != *want {
			t.Fatalf("heard %v, want %v", got, want)
		}
	}
}

func TestControllerSendsABurstInOrder(t *testing.T) {
	guest.StartCAN(t, "mcp2515", "")
	r := openInGuest(t, "mcp2515", Up)
	_, heard := r.peer()
	for id, count := range map[uint32]byte{0x501: 6, 0x748: 40} { // faults, and a response
		for n := range count {
			r.Send(numbered(id, n))
		}
		for n := range count {
			if got := guest.Receive(t, heard); got != *numbered(id, n) {
				t.Fatalf("frame %d is %v", n, got)
			}
		}
	}
}

func TestControllerLeavesBusOffUnannounced(t *testing.T) {
	guest.StartCAN(t, "mcp2515", "restart-ms 100")
	r := openInGuest(t, "mcp2515", Up)
	guest.SetCAN(t, "tx_errors", 256)
	r.expect(BusOff)
	guest.SetCAN(t, "tx_errors", 0)
	r.expect(Up)
}

func TestControllerThatCannotRestartGetsOtherAdvice(t *testing.T) {
	guest.StartCAN(t, "gsusb", "")
	r := openInGuest(t, "gsusb", Up)
	guest.SetCAN(t, "tx_errors", 256)
	r.awaitLine("stays bus-off")
	if r.logs.FilterMessageSnippet("`ip link set gsusb down; ip link set gsusb up`").Len() != 1 {
		t.Errorf("logged %v", r.logs.All())
	}
}

func TestControllerErrorsReachTheLog(t *testing.T) {
	guest.StartCAN(t, "can9", "")
	r := openInGuest(t, "can9", Up)
	guest.SetCAN(t, "overruns", 3)
	r.awaitLine("controller lost received frames")
	guest.SetCAN(t, "rx_errors", 130)
	r.awaitLine("is error-passive")
	if got := r.logs.FilterMessageSnippet("is error-passive").All()[0].ContextMap(); got["rx_errors"] != int64(130) {
		t.Errorf("logged %v", got)
	}
	guest.SetCAN(t, "rx_errors", 0)
	r.awaitLine("no longer error-passive")
	if got := r.Counts().ControllerOverruns; got != 3 {
		t.Errorf("%d overruns", got)
	}
}
