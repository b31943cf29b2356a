package ecu_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/diag/docan"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// bench is a server alone. It counts what the server costs the rest of the gateway.
type bench struct {
	*ecu.Server
	link                    *docan.Link
	now                     time.Duration
	policies, frames, saves int
}

func (*bench) ControlHolds() bool                            { return true }
func (*bench) AppendState(record []byte, _ uds.Place) []byte { return record }
func (*bench) Snapshot(fault.Fault) dtc.Snapshot             { return dtc.Snapshot{} }
func (*bench) Ruled(int) lighting.Shade                      { return lighting.Shade{} }
func (*bench) Shown(int) ecu.Light                           { return ecu.Light{Outputs: []float64{0}} }
func (b *bench) Changed()                                    { b.policies++ }

func newBench(t testing.TB) *bench {
	b := &bench{}
	cfg := loadRear(t)
	b.Server = ecu.New(cfg, ecu.Host{Save: func([]byte) { b.saves++ }}, b)
	b.link = docan.New(cfg.Diagnostics, b.Server, func(*can.Frame) { b.frames++ })
	return b
}

// flood sends single frames in turn, ten in each millisecond.
func (b *bench) flood(span time.Duration, requests ...string) {
	for i, end := 0, b.now+span; b.now < end; i++ {
		frame, request := can.Frame{ID: 0x740, Len: 8}, requests[i%len(requests)]
		frame.Data[0] = byte(copy(frame.Data[1:], request))
		b.link.Receive(b.now, &frame)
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
		b.Faults.Tested(uds.Place{Scope: safety.OfMessage})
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

// FuzzServer is much faster than the targets that simulate chips. Each frame comes after a pause and its length.
func FuzzServer(f *testing.F) {
	cfg := loadRear(f)
	unlock := "\x01\x03\x02\x10\x03\x01\x03\x02\x27\x01\x01\x30\x00\x22\x27\x02" + string(uds.Key([]byte(secret), make([]byte, uds.SeedLen))) + "padding here"
	f.Add([]byte(unlock + "\x01\x06\x05\x2F\xA1\x77\x03\x00\x01\x05\x04\x31\x01\x02\x00\x01\x04\x03\x28\x03\x01"))
	f.Add([]byte("\x01\x07\x06\x19\x04\xA1\x77\x13\xFF\x01\x03\x02\x19\x0A\x01\x03\x30\x02\xF1\x09\x05\x04\x14\xFF\xFF\xFF"))
	f.Fuzz(func(t *testing.T, data []byte) {
		b := &bench{}
		host := ecu.Host{Seed: func() (zero [uds.SeedLen]byte, ok bool) { return zero, true }}
		b.Server = ecu.New(cfg, host, b)
		b.link = docan.New(cfg.Diagnostics, b.Server, func(frame *can.Frame) {
			if frame.Validate() != nil || frame.Len != 8 {
				t.Fatalf("sent %v", frame)
			}
		})
		for len(data) > 1 {
			frame := can.Frame{ID: 0x740, Len: data[1] % (can.MaxFDLen + 1)}
			b.now += time.Duration(data[0]) * ms
			data = data[2+copy(frame.Payload(), data[2:]):]
			b.link.Receive(b.now, &frame)
			b.Step(b.now)
		}
		for steps := 0; b.now != lighting.Never; steps++ {
			if b.now = b.Step(b.now); steps > 1000 {
				t.Fatal("never comes to rest")
			}
		}
		if b.InControl() || !b.Idle() {
			t.Error("something outlasts the tester")
		}
	})
}
