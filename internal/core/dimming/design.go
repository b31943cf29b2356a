package dimming

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// brightestLevel returns the highest level that a lamp's rules or its limp-home can ask for.
func brightestLevel(lamp config.Lamp) float64 {
	level := lamp.LimpHome.Level
	for _, rule := range lamp.Rules {
		level = max(level, RuleLevel(rule))
	}
	return PeakLevel(&lamp, level)
}

// PeakLevel returns the share of its current that a lamp's outputs take at a level, in white.
func PeakLevel(lamp *config.Lamp, level float64) float64 {
	return lamp.OutputLevel(0, lighting.Shade{Level: level, Color: lighting.White()})
}

// RuleLevel returns the highest level that a rule can ask for.
func RuleLevel(rule config.Rule) float64 {
	if percent, constant := rule.Level.Constant(); constant {
		return percent / 100
	}
	return 1
}

// Owners returns the lamp that each line dims by duty cycle; a negative number is none.
func Owners(cfg *config.Config) []int {
	lines := make([]int, len(cfg.Lines))
	for i := range lines {
		lines[i] = unused
	}
	for lamp := range cfg.Lamps {
		for _, o := range cfg.Lamps[lamp].Outputs {
			if inputs := cfg.Chips[o.Chip].Lines; len(inputs) > 0 {
				lines[inputs[o.Input]] = withLamp(lines[inputs[o.Input]], lamp)
			}
		}
	}
	return lines
}

// FullAmps returns the mean current of an output at 100 %, with its line at the longest duty.
func FullAmps(cfg *config.Config, o config.Output) float64 {
	if cfg.Chips[o.Chip].Part.OwnPWM {
		return o.Amps
	}
	duty := 1.0
	if lines := cfg.Chips[o.Chip].Lines; len(lines) > 0 {
		duty = maxDuty(cfg.Lines[lines[o.Input]].Period)
	}
	return duty * peakAmps(cfg, o, duty)
}

// peakAmps returns the chip's current step that is nearest to giving an output 100 % at a duty cycle.
func peakAmps(cfg *config.Config, o config.Output, duty float64) float64 {
	chip := &cfg.Chips[o.Chip]
	step, steps := chip.StepAmps(o), float64(chip.Part.Steps)
	return step * min(max(math.Round(o.Amps/duty/step), 1), steps)
}

// Precision returns how far a lamp's level may be from the one asked for: one step of its coarsest output.
func Precision(cfg *config.Config, lamp *config.Lamp) (share float64) {
	for _, o := range lamp.Outputs {
		share = max(share, cfg.Chips[o.Chip].StepAmps(o)/o.Amps)
	}
	return share
}
