// Package status sends the gateway's own status and fault frames, and describes them as a DBC.
//
//	       byte 0     1                  2      3       4        5      6         7
//	status CRC        counter | mode     active faults  failed lamps    derating  derated chips
//	fault  CRC        counter | active   kind   chip    output   lamp (12), message (8), bus (4)
//
// Both are protected as in AUTOSAR E2E profile 11, with the low 16 bits of their id as data id.
package status

import (
	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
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
	deratingField     = field{"Derating", 48, 8, "How far heat has dimmed the lamp that it has dimmed most."}
	deratedChipsField = field{"DeratedChips", 56, 8, "How many chips are dimming a lamp to stay cool."}

	activeField  = field{"Active", 12, 1, "0 when the fault has healed."}
	kindField    = field{"Kind", 16, 8, ""}
	chipField    = field{"Chip", 24, 8, ""}
	outputField  = field{"Output", 32, 8, "For pwm_missing the chip's PWM input; for pwm_error the line's place in the pwm section."}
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
	faults := message(cfg.Status, 1, "LightgwFault", "Sent when a fault comes or heals. Active faults are repeated in turn.",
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
