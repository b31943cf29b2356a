package gateway

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/safety"
)

// findFailedLamps reports whether any lamp has failed or recovered.
func (g *Gateway) findFailedLamps() (changed bool) {
	g.summary.FailedLamps = 0
	for i := range g.lamps {
		l, cfg := &g.lamps[i], &g.cfg.Lamps[i]
		badLED, failed := false, false
		for j, o := range cfg.Outputs {
			badLED = badLED || g.outputFailed(o)
			shed := l.verdict.Level > 0 && g.chips[o.Chip].derating.Share(cfg.DerateFloor) == 0
			failed = failed || badLED || shed || g.unreachable(o.Chip) || g.keptDark(o) || g.withoutLine(i, j)
		}
		changed = changed || failed != l.failed
		l.badLED, l.failed = badLED, failed
		if failed {
			g.summary.FailedLamps++
		}
	}
	return changed
}

func (g *Gateway) outputFailed(o config.Output) bool {
	return g.chips[o.Chip].reported.Outputs[o.Channel] != safety.NoFault
}

func (g *Gateway) unreachable(chip int) bool {
	return g.chips[chip].reported.NoAnswer || g.buses[g.cfg.Chips[chip].Bus].link.reported != safety.NoFault
}

// keptDark reports whether a fault of its chip keeps a sound LED from lighting.
func (g *Gateway) keptDark(o config.Output) bool {
	cfg, monitor := &g.cfg.Chips[o.Chip], &g.chips[o.Chip].monitor
	faults := monitor.Faults()
	withoutPWM := faults.PWMMissing != 0 && faults.PWMMissing.Len() == len(cfg.Lines) // or it has moved to a live input
	return monitor.Dark().Has(o.Channel) || withoutPWM || faults.ReferenceResistor && cfg.DarkWithoutReference()
}

// withoutLine reports whether an output's PWM line could never be started, which not every chip can tell.
func (g *Gateway) withoutLine(lamp, output int) bool {
	line, stands := g.dimmer.StandingLine(lamp, output)
	return stands && g.lines[line].reported != safety.NoFault
}

func (g *Gateway) darkenedByFailure(lamp int) bool {
	return g.cfg.Lamps[lamp].AllOff && g.lamps[lamp].badLED
}
