package configfile

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

const (
	minFlashHz, maxFlashHz     = 0.1, 25
	minFlashDuty, maxFlashDuty = 5, 95 // percent
	maxMinFlashes              = 100
	maxAnimation               = time.Minute
)

func (l *loader) rules(lamp *config.Lamp, fields yamlfile.Fields, reads *[]read) (rules []config.Rule) {
	items, _ := fields.NeedList("rules", "[{when: Brake, level: 100%}]")
	for i, item := range items {
		fields := item.Fields(ruleSchema)
		rule := l.rule(lamp, fields, reads)
		// One that reads a signal is skipped while that is lost.
		if !fields.Has("when") && fields.Complete && isConstant(&rule) && i+1 < len(items) {
			item.Warnf("this rule always matches, so those after it never do; give it a when, or move it to the end")
		}
		rules = append(rules, rule)
	}
	return rules
}

func (l *loader) rule(lamp *config.Lamp, fields yamlfile.Fields, reads *[]read) config.Rule {
	rule := config.Rule{When: l.expression(fields.Get("when"), purpose{reads: reads}), Level: formula.Number(100), Source: fields.Position()}
	if fields.Has("level") || !fields.Has("animation") {
		rule.Level = l.level(fields.Need("level", "100%"), reads)
	}
	rule.Color, rule.Animation = l.color(lamp, fields.Get("color"), reads), l.animation(lamp, fields)
	l.flashing(&rule, fields, reads)
	if fields.Has("fade") {
		fade := readFade(fields.Get("fade"), lamp.Fade)
		rule.Fade = &fade
	}
	rule.Sweep, _ = fields.Get("sweep").Duration(time.Millisecond, maxAnimation)
	if lit := min(rule.Flash.Lit, rule.FailedFlash.Lit); lit > 0 && rule.Sweep >= lit {
		fields.Get("sweep").Errorf("the lamp is lit for only %v of each flash, so its last output would never light; shorten the sweep", lit.Round(time.Millisecond))
	}
	return rule
}

func (l *loader) flashing(rule *config.Rule, fields yamlfile.Fields, reads *[]read) {
	rule.Flash = readFlash(fields, "flash")
	rule.FailedFlash = cmp.Or(readFlash(fields, "failed_flash"), rule.Flash)
	if !fields.Has("flash") {
		if fields.Complete {
			fields.Refuse("needs a flash in the same rule", "flash_duty", "failed_flash", "flash_low", "min_flashes", "finish_flash", "sync")
		}
		return
	}
	count, _ := fields.Get("min_flashes").Integer(1, maxMinFlashes)
	rule.MinFlashes, rule.FlashLow = int(count), l.level(fields.Get("flash_low"), reads)
	low, fixedLow := constantOf(rule.FlashLow)
	if level, fixed := constantOf(rule.Level); fixed && fixedLow && low >= level && level > 0 {
		fields.Get("flash_low").Errorf("the lamp would not flash, since flash_low is not below the level of %g%%; lower it", level)
	}
	rule.Flash.Finish, _ = fields.Get("finish_flash").Bool()
	rule.FailedFlash.Finish = rule.Flash.Finish

	sync := fields.Get("sync")
	tick := l.expression(sync, purpose{})
	if tick == nil {
		return
	}
	call := formula.RiseOf(tick)
	if _, constant := tick.Constant(); constant {
		sync.Errorf("this never rises; name the signal that gives the beat, as in sync: Tick")
	} else if slot, err := l.remember(sync, call); report(sync, err) {
		rule.Sync, *reads = formula.Slot(slot), append(*reads, read{slot, sync})
		rule.Flash.Sync = call.Text
		if !fields.Has("failed_flash") { // another rate cannot follow the same ticks
			rule.FailedFlash = rule.Flash
		}
	}
}

// readFade reads one time for both ways, or {in, out}.
func readFade(v yamlfile.Value, fade config.Fade) config.Fade {
	if !v.IsMapping() {
		length, _ := v.Duration(0, maxAnimation)
		return config.Fade{In: length, Out: length}
	}
	fields := v.Fields(fadeSchema)
	if length, given := fields.Get("in").Duration(0, maxAnimation); given {
		fade.In = length
	}
	if length, given := fields.Get("out").Duration(0, maxAnimation); given {
		fade.Out = length
	}
	return fade
}

func isConstant(r *config.Rule) bool {
	return r.Level != nil && !slices.ContainsFunc(r.Formulas(), func(f *formula.Formula) bool { return len(f.Slots()) > 0 })
}

func readFlash(fields yamlfile.Fields, key string) lighting.Flash {
	hertz, given := fields.Get(key).Quantity(quantity.FlashRate, minFlashHz, maxFlashHz)
	if !given {
		return lighting.Flash{}
	}
	percent, _ := fields.Get("flash_duty").Quantity(quantity.Percentage, minFlashDuty, maxFlashDuty)
	period := quantity.Duration(1 / hertz)
	return lighting.Flash{Period: period, Lit: time.Duration(float64(period) * cmp.Or(percent, 50) / 100)}
}

// color reads "#ffd8a0", or three expressions.
func (l *loader) color(lamp *config.Lamp, v yamlfile.Value, reads *[]read) (color [3]*formula.Formula) {
	switch {
	case !v.Given() || !hasColors(lamp, v):
	case v.IsScalar():
		fixed, _ := ReadColor(v)
		for i := range color {
			color[i] = formula.Number(float64(fixed[i]))
		}
	default:
		items, ok := v.List()
		if ok && len(items) != len(color) {
			v.Errorf("a color has three parts, not %d; write [red, green, blue], each from 0 to 255", len(items))
		}
		for i := range min(len(items), len(color)) {
			color[i] = l.colorPart(items[i], reads)
		}
	}
	return color
}

func (l *loader) colorPart(v yamlfile.Value, reads *[]read) *formula.Formula {
	f := l.expression(v, purpose{reads: reads})
	if value, constant := constantOf(f); constant && (value < 0 || value > 255 || value > 0 && value < 1) {
		v.Errorf("this part of the color evaluates to %g; write it as 0 to 255", value)
	}
	return f
}

func hasColors(lamp *config.Lamp, color yamlfile.Value) bool {
	if !lamp.RGB {
		color.Errorf("the lamp %s has no colours; list its outputs under rgb, or remove color", lamp.Name)
	}
	return lamp.RGB
}

// ReadColor returns the red, green and blue of "#ffd8a0" or "#fa0".
func ReadColor(v yamlfile.Value) (color [3]byte, ok bool) {
	text, ok := v.Text()
	digits := strings.TrimPrefix(text, "#")
	if len(digits) == 3 && digits != text {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	parts, err := hex.DecodeString(digits)
	if ok && (err != nil || len(parts) != len(color)) {
		v.Errorf(`%s is not a color; write "#ffd8a0", with the quotes, or [255, 216, 160]`, suggest.Quote(text))
		return color, false
	}
	copy(color[:], parts)
	return color, ok
}

func readFallback(lamp *config.Lamp, v yamlfile.Value) config.Fallback {
	fallback := config.Fallback{}
	fallback.Color = lighting.White()
	if v.IsMapping() {
		fields := v.Fields(fallbackSchema)
		fallback.Level, fallback.Flash = readShare(fields.Need("level", "100%")), readFlash(fields, "flash")
		if color := fields.Get("color"); color.Given() && hasColors(lamp, color) {
			parts, _ := ReadColor(color)
			fallback.Color = config.ColorOf(parts)
		}
		if !fields.Has("flash") && fields.Complete {
			fields.Refuse("needs a flash rate too", "flash_duty")
		}
		return fallback
	}
	switch text, ok := v.Text(); {
	case !ok || v.Is("off"):
	case v.Is("hold"):
		fallback.Hold = true
	case quantity.Resembles(text):
		fallback.Level = readShare(v)
	default:
		v.Errorf("unknown limp_home %s; use off, hold, a level such as 20%%, or {level: 100%%, flash: 1.5Hz}", suggest.Quote(text))
	}
	return fallback
}
