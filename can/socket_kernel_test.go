//go:build kernel

package can

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.einride.tech/can/pkg/socketcan"

	"github.com/lightgw/lightgw/test/guest"
)

const bus = "sock0"

// dial's socket closes itself in time, so that a missing frame fails a test instead of hanging it.
func dial(t *testing.T, options Options) *Socket {
	t.Helper()
	s, err := Dial(bus, options)
	if err != nil {
		t.Fatal(err)
	}
	limit := time.AfterFunc(guest.Timeout, func() { s.Close() })
	t.Cleanup(func() { limit.Stop(); s.Close() })
	return s
}

func write(t *testing.T, s *Socket, frames ...Frame) {
	t.Helper()
	for _, f := range frames {
		if err := s.Write(&f); err != nil {
			t.Fatal(err)
		}
	}
}

func expect(t *testing.T, s *Socket, frames ...Frame) {
	t.Helper()
	for _, want := range frames {
		var got Frame
		if err := s.Read(&got); err != nil || got != want {
			t.Fatalf("read %v, %v; want %v", got, err, want)
		}
	}
}

func expectError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestKernelExchangesWithEinride(t *testing.T) {
	guest.AddBus(t, bus)
	s := dial(t, Options{All: true})
	conn, err := socketcan.Dial("can", bus)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	receiver, transmitter := socketcan.NewReceiver(conn), socketcan.NewTransmitter(conn)
	for text, f := range examples {
		if f.FD {
			continue
		}
		write(t, s, f)
		if !receiver.Receive() || receiver.Frame() != classicPeerFrame(f) {
			t.Fatalf("%s arrived as %v, %v", text, receiver.Frame(), receiver.Err())
		}
		if err := transmitter.TransmitFrame(t.Context(), classicPeerFrame(f)); err != nil {
			t.Fatal(err)
		}
		expect(t, s, f)
	}
}

func TestKernelExchangesWithCanUtils(t *testing.T) {
	guest.AddBus(t, bus)
	s, other := dial(t, Options{All: true}), dial(t, Options{All: true})
	for text, f := range examples {
		guest.Shell(t, "cansend "+bus+" "+text)
		expect(t, s, f)
		write(t, s, f)
		expect(t, other, f, f)
	}
}

func TestKernelFilters(t *testing.T) {
	guest.AddBus(t, bus)
	standard, extended := Frame{ID: 0x123}, Frame{ID: 0x456, Extended: true, FD: true}
	s, sender := dial(t, Options{IDs: []ID{{0x123, false}, {0x456, true}}}), dial(t, Options{})
	sendOnly := dial(t, Options{BusEvents: true})
	write(t, sender, Frame{ID: 0x122}, Frame{ID: 0x123, Extended: true}, Frame{ID: 0x123, Remote: true}, standard,
		Frame{ID: 0x456}, Frame{ID: 0x10000456, Extended: true}, extended)
	expect(t, s, standard, extended)

	guest.Shell(t, "cansend "+bus+" 20000040#0000000000000000")
	expectError(t, sendOnly.Read(new(Frame)), ErrBusOff)
	write(t, sender, standard)
	expect(t, s, standard)
}

func TestKernelFiltersMoreThan512IDs(t *testing.T) {
	guest.AddBus(t, bus)
	var ids []ID
	for id := range uint32(1000) {
		ids = append(ids, ID{ID: 2 * id})
	}
	s, sender := dial(t, Options{IDs: ids}), dial(t, Options{})
	for _, id := range ids {
		write(t, sender, Frame{ID: id.ID + 1}, Frame{ID: id.ID, Extended: true}, Frame{ID: id.ID})
		expect(t, s, Frame{ID: id.ID})
	}
}

func TestKernelBusEvents(t *testing.T) {
	guest.AddBus(t, bus)
	s := dial(t, Options{All: true, BusEvents: true})
	// Error classes: no acknowledgement, bus-off, restarted.
	guest.Shell(t, "for id in 20000020 20000040 20000100 001; do cansend "+bus+" $id#0000000000000000; done")
	expectError(t, s.Read(new(Frame)), ErrBusOff)
	expectError(t, s.Read(new(Frame)), ErrRestarted)
	expect(t, s, Frame{ID: 1, Len: 8})
}

func TestKernelEchoesAreOnlyItsOwn(t *testing.T) {
	guest.AddBus(t, bus)
	s, other := dial(t, Options{All: true, Echoes: true}), dial(t, Options{All: true})
	write(t, other, Frame{ID: 1})
	write(t, s, Frame{ID: 2, Extended: true})
	expect(t, other, Frame{ID: 2, Extended: true})
	guest.Eventually(t, "the echo", func() bool {
		id, found := s.NextEcho()
		if found && id != (ID{2, true}) {
			t.Errorf("%v is no echo", id)
		}
		return found
	})
	if _, found := s.NextEcho(); found || s.Queued() {
		t.Error("a frame is left")
	}
}

func TestKernelDropCount(t *testing.T) {
	guest.AddBus(t, bus)
	s, sender := dial(t, Options{All: true}), dial(t, Options{})
	const flood = 2000
	for range flood {
		write(t, sender, Frame{ID: 1})
	}
	var f Frame
	var received uint64
	// Markers are queued behind the remaining frames as room appears. The first carries the drop count.
	for ; f.ID != 2; received++ {
		if err := s.Read(&f); err != nil {
			t.Fatal(err)
		}
		if received == 10 {
			write(t, sender, Frame{ID: 2})
		}
	}
	if s.Dropped() == 0 || received+s.Dropped() != flood+1 {
		t.Errorf("of %d frames, %d arrived and %d count as dropped", flood+1, received, s.Dropped())
	}
}

func TestKernelCloseInterruptsRead(t *testing.T) {
	guest.AddBus(t, bus)
	s := dial(t, Options{All: true})
	time.AfterFunc(100*time.Millisecond, func() { s.Close() })
	expectError(t, s.Read(new(Frame)), os.ErrClosed)
	expectError(t, s.Write(new(Frame)), os.ErrClosed)
}

func TestKernelErrorsKeepTheirNumber(t *testing.T) {
	guest.AddBus(t, bus)
	s, f := dial(t, Options{All: true}), new(Frame)

	guest.Shell(t, "tc qdisc add dev "+bus+" root pfifo limit 0")
	expectError(t, s.Write(f), syscall.ENOBUFS)

	guest.Shell(t, "ip link set "+bus+" down")
	expectError(t, s.Read(f), syscall.ENETDOWN)
	expectError(t, s.Write(f), syscall.ENETDOWN)
	expectRefusal(t, syscall.ENETDOWN, "ip link set "+bus+" up")

	guest.Shell(t, "ip link set "+bus+" mtu 16 up")
	expectError(t, s.Write(&Frame{FD: true}), syscall.EINVAL)

	guest.Shell(t, "ip link del "+bus)
	expectError(t, s.Read(f), syscall.ENODEV)
	expectRefusal(t, syscall.ENODEV, "ip link add "+bus+" up type vcan")
}

func expectRefusal(t *testing.T, want error, advice string) {
	t.Helper()
	if _, err := Dial(bus, Options{}); !errors.Is(err, want) || !strings.Contains(err.Error(), advice) {
		t.Fatalf("got %v, want %v and the advice %q", err, want, advice)
	}
}

func TestKernelWriteNeverWaits(t *testing.T) {
	guest.AddBus(t, bus)
	// A long, slow queue fills the socket's own buffer, where a blocking write would sleep.
	guest.Shell(t, "tc qdisc add dev "+bus+" root tbf rate 100bit burst 100 limit 1000000")
	s := dial(t, Options{})
	var err error
	for err == nil {
		err = s.Write(new(Frame))
	}
	expectError(t, err, syscall.EAGAIN)
	if !s.Queued() {
		t.Error("no frame counts as queued")
	}
}

func TestKernelDrainedWaitsForTheReader(t *testing.T) {
	guest.AddBus(t, bus)
	s, sender := dial(t, Options{All: true}), dial(t, Options{})
	frames := make(chan Frame)
	go func() {
		for f := (Frame{}); s.Read(&f) == nil; {
			frames <- f
		}
	}()
	for range 100 {
		guest.Eventually(t, "an idle reader", s.Drained)
		write(t, sender, Frame{ID: 1}, Frame{ID: 2})
		for left := 2; left > 0; left-- {
			if s.Drained() {
				t.Fatalf("drained with %d frames in the socket or with the reader", left)
			}
			guest.Receive(t, frames)
		}
	}
}

func TestKernelRefusesOtherInterfaces(t *testing.T) {
	guest.Require(t)
	for name, want := range map[string]string{
		"lo": "not a CAN interface", "": "not a valid interface name", "a-name-that-is-too-long": "not a valid interface name",
	} {
		if _, err := Dial(name, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", name, err, want)
		}
	}
}

func TestKernelFramesDoNotAllocate(t *testing.T) {
	guest.AddBus(t, bus)
	s, sender := dial(t, Options{All: true}), dial(t, Options{})
	allocations := testing.AllocsPerRun(100, func() {
		f := Frame{FD: true, Len: 64}
		if sender.Write(&f) != nil || s.Read(&f) != nil {
			t.Fatal("the frame did not get through")
		}
		s.Drained()
		sender.Queued()
		sender.NextEcho()
	})
	if allocations != 0 {
		t.Errorf("%v allocations a frame", allocations)
	}
}
