package virtualbus

import (
	"errors"
	"os"
	"testing"
	"testing/synctest"

	"github.com/lightgw/lightgw/can"
)

func TestEachHearsAllButItself(t *testing.T) {
	bus := New()
	a, b := bus.Join(), bus.Join()
	if err := a.Send(&can.Frame{ID: 1}); err != nil {
		t.Fatal(err)
	}
	if err := a.Send(&can.Frame{ID: 0x800}); err == nil {
		t.Error("an impossible frame was accepted")
	}
	bus.Send(&can.Frame{ID: 2})
	a.Leave()
	b.Leave()
	b.Leave()
	bus.Send(&can.Frame{ID: 3})

	for node, want := range map[*Node]string{a: "002#", b: "001#002#"} {
		got := ""
		for heard := range node.Heard() {
			got += heard.Frame.String()
		}
		if got != want {
			t.Errorf("a node heard %s, want %s", got, want)
		}
	}
	if frame := <-bus.Frames(); frame.ID != 1 || len(bus.Frames()) > 0 {
		t.Errorf("the gateway heard %v and %d more", frame, len(bus.Frames()))
	}
}

func TestAStalledNodeOnlyMissesFrames(t *testing.T) {
	bus := New()
	stalled := bus.Join()
	for range nodeQueueLen + 10 {
		bus.Send(&can.Frame{})
	}
	if stalled.Missed() != 10 {
		t.Errorf("missed %d, want 10", stalled.Missed())
	}
}

func TestAFloodNeitherDropsNorBuriesAnotherNodesFrame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bus, ended := New(), make(chan error)
		go func() {
			flooder := bus.Join()
			for {
				if err := flooder.Send(&can.Frame{ID: 0x740}); err != nil {
					ended <- err
					return
				}
			}
		}()
		synctest.Wait()
		go func() { ended <- bus.Join().Send(&can.Frame{ID: 0x100}) }()
		synctest.Wait()
		bus.Send(&can.Frame{}) // would deadlock if a waiting node held the bus

		for ahead := 0; (<-bus.Frames()).ID != 0x100; ahead++ {
			if ahead > gatewayQueueLen {
				t.Fatalf("more than %d frames came first", ahead)
			}
		}
		if err := <-ended; err != nil {
			t.Error(err)
		}
		bus.Close()
		if err := <-ended; !errors.Is(err, os.ErrClosed) {
			t.Errorf("the flooder ended with %v", err)
		}
	})
}
