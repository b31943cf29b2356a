package ecu_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/dtc"
	"github.com/lightgw/lightgw/internal/ecu"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/uds"
	"github.com/lightgw/lightgw/safety"
)

// bench is a server alone. It counts what the server costs the rest of the gateway.
type bench struct {
	*ecu.Server
	now                     time.Duration
	policies, frames, saves int
}

func (*bench) ControlHolds() bool                            { return true }
func (*bench) AppendState(record []byte, _ uds.Place) []byte { return record }
func (*bench) Snapshot(fault.Fault) dtc.Snapshot             { return dtc.Snapshot{} }
func (*bench) Levels(int) (ruled, shown float64)             { return 0, 0 }
func (b *bench) Changed()                                    { b.policies++ }

func newBench(t testing.TB) *bench {
	b := &bench{}
	b.Server = ecu.New(loadRear(t), ecu.Host{Save: func([]byte) { b.saves++ }}, b, func(*can.Frame) { b.frames++ })
	return b
}

// flood sends single frames in turn, ten in each millisecond.
func (b *bench) flood(span time.Duration, requests ...string) {
	for i, end := 0, b.now+span; b.now < end; i++ {
		frame, request := can.Frame{ID: 0x740, Len: 8}, requests[i%len(requests)]
		frame.Data[0] = byte(copy(frame.Data[1:], request))
		b.Receive(b.now, &frame)
		b.Step(b.now)
		b.now += 100 * time.Microsecond
	}
}

func TestAFloodCostsLittle(t *testing.T) {
	b := newBench(t)
	b.Faults.SetFault(fault.OfMessage(safety.Timeout, 0), true)
	b.flood(10*time.Second, "\x10\x03", "\x19\x0A", "\x14\xFF\xFF\xFF", "\x22\xF1\x86", "\x11\x01", "\x3E\x00", "\x85\x02")
	if b.policies != 0 || b.frames != 10_000 || b.saves > 20 {
		t.Errorf("%d runs of the lamp policy, %d frames and %d writes; want 0, 10000 and at most 20", b.policies, b.frames, b.saves)
	}
	if n := testing.AllocsPerRun(3, func() { b.flood(10*ms, "\x19\x0A", "\x22\xF1\x89", "\x23") }); n > 0 {
		t.Errorf("reading allocates %v times", n)
	}
}

func TestALooseContactIsWrittenOnceAMinute(t *testing.T) {
	b := newBench(t)
	for active := true; b.now < 10*time.Minute; active = !active {
		b.Faults.SetFault(fault.OfMessage(safety.Timeout, 0), active)
		b.Faults.Tested(uds.Place{Scope: uds.OfMessage})
		b.Step(b.now)
		b.now += 100 * ms
	}
	if b.saves != 10 {
		t.Errorf("%d writes in 10 minutes", b.saves)
	}
	b.Stop()
	b.Step(b.now)
	if b.Step(b.now + time.Hour); b.saves != 11 {
		t.Errorf("%d writes after stopping, want 1", b.saves-10)
	}
}

func BenchmarkListAllDTCs(b *testing.B) {
	server := newBench(b)
	for b.Loop() {
		server.flood(ms, "\x19\x0A")
	}
}
