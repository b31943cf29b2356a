// Package thermal estimates the chips' dissipation and junction temperature, and derates
// them. It uses the datasheets' formula: the sum over the outputs of (VLED - Vf) x current x duty.
package thermal

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
)

// margin is how far below its warning a die is kept by derating ahead of time, in kelvin.
const margin = 10

// Watts returns the heat that an output makes in its chip at 100 %.
func Watts(cfg *config.Config, lamp *config.Lamp, o config.Output) float64 {
	chip := &cfg.Chips[o.Chip]
	return chip.Part.Watts(chip.LEDVolts()-lamp.ForwardVolts(chip), o.UntrimmedAmps()) * o.Trim
}

// Known reports whether the configuration gives the board's data for a chip.
func Known(chip *config.Chip) bool { return chip.ThetaJA > 0 }

// Limit returns the most heat that a chip should make at an ambient temperature, or +Inf if that is not Known.
func Limit(chip *config.Chip, ambient float64) float64 {
	if !Known(chip) {
		return math.Inf(1)
	}
	return (chip.Part.WarningCelsius - margin - ambient) / chip.ThetaJA
}

// WorstCase returns each chip's heat with all lamps at their hottest, and what
// is left of that with all of them derated to their floors.
func WorstCase(cfg *config.Config) (full, atFloors []float64) {
	full, atFloors = make([]float64, len(cfg.Chips)), make([]float64, len(cfg.Chips))
	for i := range cfg.Lamps {
		lamp := &cfg.Lamps[i]
		level := dimming.PeakLevel(lamp, lamp.LimpHome.Level) * lamp.LimpHome.Flash.Duty()
		for _, rule := range lamp.Rules {
			peak, duty := dimming.PeakLevel(lamp, dimming.RuleLevel(rule)), rule.Flash.Duty()
			low := 0.0
			if rule.FlashLow != nil {
				low = min(dimming.PeakLevel(lamp, dimming.RuleLevel(config.Rule{Level: rule.FlashLow})), peak)
			}
			level = max(level, peak*duty+low*(1-duty))
		}
		for _, o := range lamp.Outputs {
			watts := level * Watts(cfg, lamp, o)
			full[o.Chip] += watts
			atFloors[o.Chip] += watts * lamp.DerateFloor
		}
	}
	return full, atFloors
}

// Rise returns how far a dissipation lifts a chip's junction above the ambient, in kelvin.
func Rise(chip *config.Chip, watts float64) float64 {
	if Known(chip) {
		return watts * chip.ThetaJA
	}
	return watts * chip.Part.ThetaJA // a typical board: good for estimates, but not for derating
}
