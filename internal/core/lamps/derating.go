package lamps

import (
	"math"

	"github.com/lightgw/lightgw/safety"
)

// derate takes the heat that the lamps would make as decided.
func (s *Set) derate() {
	for i := range s.lamps {
		l, duty := &s.lamps[i], s.flashes[i].Duty()
		for j, o := range l.cfg.Outputs {
			mean := float64(duty*l.outputs[j]) + float64((1-duty)*l.lows[j])
			if l.darkenedByFailure() {
				mean *= heatWhileDarkened(s.parts.Board.LEDFault(o))
			}
			s.parts.Derating.AddLoad(l.cfg, o, mean)
		}
	}
	s.parts.Derating.Update(s.parts.Slots, s.parts.Board.Hot)

	least := 1.0
	for i := range s.lamps {
		least = min(least, s.leastShare(&s.lamps[i]))
	}
	s.deratingPercent = int(math.Ceil(100*(1-least) - 1e-9)) // rounded up, so that it is 0 only without derating
}

// heatWhileDarkened returns the share of its heat that an output makes under all_off, which drives only failed ones.
func heatWhileDarkened(fault safety.FaultKind) float64 {
	switch fault {
	case safety.NoFault:
		return 0
	case safety.Short:
		return 1
	default:
		return 1e-6 // none, but without any load the derating would end at once and the lamp flare
	}
}

// leastShare returns what derating leaves of a lamp's most derated output, or 1 while the lamp is meant to be dark.
func (s *Set) leastShare(l *lamp) float64 {
	least := 1.0
	if l.verdict.Level > 0 && s.parts.Derating.Count() > 0 {
		for _, o := range l.cfg.Outputs {
			least = min(least, s.parts.Derating.Share(l.cfg, o))
		}
	}
	return least
}
