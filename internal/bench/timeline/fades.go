package timeline

import (
	"fmt"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

const (
	fadeLabel = "fade"

	// A fade's last step reaches the LEDs after the gateway has ended it, but before the next step is due.
	lastStepDelay = 10 * time.Millisecond

	// After a flicker, a fade's steps are printed one by one for this long.
	recoveryTime = 30 * time.Millisecond
)

type lampState struct {
	light  rig.Light
	fade   *fade // that is running
	ending *fade // that may still get its last step

	resumesAt time.Duration // the fade that a flicker has cut; 0: there is none
}

// fade gathers the measured steps between the gateway's reports of a fade's beginning and end.
type fade struct {
	*line
	from, to     rig.Light
	until        time.Duration
	lowest, peak float64 // in percent; the peak is that since the lowest
	falling      bool    // in its last step
	remark       string
}

func (p *textPrinter) followFade(e *event.Event) {
	l := &p.lamps[e.Lamp]
	if e.Kind != event.LampDecided {
		l.resumesAt = 0
	}
	switch {
	case e.Kind == event.FadeBegan:
		p.beginFade(e.Lamp, e.At, l.light)
	case e.Kind == event.LampDecided:
		l.ending = nil
	case l.fade != nil:
		f := l.fade
		f.until, f.completeAt, l.fade, l.ending = e.At, e.At+lastStepDelay, nil, f
		if e.Kind == event.FadeInterrupted {
			f.remark = "interrupted"
		}
		if e.Jump {
			l.ending = nil
		}
		f.describe()
	}
}

func (p *textPrinter) beginFade(lamp int, at time.Duration, from rig.Light) {
	f := &fade{line: p.add(at, "", "")}
	f.completeAt, f.lamps, f.until = lighting.Never, []int{lamp}, at
	f.startFrom(from)
	p.lamps[lamp].fade = f
}

func (f *fade) startFrom(light rig.Light) {
	f.from, f.to, f.lowest, f.peak = light, light, light.Percent, light.Percent
}

// addStep reports whether a reading has become part of a fade.
func (p *textPrinter) addStep(r rig.Reading) bool {
	l := &p.lamps[r.Lamp]
	ended := l.ending
	l.ending = nil
	if ended != nil && r.At < ended.completeAt && (ended.label == "" || ended.falling == (r.Percent < ended.to.Percent)) {
		ended.step(r.Light)
		ended.describe()
		if l.fade != nil {
			l.fade.startFrom(r.Light)
		}
		return true
	}
	if l.resumesAt > 0 && r.At >= l.resumesAt {
		l.resumesAt = 0
		p.beginFade(r.Lamp, r.At, l.light)
	}
	if l.fade == nil {
		return false
	}
	if !l.fade.canReach(r.Percent, 100*dimming.Precision(p.cfg, &p.cfg.Lamps[r.Lamp])) {
		p.cutFade(r.Lamp, "interrupted")
		l.resumesAt = r.At + recoveryTime
		return false
	}
	l.fade.step(r.Light)
	l.fade.until = r.At
	return true
}

// canReach keeps a flicker, as of a chip that resets, from hiding in a fade. From one colour or pattern to
// another, the level may fall and then rise. But it does not pass through dark, or fall after it has risen.
func (f *fade) canReach(percent, precision float64) bool {
	wentDark := f.to.Percent == 0 && f.from.Percent > 0
	return !wentDark && (f.peak-f.lowest <= precision || f.peak-percent <= precision)
}

func (f *fade) step(to rig.Light) {
	f.label, f.falling, f.to = fadeLabel, to.Percent < f.to.Percent, to
	f.peak = max(f.peak, to.Percent)
	if to.Percent < f.lowest {
		f.lowest, f.peak = to.Percent, to.Percent
	}
}

// cutFade ends a lamp's fade at its last step.
func (p *textPrinter) cutFade(lamp int, remark string) {
	if f := p.lamps[lamp].fade; f != nil {
		f.remark, f.completeAt, p.lamps[lamp].fade = remark, 0, nil
		f.describe()
	}
}

func (f *fade) describe() {
	light := func(l rig.Light) string { return strings.TrimSpace(fmt.Sprintf("%.1f%% %s", l.Percent, l.Hex())) }
	f.text = fmt.Sprintf("%s to %s in %v", light(f.from), light(f.to), (f.until - f.at).Round(time.Millisecond))
	if f.remark != "" {
		f.text += ", " + f.remark
	}
}

// joinFades adds to the first line the lamps that fade alike, unless one that began with it is not complete yet.
func (p *textPrinter) joinFades(now time.Duration) bool {
	first := p.lines[0]
	for _, other := range p.lines[1:] {
		switch {
		case other.at > first.at+together:
			return true
		case other.completeAt > now:
			return false
		case other.label == fadeLabel && other.text == first.text:
			first.lamps, other.label = append(first.lamps, other.lamps...), ""
		}
	}
	return true
}
