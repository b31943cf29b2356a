package ecu

import (
	"encoding/binary"
	"time"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

// session is what a tester has switched on. All of it is off in the default session.
type session struct {
	extended bool
	endsAt   time.Duration

	overrides     map[int]Light // of each lamp that is held
	communication byte          // uds.TransmitOff and uds.ReceiveOff
	settingOff    bool
}

func (s *Server) controlSession(request []byte) uds.NRC {
	if request[0] == uds.ExtendedSession {
		s.lock()
		s.session.extended = true
	} else {
		s.endSession()
	}
	s.response = binary.BigEndian.AppendUint16(s.response, uint16(uds.P2/time.Millisecond))
	s.response = binary.BigEndian.AppendUint16(s.response, uint16(uds.P2Star/(10*time.Millisecond)))
	return accepted
}

func (s *Server) endSession() {
	s.lock()
	s.session.extended, s.session.settingOff = false, false
	s.setCommunication(0)
}

// reset leaves the process and the chips alone, so that no lamp flickers.
func (s *Server) reset([]byte) uds.NRC {
	s.endSession()
	s.Faults.NewCycle()
	s.note("reset by a tester")
	return accepted
}

// InControl reports whether something is in force that needs control_when.
func (s *Server) InControl() bool { return s.holdsLamps() || s.session.communication != 0 }

// EndControl ends all that needs control_when.
func (s *Server) EndControl() {
	s.releaseLamps()
	s.setCommunication(0)
}

func checkCommunication(_ *Server, request []byte) uds.NRC {
	if len(request) != 2 {
		return uds.WrongLength
	}
	return refuseIf(request[1] == 0 || request[1] > uds.NormalMessages|uds.NetworkManagement, uds.OutOfRange)
}

// controlCommunication never keeps a frame from the lamps: without a key, nobody may freeze or darken one.
func (s *Server) controlCommunication(request []byte) uds.NRC {
	if request[1]&uds.NormalMessages != 0 {
		s.setCommunication(request[0])
	}
	return accepted
}

func (s *Server) setCommunication(off byte) {
	if s.session.communication != off {
		s.session.communication = off
		s.gateway.Changed()
		name, _ := uds.NameOf(uds.CommunicationControl.Service().Subfunctions, uint32(off))
		s.note("communication: " + name)
	}
	s.pauseRecording()
}

// Silent reports whether the status and published frames are to be held back.
func (s *Server) Silent() bool { return s.session.communication&uds.TransmitOff != 0 }

func (s *Server) controlDTCSetting(request []byte) uds.NRC {
	s.session.settingOff = request[0] == uds.SettingOff
	s.pauseRecording()
	return accepted
}

func (s *Server) pauseRecording() {
	s.Faults.Pause(s.session.settingOff, s.session.communication&uds.ReceiveOff != 0)
}
