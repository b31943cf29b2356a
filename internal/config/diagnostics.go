package config

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config/formula"
)

// Diagnostics is the diagnostics section.
type Diagnostics struct {
	Request, Response can.ID
	Functional        *can.ID // nil: none

	FD, Pad   bool
	Padding   byte
	BlockSize uint8
	STmin     time.Duration

	SecretFile  string           // as it can be opened; "": none
	Secret      []byte           // nil: nobody can unlock
	ControlWhen *formula.Formula // nil: never; reads signals only

	PartNumber, Supplier, SerialNumber, VIN, HardwareNumber string // printable ASCII; "": not given
}

// Listens returns the ids of requests. d may be nil.
func (d *Diagnostics) Listens() []can.ID {
	switch {
	case d == nil:
		return nil
	case d.Functional == nil:
		return []can.ID{d.Request}
	}
	return []can.ID{d.Request, *d.Functional}
}

// Codes is how a tester knows a lamp, chip, message, bus or PWM line.
type Codes struct {
	DTC uint16 // the first two bytes of its DTCs
	DID uint16 // of its live state; 0 for a bus or a line
}

// InterfaceDTC is the CAN interface's Codes.DTC.
const InterfaceDTC = 0xC001
