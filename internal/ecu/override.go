package ecu

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/lightgw/lightgw/internal/uds"
)

func checkOverride(s *Server, request []byte) uds.NRC {
	if len(request) < 3 {
		return uds.WrongLength
	}
	did, control := s.dids[binary.BigEndian.Uint16(request)], request[2]
	if did == nil || did.Place.Scope != uds.OfLamp || control > uds.Adjust {
		return uds.OutOfRange
	}
	switch {
	case control != uds.Adjust:
		return refuseIf(len(request) != 3, uds.WrongLength)
	case len(request) != 3+uds.ControlLayout.Size():
		return uds.WrongLength
	}
	return refuseIf(request[3] > 100, uds.OutOfRange)
}

func (s *Server) override(request []byte) uds.NRC {
	lamp := s.dids[binary.BigEndian.Uint16(request)].Place.Index
	ruled, level := s.vehicle.Levels(lamp)
	switch fallback := s.cfg.Lamps[lamp].LimpHome; {
	case request[2] == uds.ReturnControl:
		level = ruled
	case request[2] == uds.ResetToDefault && !fallback.Hold:
		level = fallback.Level
	case request[2] == uds.Adjust:
		level = float64(request[3]) / 100
	}
	if request[2] == uds.ReturnControl {
		s.release(lamp)
	} else {
		s.hold(lamp, level)
	}
	s.response = uds.ControlLayout.Append(append(s.response, request[:3]...), Percent(level))
	return accepted
}

func (s *Server) hold(lamp int, level float64) {
	if was, held := s.Override(lamp); !held || was != level {
		s.session.overrides[lamp] = level
		s.vehicle.Changed()
		s.note(fmt.Sprintf("a tester holds lamp %s at %d %%", s.cfg.Lamps[lamp].Name, Percent(level)))
	}
}

func (s *Server) release(lamp int) {
	if _, held := s.Override(lamp); held {
		delete(s.session.overrides, lamp)
		s.vehicle.Changed()
		s.note("lamp " + s.cfg.Lamps[lamp].Name + " follows its rules again")
	}
}

// Override returns the level at which a tester holds a lamp, if one does.
func (s *Server) Override(lamp int) (level float64, held bool) {
	level, held = s.session.overrides[lamp]
	return level, held
}

func (s *Server) holdsLamps() bool { return len(s.session.overrides) > 0 || s.test.running() }

func (s *Server) releaseLamps() {
	if !s.holdsLamps() {
		return
	}
	clear(s.session.overrides)
	s.test.stop()
	s.vehicle.Changed()
	s.note("all lamps follow their rules again")
}

// Percent rounds a level, but never makes a lit lamp read as dark.
func Percent(level float64) uint32 {
	if level > 0 {
		return uint32(max(math.Round(100*level), 1))
	}
	return 0
}
