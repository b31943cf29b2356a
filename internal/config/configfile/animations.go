package configfile

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

const (
	maxAnimations = 255
	maxSteps      = 1000
	shortestStep  = 10 * time.Millisecond
)

// animation is an entry of the animations section, and what it needs of a lamp.
type animation struct {
	config.Animation
	leds    int // 0: every step is the same for all
	colored bool
}

func (l *loader) animationSection(section yamlfile.Value) {
	entries, complete := section.Entries()
	entries, all := limited(entries, maxAnimations, "animations")
	l.animationNames.partial = section.Given() && !complete || !all
	for _, entry := range entries {
		a := &animation{Animation: config.Animation{Name: l.animationNames.define(entry.Key())}}
		a.read(entry.Fields(animationSchema))
		l.animations = append(l.animations, a)
	}
}

func (a *animation) read(fields yamlfile.Fields) {
	a.Repeat, _ = fields.Get("repeat").Bool()
	items, _ := fields.NeedList("steps", "[{time: 100ms, level: [100%, 0%]}]")
	items, _ = limited(items, maxSteps, "steps")
	for _, item := range items {
		step := item.Fields(stepSchema)
		length, _ := step.Need("time", "100ms").Duration(shortestStep, maxAnimation)
		to := a.pattern(step)
		from := to
		if fades, _ := step.Get("fade").Bool(); fades {
			from = nil
		}
		a.Steps = append(a.Steps, config.Step{Time: length, From: from, To: to})
	}
	previous := config.Pattern{{}}
	if a.Repeat && len(items) > 0 {
		previous = a.Steps[len(items)-1].To
	}
	reverse, _ := fields.Get("reverse").Bool()
	for i := range a.Steps {
		step := &a.Steps[i]
		if step.From == nil {
			step.From = previous
		}
		previous = step.To
		if reverse {
			step.From, step.To = step.To, step.From
		}
	}
	if reverse {
		slices.Reverse(a.Steps)
	}
	for i := range a.Steps {
		a.Steps[i].Begins = a.Length
		a.Length += a.Steps[i].Time
	}
}

func (a *animation) pattern(step yamlfile.Fields) config.Pattern {
	levels, colors := a.perLED(step.Get("level")), a.perLED(step.Get("color"))
	if !step.Has("color") {
		step.Need("level", "[100%, 0%]")
	}
	pattern := slices.Repeat(config.Pattern{{Level: 1, Color: lighting.White()}}, max(len(levels), len(colors), 1))
	for i := range pattern {
		if i < len(levels) {
			pattern[i].Level = readShare(levels[i])
		} else {
			pattern[i].Level = pattern[0].Level
		}
		if i < len(colors) {
			parts, _ := ReadColor(colors[i])
			pattern[i].Color, a.colored = config.ColorOf(parts), true
		} else {
			pattern[i].Color = pattern[0].Color
		}
	}
	return pattern
}

// perLED returns one value for all LEDs, or one for each.
func (a *animation) perLED(v yamlfile.Value) []yamlfile.Value {
	items, ok := v.List()
	switch {
	case !ok || len(items) == 1:
	case len(items) == 0:
		v.Errorf("%s is empty; give one for all LEDs, or a list with one for each", v.Name())
	case a.leds == 0:
		a.leds = len(items)
	case len(items) != a.leds:
		v.Errorf("this list is for %d LEDs, and an earlier one for %d; give every list of an animation the same length", len(items), a.leds)
	}
	return items
}

// animation returns the one that a rule names, or nil.
func (l *loader) animation(lamp *config.Lamp, rule yamlfile.Fields) *config.Animation {
	v := rule.Get("animation")
	i, found := l.animationNames.read(v)
	if !found {
		return nil
	}
	rule.Refuse("cannot be used with an animation", "flash", "sweep")
	a, leds := l.animations[i], len(lamp.Outputs)/lamp.SegmentSize()
	switch {
	case a.colored && !lamp.RGB:
		v.Errorf("the animation %s has colours, and the lamp %s has none; list its outputs under rgb, or use levels only", a.Name, lamp.Name)
	case a.leds > 0 && leds > 0 && a.leds != leds:
		v.Errorf("the animation %s is for %d LEDs, and the lamp %s has %d; give each list one entry for each LED", a.Name, a.leds, lamp.Name, leds)
	}
	return &a.Animation
}
