package status_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/safety"
)

const ms = time.Millisecond

type bus struct {
	*status.Sender
	now    time.Duration
	frames []can.Frame
}

func newBus() *bus {
	b := &bus{}
	b.Sender = status.New(config.Status{ID: 0x500, Cycle: 100 * ms}, func(f *can.Frame) { b.frames = append(b.frames, *f) })
	return b
}

// listen returns the frames of one id in the next span of time.
func (b *bus) listen(id uint32, span time.Duration) []can.Frame {
	b.frames = nil
	for end := b.now + span; b.now < end; {
		b.now = min(b.Update(b.now, status.Summary{}), end)
	}
	return slices.DeleteFunc(b.frames, func(f can.Frame) bool { return f.ID != id })
}

func open(output int) fault.Fault { return fault.OfChip(safety.Open, 2, 5).At(output, 0x123) }

func TestLayouts(t *testing.T) {
	b := newBus()
	b.SetFault(open(11), true)
	b.Update(0, status.Summary{Mode: status.LimpHome, FailedLamps: 0x102, DeratingPercent: 40, DeratedChips: 3})
	for id, want := range map[uint32][]byte{
		0x500: {0x10, 0x01, 0x00, 0x02, 0x01, 40, 3},
		0x501: {0x10, 1, 5, 11, 0x23, 0xF1, 0x2F},
	} {
		frame := b.frames[slices.IndexFunc(b.frames, func(f can.Frame) bool { return f.ID == id })]
		if !slices.Equal(frame.Payload()[1:], want) {
			t.Errorf("got %v, want %X after the CRC", frame, want)
		}
	}
}

func TestBothFramesPassE2E(t *testing.T) {
	for _, id := range []uint32{0x500, 0x501} {
		b := newBus()
		b.SetFault(open(0), true)
		crc, counter := e2e.AUTOSAR11.DefaultLayout(8)
		receiver := e2e.NewReceiver(e2e.Config{Profile: e2e.AUTOSAR11, DataID: uint16(id), Length: 8, CRC: crc, Counter: counter})
		frames := b.listen(id, 4*time.Second)
		if len(frames) < 40 {
			t.Errorf("%X: only %d frames in 40 cycles", id, len(frames))
		}
		for _, frame := range frames {
			if result := receiver.Check(&frame); result != e2e.OK {
				t.Fatalf("%v: %v", frame, result)
			}
		}
	}
}

func TestALateListenerLearnsEveryFault(t *testing.T) {
	b := newBus()
	for output := range 22 {
		b.SetFault(open(output), true)
	}
	b.listen(0x501, 1050*ms)
	heard := map[byte]bool{}
	for _, frame := range b.listen(0x501, 600*ms) {
		heard[frame.Data[4]] = true
	}
	if len(heard) != 22 {
		t.Errorf("six cycles gave %d of 22 faults", len(heard))
	}
}

func TestAChatteringFaultIsRateLimitedAndEndsRight(t *testing.T) {
	b := newBus()
	var frames []can.Frame
	for i := range 10_000 {
		b.SetFault(open(0), i%2 == 0)
		frames = append(frames, b.listen(0x501, ms/10)...)
	}
	frames = append(frames, b.listen(0x501, 10*ms)...)
	if last := frames[len(frames)-1]; len(frames) > 260 || last.Data[1]&0x10 != 0 {
		t.Errorf("%d frames in a second, the last being %v", len(frames), last)
	}
}
