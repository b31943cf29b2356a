package ecu

import (
	"github.com/lightgw/lightgw/internal/diag/uds"
)

const accepted uds.NRC = 0

// handler is one service. Its functions get the request after the SID, without uds.Suppress.
type handler struct {
	check func(*Server, []byte) uds.NRC // of the form alone; it changes nothing
	do    func(*Server, []byte) uds.NRC // appends to the response
}

var handlers = map[uds.SID]handler{
	uds.SessionControl:       {length(1), (*Server).controlSession},
	uds.ECUReset:             {length(1), (*Server).reset},
	uds.ClearDTCs:            {length(3), (*Server).clearDTCs},
	uds.ReadDTCs:             {checkReadDTCs, (*Server).readDTCs},
	uds.ReadData:             {checkReadData, (*Server).readData},
	uds.SecurityAccess:       {checkSecurity, (*Server).securityAccess},
	uds.CommunicationControl: {checkCommunication, (*Server).controlCommunication},
	uds.IOControl:            {checkOverride, (*Server).override},
	uds.RoutineControl:       {length(3), (*Server).controlTest},
	uds.TesterPresent:        {length(1), func(*Server, []byte) uds.NRC { return accepted }},
	uds.DTCSetting:           {length(1), (*Server).controlDTCSetting},
}

func length(want int) func(*Server, []byte) uds.NRC {
	return func(_ *Server, request []byte) uds.NRC { return refuseIf(len(request) != want, uds.WrongLength) }
}

func refuseIf(wrong bool, reason uds.NRC) uds.NRC {
	if wrong {
		return reason
	}
	return accepted
}

// answer returns the response to a request, or nil for silence.
func (s *Server) answer(message []byte, functional bool) []byte {
	sid, request := uds.SID(message[0]), message[1:]
	service, suppressed := sid.Service(), false
	s.response = append(s.response[:0], byte(sid)+uds.Positive)
	if service != nil && service.Subfunctions != nil && len(request) > 0 {
		suppressed = request[0]&uds.Suppress != 0
		request[0] &^= uds.Suppress
		s.response = append(s.response, request[0])
	}

	refusal := s.admit(service, request)
	if refusal == accepted {
		refusal = handlers[sid].do(s, request)
	}
	switch {
	case refusal == accepted && suppressed, functional && meantForOthers(refusal):
		return nil
	case refusal != accepted:
		s.response = append(s.response[:0], uds.Negative, byte(sid), byte(refusal))
	}
	return s.response
}

func meantForOthers(refusal uds.NRC) bool {
	return refusal == uds.UnknownService || refusal == uds.UnknownSubfunction || refusal == uds.OutOfRange || refusal == uds.WrongSession
}

// admit is the one gate to every service. The order of its checks decides which NRC wins.
func (s *Server) admit(service *uds.Service, request []byte) uds.NRC {
	switch {
	case service == nil:
		return uds.UnknownService
	case service.Needs.Extended && !s.session.extended:
		return uds.WrongSession
	case service.Needs.Unlocked && !s.security.unlocked:
		return uds.Locked
	}
	if refusal := checkSubfunction(service, request); refusal != accepted {
		return refusal
	}
	if refusal := handlers[service.SID].check(s, request); refusal != accepted {
		return refusal
	}
	return refuseIf(service.Needs.ControlWhen && !s.gateway.ControlHolds(), uds.ConditionsNotCorrect)
}

func checkSubfunction(service *uds.Service, request []byte) uds.NRC {
	routine := service.SID == uds.RoutineControl // whose sub-functions depend on the routine
	switch {
	case service.Subfunctions == nil:
		return accepted
	case len(request) == 0, routine && len(request) < 3:
		return uds.WrongLength
	case routine && uds.Uint(request[1:3]) != uds.SelfTestRID:
		return uds.OutOfRange
	}
	_, known := uds.NameOf(service.Subfunctions, uint32(request[0]))
	return refuseIf(!known, uds.UnknownSubfunction)
}
