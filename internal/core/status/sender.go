package status

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/lighting"
)

const (
	// Fault frames come in bursts that fit Linux's transmit queue, and then one every faultGap.
	faultBurst = 6
	faultGap   = 4 * time.Millisecond

	// repeatsPerCycle active faults are sent again in each cycle, for listeners that join late.
	repeatsPerCycle = 4
)

// Summary is the content of the status frame, but for the count of faults.
type Summary struct {
	Mode                      Mode
	FailedLamps, DeratedChips int
	DeratingPercent           int
}

// Sender decides when to send which frame.
type Sender struct {
	off  bool
	send func(*can.Frame)

	status, fault stream
	schedule      publish.Schedule
	sentStatus    uint64

	active  []fault.Fault
	changed []fault.Fault // since they were last sent, oldest first; each at most once
	turn    int           // the next of active to repeat
	repeats int           // left in this cycle
	freeAt  time.Duration // when the whole burst is available again
}

type stream struct {
	frame can.Frame
	e2e   *e2e.Sender
}

// New returns a sender. The frame given to send is valid only during the call.
func New(cfg config.Status, send func(*can.Frame)) *Sender {
	s := &Sender{send: send}
	s.Move(cfg)
	return s
}

// Move goes on at other ids or in another cycle. Frames that keep their id keep their counter.
func (s *Sender) Move(cfg config.Status) {
	s.off = cfg.Off
	s.schedule.SetCycle(cfg.Cycle)
	for i, to := range []*stream{&s.status, &s.fault} {
		if id := cfg.ID + uint32(i); to.e2e == nil || to.frame.ID != id || to.frame.Extended != cfg.Extended {
			*to = stream{can.Frame{ID: id, Extended: cfg.Extended, Len: can.MaxClassicLen}, protection(id)}
		}
	}
}

// SetFault notes that a fault has come or healed.
func (s *Sender) SetFault(f fault.Fault, active bool) {
	s.active = fault.With(s.active, f, active)
	if !slices.Contains(s.changed, f) {
		s.changed = append(s.changed, f)
	}
}

// Update sends what is due, and returns when it should next be called.
func (s *Sender) Update(now time.Duration, summary Summary) time.Duration {
	if s.off {
		return lighting.Never
	}
	payload := modeField.put(int(summary.Mode)) | activeFaultsField.put(len(s.active)) |
		failedLampsField.put(summary.FailedLamps) | deratingField.put(summary.DeratingPercent) |
		deratedChipsField.put(summary.DeratedChips)
	send, cyclic := s.schedule.Take(now, payload != s.sentStatus)
	if cyclic {
		s.repeats = repeatsPerCycle
	}
	faultsDue := s.sendFaults(now)
	if send {
		s.sentStatus = payload
		s.emit(&s.status, payload)
	}
	return min(faultsDue, s.schedule.Due())
}

// Idle reports whether every change has been sent.
func (s *Sender) Idle() bool { return s.off || len(s.changed) == 0 && !s.schedule.Waiting() }

func (s *Sender) sendFaults(now time.Duration) (due time.Duration) {
	s.repeats = min(s.repeats, len(s.active))
	for len(s.changed) > 0 || s.repeats > 0 {
		if allowed := s.freeAt - (faultBurst-1)*faultGap; now < allowed {
			return allowed
		}
		s.freeAt = max(s.freeAt, now) + faultGap
		f := s.nextFault()
		s.emit(&s.fault, encode(f, slices.Contains(s.active, f)))
	}
	return lighting.Never
}

func (s *Sender) nextFault() fault.Fault {
	if len(s.changed) > 0 {
		f := s.changed[0]
		s.changed = slices.Delete(s.changed, 0, 1)
		return f
	}
	s.repeats--
	s.turn = (s.turn + 1) % len(s.active)
	return s.active[s.turn]
}

func encode(f fault.Fault, active bool) uint64 {
	payload := kindField.put(int(f.Kind)) | chipField.put(f.Chip) | outputField.put(f.Output) |
		lampField.put(f.Lamp) | messageField.put(f.Message) | busField.put(f.Bus)
	if active {
		payload |= activeField.put(1)
	}
	return payload
}

func (s *Sender) emit(to *stream, payload uint64) {
	binary.LittleEndian.PutUint64(to.frame.Data[:], payload)
	to.e2e.Protect(&to.frame)
	s.send(&to.frame)
}
