//go:build kernel

package canlink

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"golang.org/x/sys/unix"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/test/guest"
)

type kernelRig struct {
	*Link
	t     *testing.T
	iface string
	logs  *observer.ObservedLogs
}

func openInGuest(t *testing.T, iface string, first State) *kernelRig {
	t.Helper()
	guest.Require(t)
	core, logs := observer.New(zap.InfoLevel)
	link, err := Open(Interface{Name: iface}, IDs{Receive: []can.ID{{ID: 0x100}}, Transport: []can.ID{{ID: 0x748}}}, zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { link.Close() })
	r := &kernelRig{link, t, iface, logs}
	r.expect(first)
	return r
}

func (r *kernelRig) expect(want State) {
	r.t.Helper()
	if got := guest.Receive(r.t, r.States()); got != want {
		r.t.Fatalf("the link is %v, want %v: %v", got, want, r.logs.All())
	}
}

// after runs a command, with IF for the interface, that must bring the link to a state.
func (r *kernelRig) after(command string, want State) {
	r.t.Helper()
	guest.Shell(r.t, strings.ReplaceAll(command, "IF", r.iface))
	r.expect(want)
}

func (r *kernelRig) awaitLine(snippet string) {
	r.t.Helper()
	guest.Eventually(r.t, snippet, func() bool { return r.logs.FilterMessageSnippet(snippet).Len() > 0 })
}

// peer returns another socket on the bus, and what it hears.
func (r *kernelRig) peer() (*can.Socket, <-chan can.Frame) {
	s, err := can.Dial(r.iface, can.Options{All: true})
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { s.Close() })
	heard := make(chan can.Frame, 100)
	go func() {
		for f := (can.Frame{}); s.Read(&f) == nil; {
			heard <- f
		}
	}()
	return s, heard
}

func (r *kernelRig) expectTraffic() {
	r.t.Helper()
	_, heard := r.peer()
	r.Send(&can.Frame{ID: 0x500})
	if got := guest.Receive(r.t, heard); got.ID != 0x500 {
		r.t.Fatalf("the peer heard %v", got)
	}
	guest.Shell(r.t, fmt.Sprintf("cansend %[1]s 101#00; cansend %[1]s 100#2A", r.iface))
	if got := guest.Receive(r.t, r.Frames()); got.String() != "100#2A" {
		r.t.Fatalf("received %v", got)
	}
}

func TestKernelLinkComesAndGoes(t *testing.T) {
	r := openInGuest(t, "link0", Down)
	guest.AddBus(t, r.iface)
	r.expect(Up)
	r.expectTraffic()

	r.after("ip link set IF down", Down)
	r.after("ip link set IF up", Up)
	r.expectTraffic()

	r.after("ip link del IF", Down)
	r.after("ip link add IF up type vcan", Up)
	r.expectTraffic()
}

func TestKernelLinkRefusesLoopback(t *testing.T) {
	guest.Require(t)
	if _, err := Open(Interface{Name: "lo"}, IDs{}, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "not a CAN interface") {
		t.Errorf("got %v", err)
	}
}

func TestKernelLinkFollowsErrorFrames(t *testing.T) {
	r := openInGuest(t, "vcan0", Up)
	r.after("cansend IF 20000040#0000000000000000", BusOff)
	r.after("cansend IF 20000100#0000000000000000", Up)
	r.expectTraffic()
}

// addSerialAdapter makes a real CAN driver, slcan, whose hardware is the returned terminal.
func addSerialAdapter(t *testing.T) (iface string, adapter *os.File) {
	t.Helper()
	guest.Require(t)
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	adapter, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	must(unix.IoctlSetPointerInt(int(adapter.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(adapter.Fd()), unix.TIOCGPTN)
	must(err)
	line, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	t.Cleanup(func() { line.Close(); adapter.Close() })
	const slcanDiscipline = 17
	must(unix.IoctlSetPointerInt(int(line.Fd()), unix.TIOCSETD, slcanDiscipline))
	go func() { _, _ = io.Copy(io.Discard, adapter) }() // the driver waits until its commands are read
	return "can0", adapter
}

func TestKernelLinkOnARealDriver(t *testing.T) {
	iface, adapter := addSerialAdapter(t)
	r := openInGuest(t, iface, Down)
	r.after("ip link set IF up type can bitrate 500000", Up)

	r.Send(&can.Frame{FD: true})
	r.awaitLine("fd on")

	fmt.Fprint(adapter, "sb256256\r") // state: bus-off, and both error counters
	r.expect(BusOff)
	r.awaitLine("cannot restart")
	openInGuest(t, iface, BusOff) // too late for the error frame

	r.after("ip link set IF down", Down)
	r.after("ip link set IF up", Up)
	fmt.Fprint(adapter, "t10012A\r")
	if got := guest.Receive(t, r.Frames()); got.String() != "100#2A" {
		t.Errorf("received %v", got)
	}
}

func TestKernelLinkWithAFullTransmitQueue(t *testing.T) {
	guest.AddBus(t, "link1")
	r := openInGuest(t, "link1", Up)
	_, heard := r.peer()

	// The first frame of an id also sets filters, which in the guest is too slow to fill a queue.
	const burst = 20
	for id := range uint32(burst) {
		r.Send(&can.Frame{ID: id})
		guest.Receive(t, heard)
	}

	guest.Shell(t, "tc qdisc add dev link1 root pfifo limit 0")
	// Nothing can leave, so a Send that waited for room would never return.
	returned := make(chan bool)
	go func() {
		for range 3 * sendQueueLen {
			r.Send(&can.Frame{ID: 0x7FF})
		}
		close(returned)
	}()
	guest.Receive(t, returned)
	r.awaitLine("could not be sent in time")
	guest.Eventually(t, "the backlog to be dropped", func() bool { return len(r.queue) == 0 })
	time.Sleep(2 * staleAfter) // those that wait in the transmitter too

	// 16-byte records: the queue takes 11 at once, then one every 5 ms.
	guest.Shell(t, "tc qdisc replace dev link1 root tbf rate 25600bit burst 96 limit 96")
	for id := range uint32(burst) {
		r.Send(&can.Frame{ID: id})
	}
	for want := range uint32(burst) {
		if got := guest.Receive(t, heard); got.ID != want {
			t.Fatalf("heard %v, want id %X", got, want)
		}
	}
	if stats := guest.Shell(t, "tc -s qdisc show dev link1"); strings.Contains(stats, "dropped 0,") {
		t.Errorf("the queue was never full: %s", stats)
	}
}

func TestKernelLinkReportsOverruns(t *testing.T) {
	guest.AddBus(t, "link2")
	r := openInGuest(t, "link2", Up)
	peer, _ := r.peer()
	flood := func(frames int) {
		for range frames {
			if err := peer.Write(&can.Frame{ID: 0x100}); err != nil {
				t.Fatal(err)
			}
		}
	}
	flood(2 * receiveQueueLen)
	for end := time.Now().Add(guest.Timeout); r.logs.FilterMessageSnippet("kernel dropped").Len() == 0; {
		if time.Now().After(end) {
			t.Fatal("no overrun was logged")
		}
		flood(1)
		guest.Receive(t, r.Frames())
	}
}

func TestWithABitRateTheLinkIsBroughtUpAndKeptUp(t *testing.T) {
	guest.Shell(t, "ip link set can9 down; ip link set can9 up type can bitrate 125000")
	core, logs := observer.New(zap.InfoLevel)
	link, err := Open(Interface{Name: "can9", Nominal: 500_000, Retune: true}, IDs{}, zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	defer link.Close()
	guest.Shell(t, "ip -details link show can9 | grep ' bitrate 500000'; ip link set can9 down")
	guest.Eventually(t, "the second time", func() bool { return logs.FilterMessage("brought the CAN interface up").Len() == 2 })
	guest.Shell(t, "ip link show can9 | grep ,UP")

	second, err := Open(Interface{Name: "can9", Nominal: 250_000}, IDs{}, zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	defer second.Close()
	guest.Shell(t, "ip -details link show can9 | grep ' bitrate 500000'")
	if logs.FilterMessage("continuing with the CAN interface as it is").Len() != 1 {
		t.Errorf("the other rate goes unmentioned in %v", logs.All())
	}
}
