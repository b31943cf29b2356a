// Package uds holds the tables that the server, the tester, the ODX export and
// the manual share. Workshops keep these numbers and layouts: add, but never change.
package uds

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"
)

// SID identifies a service.
type SID byte

// The services.
const (
	SessionControl       SID = 0x10
	ECUReset             SID = 0x11
	ClearDTCs            SID = 0x14
	ReadDTCs             SID = 0x19
	ReadData             SID = 0x22
	SecurityAccess       SID = 0x27
	CommunicationControl SID = 0x28
	IOControl            SID = 0x2F
	RoutineControl       SID = 0x31
	TesterPresent        SID = 0x3E
	DTCSetting           SID = 0x85
)

// What marks a message's first two bytes.
const (
	Positive = 0x40 // added to the SID in a response
	Negative = 0x7F // followed by the SID and an NRC
	Suppress = 0x80 // in a sub-function: no positive response is wanted
)

// The sub-functions and other fixed parameters, service by service.
const (
	DefaultSession  = 0x01
	ExtendedSession = 0x03

	HardReset = 0x01
	SoftReset = 0x03

	AllDTCs = 0xFFFFFF

	CountByStatus    = 0x01
	ListByStatus     = 0x02
	ReadSnapshots    = 0x04
	ReadExtendedData = 0x06
	ListSupported    = 0x0A

	RequestSeed = 0x01
	SendKey     = 0x02

	TransmitOff       = 0x01 // this and the next are bits of the sub-function
	ReceiveOff        = 0x02
	NormalMessages    = 0x01 // this and the next are bits of the parameter
	NetworkManagement = 0x02

	ReturnControl  = 0x00
	ResetToDefault = 0x01
	Freeze         = 0x02
	Adjust         = 0x03

	StartRoutine   = 0x01
	StopRoutine    = 0x02
	RoutineResults = 0x03

	SettingOn  = 0x01
	SettingOff = 0x02
)

// The session's times.
const (
	P2     = 50 * time.Millisecond // to the start of a response
	P2Star = 5 * time.Second       // the same after ResponsePending
	S3     = 5 * time.Second       // without a request, until the extended session ends
)

// Named is a number and its name.
type Named struct {
	Value uint32
	Name  string
}

// Needs is what a service asks before it does anything.
type Needs struct{ Extended, ControlWhen, Unlocked bool }

// Service describes one service.
type Service struct {
	SID          SID
	Name         string
	Needs        Needs
	Subfunctions []Named // nil: it has none
}

var (
	inControl = Needs{Extended: true, ControlWhen: true}
	unlocked  = Needs{Extended: true, ControlWhen: true, Unlocked: true}
)

// Services is all that the gateway offers.
var Services = []Service{
	{SessionControl, "DiagnosticSessionControl", Needs{}, []Named{{DefaultSession, "default"}, {ExtendedSession, "extended"}}},
	{ECUReset, "ECUReset", inControl, []Named{{HardReset, "hard"}, {SoftReset, "soft"}}},
	{ClearDTCs, "ClearDiagnosticInformation", Needs{}, nil},
	{ReadDTCs, "ReadDTCInformation", Needs{}, []Named{
		{CountByStatus, "count"}, {ListByStatus, "list"}, {ReadSnapshots, "snapshots"}, {ReadExtendedData, "extended_data"}, {ListSupported, "supported"},
	}},
	{ReadData, "ReadDataByIdentifier", Needs{}, nil},
	{SecurityAccess, "SecurityAccess", Needs{Extended: true}, []Named{{RequestSeed, "seed"}, {SendKey, "key"}}},
	{CommunicationControl, "CommunicationControl", inControl, []Named{
		{0, "both_on"}, {TransmitOff, "transmit_off"}, {ReceiveOff, "receive_off"}, {TransmitOff | ReceiveOff, "both_off"},
	}},
	{IOControl, "InputOutputControlByIdentifier", unlocked, nil},
	{RoutineControl, "RoutineControl", unlocked, []Named{{StartRoutine, "start"}, {StopRoutine, "stop"}, {RoutineResults, "results"}}},
	{TesterPresent, "TesterPresent", Needs{}, []Named{{0, "present"}}},
	{DTCSetting, "ControlDTCSetting", inControl, []Named{{SettingOn, "on"}, {SettingOff, "off"}}},
}

// Controls is what IOControl can do to a lamp.
var Controls = []Named{{ReturnControl, "release"}, {ResetToDefault, "default"}, {Freeze, "freeze"}, {Adjust, "adjust"}}

// Service returns the service with this id, or nil.
func (id SID) Service() *Service {
	if i := slices.IndexFunc(Services, func(s Service) bool { return s.SID == id }); i >= 0 {
		return &Services[i]
	}
	return nil
}

func (id SID) String() string {
	if s := id.Service(); s != nil {
		return s.Name
	}
	return fmt.Sprintf("service %02X", byte(id))
}

// NameOf returns the name of a value, if it has one.
func NameOf(names []Named, value uint32) (string, bool) {
	if i := slices.IndexFunc(names, func(n Named) bool { return n.Value == value }); i >= 0 {
		return names[i].Name, true
	}
	return "", false
}

// NRC is the reason in a negative response.
type NRC byte

// The reasons that the gateway gives. It never needs ResponsePending.
const (
	UnknownService       NRC = 0x11
	UnknownSubfunction   NRC = 0x12
	WrongLength          NRC = 0x13
	ResponseTooLong      NRC = 0x14
	ConditionsNotCorrect NRC = 0x22
	WrongSequence        NRC = 0x24
	OutOfRange           NRC = 0x31
	Locked               NRC = 0x33
	WrongKey             NRC = 0x35
	TooManyAttempts      NRC = 0x36
	DelayNotOver         NRC = 0x37
	ResponsePending      NRC = 0x78
	WrongSession         NRC = 0x7F
)

// NRCs names them.
var NRCs = []Named{
	{uint32(UnknownService), "service not supported"},
	{uint32(UnknownSubfunction), "sub-function not supported"},
	{uint32(WrongLength), "incorrect length"},
	{uint32(ResponseTooLong), "response too long"},
	{uint32(ConditionsNotCorrect), "conditions not correct"},
	{uint32(WrongSequence), "request sequence error"},
	{uint32(OutOfRange), "request out of range"},
	{uint32(Locked), "security access denied"},
	{uint32(WrongKey), "invalid key"},
	{uint32(TooManyAttempts), "exceeded number of attempts"},
	{uint32(DelayNotOver), "required time delay not expired"},
	{uint32(ResponsePending), "response pending"},
	{uint32(WrongSession), "service not supported in active session"},
}

func (n NRC) String() string {
	if name, known := NameOf(NRCs, uint32(n)); known {
		return name
	}
	return fmt.Sprintf("NRC %02X", byte(n))
}

// The sizes and limits of SecurityAccess.
const (
	SeedLen     = 16
	KeyLen      = sha256.Size
	KeyAttempts = 3                // wrong keys, from which on each starts the delay
	KeyDelay    = 10 * time.Second // until the next seed
)

// Key answers a seed: HMAC-SHA-256 of it under the secret, which configfile.ReadSecret reads.
func Key(secret, seed []byte) []byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write(seed)
	return mac.Sum(nil)
}
