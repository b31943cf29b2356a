// Package status sends the gateway's own status and fault frames, and describes them as a DBC.
//
//	       byte 0     1                  2      3       4        5      6         7
//	status CRC        counter | mode     active faults  failed lamps    derating  derated chips
//	fault  CRC        counter | active   kind   chip    output   lamp (12), message (8), bus (4)
//
// Both are protected as in AUTOSAR E2E profile 11, with the low 16 bits of their id as data id.
package status

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Mode is the gateway's overall state.
type Mode uint8

// The modes, as numbered in the status frame.
const (
	Normal Mode = iota
	LimpHome
	Stopped
)

func (m Mode) String() string { return [...]string{"normal", "limp_home", "stopped"}[m] }

// field is a little-endian unsigned signal.
type field struct {
	name        string
	start, bits int
	comment     string
}

var (
	checksumField = field{"Checksum", 0, 8, "CRC of AUTOSAR E2E profile 11; the data id is the low 16 bits of the CAN id."}
	counterField  = field{"Counter", 8, 4, "Counts from 0 to 14."}

	modeField         = field{"Mode", 12, 4, ""}
	activeFaultsField = field{"ActiveFaults", 16, 16, "How many faults are active."}
	failedLampsField  = field{"FailedLamps", 32, 16, "How many lamps have an LED fault or cannot be reached."}
	deratingField     = field{"Derating", 48, 8, "The largest derating of any lamp."}
	deratedChipsField = field{"DeratedChips", 56, 8, "How many chips are dimming a lamp to stay cool."}

	activeField  = field{"Active", 12, 1, "0 when the fault has healed."}
	kindField    = field{"Kind", 16, 8, ""}
	chipField    = field{"Chip", 24, 8, ""}
	outputField  = field{"Output", 32, 8, "For pwm_missing the chip's PWM input; for pwm_error the line's place in the pwm section; for input_error the input's place in the inputs section."}
	lampField    = field{"Lamp", 40, 12, ""}
	messageField = field{"Message", 52, 8, ""}
	busField     = field{"Bus", 60, 4, ""}
)

// none is all ones, which is also what put makes of fault.None.
func (f field) none() int64 { return 1<<f.bits - 1 }

func (f field) put(value int) uint64 { return uint64(int64(value)&f.none()) << f.start }

func (f field) signal(names ...string) *dbc.Signal {
	s := &dbc.Signal{Name: f.name, Start: f.start, Bits: f.bits, Factor: 1, Max: float64(f.none()), Comment: f.comment}
	for i, name := range names {
		s.Values = append(s.Values, dbc.Value{Raw: int64(i), Name: name})
	}
	return s
}

// place is a signal that names one of several things, or none.
func (f field) place(names []string) *dbc.Signal {
	s := f.signal(names...)
	s.Values = append(s.Values, dbc.Value{Raw: f.none(), Name: "(none)"})
	return s
}

// Messages describes the two frames, with the configuration's names as value tables.
func Messages(cfg *config.Config) []*dbc.Message {
	derating := deratingField.signal()
	derating.Unit, derating.Max = "%", 100
	kinds := append([]safety.FaultKind{safety.NoFault}, safety.FaultKinds()...)

	status := message(cfg.Status, 0, "LightgwStatus", "Sent every cycle, and when it changes.",
		modeField.signal(config.Names([]Mode{Normal, LimpHome, Stopped}, Mode.String)...),
		activeFaultsField.signal(), failedLampsField.signal(), derating, deratedChipsField.signal())
	status.Cycle = cfg.Status.Cycle
	faults := message(cfg.Status, 1, "LightgwFault", "Sent when a fault occurs or heals. Active faults are repeated in turn.",
		activeField.signal(),
		kindField.signal(config.Names(kinds, safety.FaultKind.String)...),
		chipField.place(config.Names(cfg.Chips, func(c config.Chip) string { return c.Name })),
		outputField.place(nil),
		lampField.place(config.Names(cfg.Lamps, func(l config.Lamp) string { return l.Name })),
		messageField.place(config.Names(cfg.Messages, func(m config.Message) string { return m.Name })),
		busField.place(config.Names(cfg.Buses, func(b config.Bus) string { return b.Device })))
	return []*dbc.Message{status, faults}
}

func message(status config.Status, offset uint32, name, comment string, signals ...*dbc.Signal) *dbc.Message {
	return &dbc.Message{
		Name: name, ID: status.ID + offset, Extended: status.Extended, Length: can.MaxClassicLen,
		Sender: "Lightgw", Comment: comment,
		Signals: append([]*dbc.Signal{checksumField.signal(), counterField.signal()}, signals...),
	}
}

func protection(id uint32) *e2e.Sender {
	return e2e.NewSender(e2e.Config{
		Profile: e2e.AUTOSAR11, DataID: uint16(id), Length: can.MaxClassicLen, MaxDelta: 1,
		CRC:     e2e.Field{Start: checksumField.start, Bits: checksumField.bits},
		Counter: e2e.Field{Start: counterField.start, Bits: counterField.bits},
	})
}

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
	s.Reload(cfg)
	return s
}

// Reload goes on at other ids or in another cycle. Frames that keep their id keep their counter.
func (s *Sender) Reload(cfg config.Status) {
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
