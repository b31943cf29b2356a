package ecu

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Light is what a lamp shows, but for derating.
type Light struct {
	Outputs []float64      // each one's share of its current
	Shade   lighting.Shade // from which the lamp fades when it is released
}

// level is that of the brightest output, as in the lamp's DID.
func (l Light) level() uint32 { return Percent(slices.Max(l.Outputs)) }

func evenLight(lamp *config.Lamp, shade lighting.Shade) Light {
	light := Light{Shade: shade}
	for i := range lamp.Outputs {
		light.Outputs = append(light.Outputs, lamp.OutputLevel(i, shade))
	}
	return light
}

// whiteLight takes a share of the current, whatever the lamp's curve.
func whiteLight(lamp *config.Lamp, share float64) Light {
	shade := lighting.Shade{Level: share, Color: lighting.White()}
	if lamp.Perceptual {
		shade.Level = lighting.Lightness(share)
	}
	return Light{Outputs: slices.Repeat([]float64{share}, len(lamp.Outputs)), Shade: shade}
}

func checkOverride(s *Server, request []byte) uds.NRC {
	if len(request) < 3 {
		return uds.WrongLength
	}
	did, control := s.dids[binary.BigEndian.Uint16(request)], request[2]
	if did == nil || did.Place.Scope != safety.OfLamp || control > uds.Adjust {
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
	var light Light
	switch cfg := &s.cfg.Lamps[lamp]; {
	case request[2] == uds.ReturnControl:
		light = evenLight(cfg, s.gateway.Ruled(lamp))
	case request[2] == uds.ResetToDefault && !cfg.LimpHome.Hold:
		light = evenLight(cfg, cfg.LimpHome.Shade)
	case request[2] == uds.Adjust:
		light = whiteLight(cfg, float64(request[3])/100)
	default:
		light = s.gateway.Shown(lamp)
	}
	if request[2] == uds.ReturnControl {
		s.release(lamp)
	} else {
		s.hold(lamp, light)
	}
	s.response = uds.ControlLayout.Append(append(s.response, request[:3]...), light.level())
	return accepted
}

func (s *Server) hold(lamp int, light Light) {
	if was, held := s.Override(lamp); !held || !slices.Equal(was.Outputs, light.Outputs) {
		s.session.overrides[lamp] = light
		s.gateway.Changed()
		s.note(fmt.Sprintf("a tester holds lamp %s at %d %%", s.cfg.Lamps[lamp].Name, light.level()))
	}
}

func (s *Server) release(lamp int) {
	if _, held := s.Override(lamp); held {
		delete(s.session.overrides, lamp)
		s.gateway.Changed()
		s.note("lamp " + s.cfg.Lamps[lamp].Name + " follows its rules again")
	}
}

// Override returns the light at which a tester holds a lamp, if one does.
func (s *Server) Override(lamp int) (light Light, held bool) {
	light, held = s.session.overrides[lamp]
	return light, held
}

func (s *Server) holdsLamps() bool { return len(s.session.overrides) > 0 || s.test.running() }

func (s *Server) releaseLamps() {
	if !s.holdsLamps() {
		return
	}
	clear(s.session.overrides)
	s.test.stop()
	s.gateway.Changed()
	s.note("all lamps follow their rules again")
}

// Percent rounds a level, but never makes a lit lamp read as dark.
func Percent(level float64) uint32 {
	if level > 0 {
		return uint32(max(math.Round(100*level), 1))
	}
	return 0
}
