package check

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/thermal"
	"github.com/lightgw/lightgw/safety"
)

// assumedAmbient is the usual top of the range for a lamp housing.
const assumedAmbient = 85

// designAmbient returns the temperature for estimates, and whether the configuration gives it.
func designAmbient(cfg *config.Config) (celsius float64, given bool) {
	if cfg.Safety.Ambient != nil {
		if celsius, constant := cfg.Safety.Ambient.Constant(); constant {
			return celsius, true
		}
	}
	return assumedAmbient, false
}

// Warnings returns what is allowed in a design but probably not meant.
func Warnings(cfg *config.Config) (warnings []config.Problem) {
	full, atFloors := thermal.WorstCase(cfg)
	for i := range cfg.Chips {
		if text := overheating(cfg, &cfg.Chips[i], full[i], atFloors[i]); text != "" {
			warnings = append(warnings, cfg.Chips[i].Source.Warning(text))
		}
	}
	for i := range cfg.Lamps {
		for _, find := range []func(*config.Config, *config.Lamp) string{tooDim, lowHeadroom, undetectedFailure} {
			if text := find(cfg, &cfg.Lamps[i]); text != "" {
				warnings = append(warnings, cfg.Lamps[i].Source.Warning(text))
			}
		}
		warnings = append(warnings, fragileRules(cfg, &cfg.Lamps[i])...)
		if cfg.Lamps[i].Indicator {
			warnings = append(warnings, indicatorWarnings(&cfg.Lamps[i])...)
		}
	}
	return slices.Concat(warnings, momentary(cfg), waitingMemories(cfg), endless(cfg), unhandledValues(cfg), unreadLines(cfg))
}

func overheating(cfg *config.Config, chip *config.Chip, full, atFloors float64) string {
	ambient, _ := designAmbient(cfg)
	hottest, derated := ambient+thermal.Rise(chip, full), ambient+thermal.Rise(chip, atFloors)
	var consequence string
	switch {
	case derated >= chip.Part.MaxCelsius:
		consequence = fmt.Sprintf("and still %.0f C with its lamps at their derate_floor, beyond its %g C maximum", derated, chip.Part.MaxCelsius)
	case hottest >= chip.Part.WarningCelsius && chip.Part.NoHeatWarning:
		consequence = fmt.Sprintf("beyond %g C, and it has no heat warning: only theta_ja with safety.ambient would dim them", chip.Part.WarningCelsius)
	case hottest >= chip.Part.WarningCelsius:
		consequence = fmt.Sprintf("beyond its %g C warning, so they will be dimmed", chip.Part.WarningCelsius)
	default:
		return ""
	}
	return fmt.Sprintf("chip %s would overheat: with all its lamps lit at an ambient of %g C it reaches %.0f C, %s; lower vled or the currents, or cool the board better",
		chip.Name, ambient, hottest, consequence)
}

// tooDim finds a lamp that its PWM line keeps more than a step from its current.
func tooDim(cfg *config.Config, lamp *config.Lamp) string {
	for _, o := range lamp.Outputs {
		if amps := dimming.FullAmps(cfg, o); amps < o.Amps*(1-dimming.Precision(cfg, lamp)) {
			return fmt.Sprintf("lamp %s reaches only %s of its %s, because a PWM line pauses in every period for the diagnostics; lower the line's frequency or the chip's rext",
				lamp.Name, milliamps(amps), milliamps(o.Amps))
		}
	}
	return ""
}

func lowHeadroom(cfg *config.Config, lamp *config.Lamp) string {
	for _, o := range lamp.Outputs {
		chip := &cfg.Chips[o.Chip]
		if left := chip.LEDVolts() - lamp.ForwardVolts(chip); chip.RExt > 0 && left < chip.Part.RegulationVolts {
			return fmt.Sprintf("lamp %s leaves chip %s only %.2g V to regulate with, so it may be dim and read as open; leave %g V between vf and vled",
				lamp.Name, chip.Name, left, chip.Part.RegulationVolts)
		}
	}
	return ""
}

// undetectedFailure finds a lamp whose failure is acted on, but cannot be seen.
func undetectedFailure(cfg *config.Config, lamp *config.Lamp) string {
	actedOn := lamp.AllOff || slices.ContainsFunc(lamp.Rules, func(r config.Rule) bool { return r.FailedFlash != r.Flash }) ||
		slices.ContainsFunc(cfg.Inputs, func(in config.Input) bool { return in.Kind == config.LampFailed && &cfg.Lamps[in.Index] == lamp })
	for _, o := range lamp.Outputs {
		if chip := &cfg.Chips[o.Chip]; actedOn && !chip.FindsAtOutputs(safety.Open) {
			return fmt.Sprintf("a failed LED will not count as a failure of lamp %s, since the %s cannot name one; put the lamp on a chip that can, if that matters",
				lamp.Name, chip.Part.Name)
		}
	}
	return ""
}

// The usual rules for direction indicators. They come from secondary sources: confirm them for your market.
const (
	slowestIndicator, fastestIndicator = 60, 120 // flashes a minute
	longestSweep                       = 200 * time.Millisecond
)

// indicatorWarnings leaves failed_flash alone, which is meant to look wrong.
func indicatorWarnings(lamp *config.Lamp) (warnings []config.Problem) {
	checkRate := func(at config.Position, period time.Duration) {
		if rate := math.Round(600/period.Seconds()) / 10; period > 0 && (rate < slowestIndicator || rate > fastestIndicator) {
			warnings = append(warnings, at.Warning(fmt.Sprintf("indicator %s flashes %g times a minute; keep it between %d and %d",
				lamp.Name, rate, slowestIndicator, fastestIndicator)))
		}
	}
	checkRate(lamp.Source, lamp.LimpHome.Flash.Period)
	for _, rule := range lamp.Rules {
		checkRate(rule.Source, rule.Flash.Period)
		if rule.Sweep > longestSweep {
			warnings = append(warnings, rule.Source.Warning(fmt.Sprintf("indicator %s sweeps for %v; keep it within %v", lamp.Name, rule.Sweep, longestSweep)))
		}
	}
	return warnings
}
