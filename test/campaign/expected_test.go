package campaign

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// takeoverTime is how long a lamp that was found lit waits for a message without a timeout.
const takeoverTime = 2 * time.Second

// lamp is what one lamp should be doing.
type lamp struct {
	decider
	fade        fade
	leds        []*led
	failedCheck flagCheck

	one, other setting // as from settings
	instant    setting // at the last step of the memory

	level      bounds // while lit, and before derating
	flashes    bool   // for certain
	mayFlash   bool
	steadyAt   time.Duration // when it was last found not to flash for certain
	steadyFade fade          // as it was then
	waitsUntil time.Duration // after a restart or a reload, its outputs may keep their light; 0: not

	// Only in the pattern campaign.
	player         *player
	levels, logged [patternLEDs]bounds
	waited         bool // for a message, at the last update
	watch          flashWatch
}

// inputs is all that the rules read. They are evaluated again only when it changes.
type inputs struct {
	readings [readable]reading
	failed   uint32
}

// updateExpectations works out what each output should show, from the frames that went each way.
func (w *world) updateExpectations() {
	in := inputs{w.supervision.readings, w.feedback.bits}
	changed := in != w.decidedOn
	w.decidedOn = in
	for i := range w.lamps {
		if l := &w.lamps[i]; changed || !l.decided {
			l.one, l.other = w.settings(i)
			l.decided = true
		}
		if w.exact {
			w.updatePatternLamp(i)
		} else {
			w.updateLamp(i)
		}
	}
	for chip := range w.dies {
		w.updateDie(chip)
	}
	for i := range w.lamps {
		for _, l := range w.lamps[i].leds {
			w.updateLED(l)
		}
	}
}

func (w *world) updateLamp(i int) {
	l, flashed := &w.lamps[i], w.lamps[i].mayFlash
	one, other := l.one, l.one
	if w.feedback.mayBeBehind(w.now) {
		other = l.other
	}
	level, overridden := w.tester.overrides[i]
	if overridden {
		one, other, l.waitsUntil = setting{level: level}, setting{level: level}, 0
	}
	wasSure := l.flashes
	if !wasSure {
		l.steadyAt, l.steadyFade = w.now, l.fade
	}
	l.flashes, l.mayFlash = one.flashes && other.flashes, one.flashes || other.flashes

	goal := exactly(one.level).or(exactly(other.level))
	if w.tracing && goal != l.fade.to {
		w.logf("l%d should be at %v, flashing=%v", i, goal, l.flashes)
	}
	if wasSure && !l.flashes && l.steadyAt == w.now {
		// The frame with a lamp's failure follows its cause in the same instant, so there may have been no flash (seed 47994).
		l.fade, wasSure = l.steadyFade, false
	}
	if overridden || l.flashes || wasSure {
		l.fade.jump(goal)
	} else {
		l.fade.aim(w.now, goal)
	}
	if l.mayFlash || flashed || l.waitsUntil > 0 || w.starting() {
		l.fade.mayJump()
	}
	l.level = l.fade.level(w.now)
	w.cover.note(fading, l.fade.time > 0 && l.level.low > 0 && l.level.high < goal.low)
	w.updateWaiting(i, one)
}

// settings returns what the rules give, and what they would if the watched lamp's failure were otherwise.
func (w *world) settings(i int) (one, other setting) {
	l, v := &w.lamps[i], view{readings: &w.supervision.readings, failed: w.feedback.failed(w.watched[i]), cover: &w.cover}
	one = l.decide(v)
	w.cover.note(neverSent, w.now > lastInjection && !w.supervision.messages[eventMessage].everGood && l.evaluate(v).missing == pending)
	if !l.standsIn {
		return one, one
	}
	v.failed = !v.failed
	other = l.decide(v)
	w.cover.note(standingIn, !v.failed && one != other)
	return one, other
}

// starting reports whether the gateway may not have reached every chip yet.
func (w *world) starting() bool {
	return slices.ContainsFunc(w.injections, func(t *injection) bool { return t.Kind == restart && t.inEffect(w.now) })
}

// updateWaiting ends a lamp's wait for its messages.
func (w *world) updateWaiting(i int, decided setting) {
	l, readings := &w.lamps[i], &w.supervision.readings
	if l.waitsUntil == 0 {
		return
	}
	names := func(v validity) bool {
		return slices.ContainsFunc(l.named, func(s signal) bool { return readings[s].validity == v })
	}
	waits := names(pending) && w.now < l.waitsUntil
	outcome := l.evaluate(view{readings: readings})
	if !waits && !w.starting() && (!l.holds || !outcome.needsLimpHome()) { // a hold with no earlier value keeps what was found
		l.waitsUntil = 0
	}
	undecided := waits && !l.standsIn && !l.mayFlash && l.awaits(view{readings: readings})
	for _, led := range l.leds {
		// An output that could not be read keeps its light only until it is first set.
		set := w.Chips[led.Chip].Part.OwnPWM && (outcome.matched || outcome.needsLimpHome() || decided.level > 0)
		if !undecided || set {
			led.kept.low = 0
		}
	}
}

func (w *world) updateLED(l *led) {
	lamp, cfg := &w.lamps[l.lamp], &w.Lamps[l.lamp]
	l.commanded = lamp.level
	if w.exact {
		l.commanded = lamp.levels[slices.Index(lamp.leds, l)]
	}
	if lamp.mayFlash {
		l.commanded.low = 0
	}
	expectation := l.commanded
	if lamp.waitsUntil > 0 {
		w.cover.note(keptWhileWaiting, l.kept.low > expectation.high)
		expectation = bounds{max(expectation.low, l.kept.low), max(expectation.high, l.kept.high)}
	}
	share := w.dies[l.Chip].share(cfg.DerateFloor)
	expectation = expectation.times(share)
	if lamp.waitsUntil > 0 && w.Chips[l.Chip].Part.OwnPWM {
		// An output that could not be read is left alone, so it is neither derated (restart: 1328) nor repaired (seed 10327).
		expectation.high = max(expectation.high, l.kept.high)
		l.unrepaired = l.unrepaired || w.mayBeCorrupted(l.Chip)
	} else {
		l.unrepaired = false
	}
	if l.unrepaired {
		expectation.high = math.Inf(1)
	}
	l.driven, l.flashes = expectation.low > 0, lamp.flashes && lamp.level.low*share.low > 0 && (lamp.waitsUntil == 0 || l.kept.high == 0)
	switch {
	case !cfg.AllOff || !w.reported.lampFailed(l.lamp):
	case w.reported.outputFailed(l.Chip, l.Channel):
		expectation.low, l.flashes = 0, false
	default:
		expectation, l.commanded, l.driven, l.flashes = bounds{}, bounds{}, false, false
	}
	l.want(w.now, expectation)
}

func (w *world) mayBeCorrupted(chip int) bool {
	return slices.ContainsFunc(w.injections, func(t *injection) bool {
		return t.is(sim.Register, sim.Noise) && t.inEffect(w.now) && w.blocks(t, chip)
	})
}

// takeOver notes what a new gateway may find lit.
func (w *world) takeOver(start *injection) {
	for i := range w.lamps {
		lamp := &w.lamps[i]
		lamp.decider, lamp.waitsUntil = newDecider(lamp.lampRules), w.now+takeoverTime
		lamp.fade.jump(bounds{})
		lamp.flashes = false
		if w.exact {
			lamp.player = &player{
				lampRules: lamp.lampRules, cover: &w.cover, lampFade: w.fades[i], states: map[*pattern]*ruleState{}, next: never,
				matched: len(lamp.rules), foundLit: slices.ContainsFunc(lamp.leds, func(l *led) bool { return l.amps > 0 }),
			}
		}
		for _, l := range lamp.leds {
			l.kept = l.span(start.from-2*commandLag, w.now)
			if w.disturbedAround(start, l) {
				l.kept = bounds{0, 1}
			}
		}
	}
}

// disturbedAround reports whether an injection may have changed an output before a restart, or hides it afterwards.
func (w *world) disturbedAround(start *injection, l *led) bool {
	return slices.ContainsFunc(w.injections, func(t *injection) bool {
		return t != start && (w.blocks(t, l.Chip) || t.ofLED() && t.Chip == l.Chip || t.ofLine() && w.chained(l.Chip)) && t.from <= start.overAt && t.overAt >= start.from
	})
}

// changeRules follows a reload.
func (w *world) changeRules() {
	last := w.supervision.readings // new rules hold what they would have said
	for s := range last {
		if last[s].seen {
			last[s].validity = valid
		}
	}
	for i, rules := range w.versions[w.version] {
		lamp := &w.lamps[i]
		for _, l := range lamp.leds {
			if lamp.waitsUntil == 0 {
				l.kept = bounds{}
			}
			l.kept = bounds{0, max(l.kept.high, lamp.level.high)}
		}
		lamp.waitsUntil = w.now + takeoverTime
		if rules != lamp.lampRules {
			before := lamp.decide(view{readings: &w.supervision.readings})
			lamp.decider = newDecider(rules)
			if w.exact {
				lamp.player.reload(rules)
			}
			lamp.remember(view{readings: &last})
			w.cover.note(reloadChangesLight, before != lamp.decide(view{readings: &w.supervision.readings}))
		}
	}
}
