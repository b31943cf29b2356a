package lamps

import "github.com/lightgw/lightgw/safety"

// findFailed reports whether any lamp has failed or recovered.
func (s *Set) findFailed() (changed bool) {
	s.failed = 0
	for i := range s.lamps {
		l := &s.lamps[i]
		badLED, failed := false, s.leastShare(l) == 0
		for j, o := range l.cfg.Outputs {
			badLED = badLED || s.parts.Board.LEDFault(o) != safety.NoFault
			failed = failed || badLED || s.parts.Board.CannotLight(i, j)
		}
		changed = changed || failed != l.failed
		l.badLED, l.failed = badLED, failed
		if failed {
			s.failed++
		}
	}
	return changed
}

func (l *lamp) darkenedByFailure() bool { return l.cfg.AllOff && l.badLED }
