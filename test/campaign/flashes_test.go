package campaign

import (
	"slices"
	"time"
)

// flashWatch measures a lamp's flashes and gaps. It does not use the player's timing.
type flashWatch struct {
	lit         bool
	since       time.Duration
	excusedTill time.Duration // a steady light, a level of 0 or a restart may cut what begins before then
	matchedAt   time.Duration // when a rule last lit the lamp
	unmatchedAt time.Duration // when none last did
}

// updatePatternLamp is updateLamp for the pattern campaign.
func (w *world) updatePatternLamp(i int) {
	const longestFade = 300*ms + fadeStep
	l, v := &w.lamps[i], view{readings: &w.supervision.readings, cover: &w.cover}
	p, watch := l.player, &l.watch
	var showed *pattern
	if p.flashing {
		showed = p.shown
	}
	var limpHome float64
	if l.one.level != p.level {
		limpHome = l.one.level
	}
	if w.down {
		p.next = never
	} else {
		l.levels = p.play(w.now, v, limpHome, w.lamps)
	}
	if w.down || l.waitsUntil > 0 && w.now < w.startedAt+takeoverTime || limpHome > 0 || p.level > 0 && p.rules[p.matched].hertz == 0 {
		watch.excusedTill = w.now + longestFade
	}
	if showed != nil && p.state(showed).level == 0 {
		watch.excusedTill = max(watch.excusedTill, w.now+patternLag)
	}
	if p.level > 0 || p.state(p.rules[0].pattern).owed > 0 || p.flashing {
		watch.matchedAt = w.now
	}
	if p.level == 0 || w.down {
		watch.unmatchedAt = w.now
	}
	if l.kind == crowdLamp {
		w.allowAnyPhase(l)
	}
	l.level = l.levels[0].or(l.levels[1]).or(l.levels[2])
	if w.tracing && l.levels != l.logged {
		w.logf("l%d should be at %.2f by rule %d", i, l.levels, p.index(p.shown))
		l.logged = l.levels
	}
	if l.waitsUntil > 0 && !w.down {
		w.waitForMessages(l)
	}
}

// waitForMessages lets a lamp keep its light after a restart or a reload, and fade from there.
func (w *world) waitForMessages(l *lamp) {
	isPending := func(s signal) bool { return w.supervision.readings[s].validity == pending }
	waits := w.now < l.waitsUntil && slices.ContainsFunc(l.named, isPending) || l.player.foundLit && w.starting()
	wasLit := slices.ContainsFunc(l.leds, func(led *led) bool { return led.kept.high > 0 })
	for i, led := range l.leds {
		led.kept.low = 0
		if f := &l.player.fades[i]; wasLit && (waits || l.waited || l.player.foundLit) {
			f.from, f.began = f.level(w.now).or(led.kept).or(f.to), w.now
			l.levels[i] = l.levels[i].or(f.to)
			l.player.mayBeOver = l.player.patternEnds != never
		}
		if shown := l.player.shown; l.player.foundLit && shown != nil && shown.animation != nil {
			l.levels[i].low = 0 // the lamp as a whole may keep the pattern that was found
		}
	}
	l.waited = waits
	if !waits {
		l.waitsUntil, l.player.foundLit = 0, false
	}
}

// allowAnyPhase is for lamps whose phase the manual leaves open: those that share a rate, only some with finish_flash.
func (w *world) allowAnyPhase(l *lamp) {
	period := l.rules[0].period()
	if w.now < max(l.watch.matchedAt+4*period, l.watch.excusedTill) {
		l.levels = [patternLEDs]bounds{{0, 1}, {0, 1}, {0, 1}}
	}
	longest := 2 * period
	if l.rules[0].sync != nil {
		longest += period // a dark one
	}
	if l.rules[0].finishes && w.now > max(l.watch.since, l.watch.unmatchedAt, l.watch.excusedTill)+longest {
		w.fail(w.now, "l%d has stopped flashing", l.leds[0].lamp)
	}
}

// checkWholeFlashes checks the promise of finish_flash: no change of command and no tick makes a flash or a gap visibly short.
func (w *world) checkWholeFlashes(c change) {
	l, lit := &w.lamps[c.led.lamp], c.amps > 0
	if c.led != l.leds[0] || lit == l.watch.lit {
		return
	}
	began := l.watch.since
	l.watch.lit, l.watch.since = lit, c.at
	if l.kind == mixedLamp || began <= l.watch.excusedTill {
		return
	}
	what, shortest := "flash", never
	for _, r := range l.rules {
		switch {
		case !r.finishes:
		case lit:
			what, shortest = "gap", min(shortest, r.shortestGap())
		default:
			shortest = min(shortest, r.litTime())
		}
	}
	if shortest == never {
		return
	}
	w.cover.note(wholeFlashInCrowd, l.kind == crowdLamp)
	if c.at-began < shortest-patternLag {
		w.fail(c.at, "l%d has a short %s: %v, wanted %v", c.led.lamp, what, c.at-began, shortest)
	}
}
