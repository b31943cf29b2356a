package can

import (
	"encoding/binary"

	"go.einride.tech/can/pkg/socketcan"
)

// ErrorFrame is a report of the controller. [Socket.Read] returns it as an error,
// and the socket stays usable. One frame can report several things.
type ErrorFrame struct {
	decoded socketcan.ErrorFrame
}

func (e *ErrorFrame) Error() string { return "CAN error frame: " + e.decoded.String() }

// Unwrap returns [ErrBusOff], [ErrRestarted] or nil.
func (e *ErrorFrame) Unwrap() error {
	switch {
	case e.decoded.ErrorClass&socketcan.ErrorClassBusOff != 0:
		return ErrBusOff
	case e.decoded.ErrorClass&socketcan.ErrorClassRestarted != 0:
		return ErrRestarted
	}
	return nil
}

// Overrun reports whether the controller has lost one or more received frames.
func (e *ErrorFrame) Overrun() bool { return e.reports(socketcan.ControllerErrorRxBufferOverflow) }

// Passive reports whether the frame says that the controller is error-passive.
func (e *ErrorFrame) Passive() bool {
	return e.reports(socketcan.ControllerErrorRxPassive | socketcan.ControllerErrorTxPassive)
}

func (e *ErrorFrame) reports(problems socketcan.ControllerError) bool {
	return e.decoded.ErrorClass&socketcan.ErrorClassController != 0 && e.decoded.ControllerError&problems != 0
}

// errorClasses leaves out single bus errors, which can come by the thousand each second.
func (o Options) errorClasses() (classes socketcan.ErrorClass) {
	if o.BusEvents || o.ErrorFrames {
		classes = socketcan.ErrorClassBusOff | socketcan.ErrorClassRestarted
	}
	if o.ErrorFrames {
		classes |= socketcan.ErrorClassController
	}
	return classes
}

// busEvent returns what Read makes of an error record, or nil.
func busEvent(record []byte, details bool) error {
	binary.LittleEndian.PutUint32(record, binary.NativeEndian.Uint32(record)) // socketcan assumes this order
	var frame socketcan.Frame
	frame.UnmarshalBinary(record)
	event := &ErrorFrame{frame.DecodeErrorFrame()}
	if details {
		return event
	}
	return event.Unwrap()
}
