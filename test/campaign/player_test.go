package campaign

import (
	"maps"
	"slices"
	"time"
)

// ruleState is what a lamp remembers of one rule.
type ruleState struct {
	wins      bool          // it is the first that matches
	level     float64       // that it completes its flashes with
	outlived  bool          // its level has been above 0 since when ended
	owed      int           // flashes of min_flashes that have yet to begin
	counting  bool          // the present flash is one of them
	when      value         // at the last look
	known     bool          // when has not been pending ever since the start
	maySkip   bool          // its animation may be at its end from the beginning
	trueSince time.Duration // of when
	sync      value
	synced    bool // sync has risen in this instant
}

// player works out a lamp's flashes, fades and animations to the instant.
type player struct {
	*lampRules
	cover     *coverage
	lampFade  fadeTimes
	everShown bool // a rule
	foundLit  bool // by a starting gateway

	states  map[*pattern]*ruleState
	matched int // the first rule that matches, or len(rules)
	level   float64

	shown       *pattern      // nil: no rule
	flashing    bool          // shown does
	interrupted bool          // an earlier rule has taken over from its flashes, if only for an instant
	waits       bool          // to join others
	began       time.Duration // the present period; in the future while the lamp waits to join others
	dark        bool          // a tick has begun that period, and it has no flash
	gapBegins   time.Duration // after the last flash
	tickAt      time.Duration // the last rise of sync on this beat, or never
	earlyTicks  int           // in a row
	next        time.Duration // when the light changes by itself
	fades       [patternLEDs]fade
	patternEnds time.Duration // when the last animation has faded out
	mayBeOver   bool          // that fade, since the lamp kept its light while it waited for a message
	scale       fade          // of an animation, by its rule's level
}

func (p *player) state(of *pattern) *ruleState {
	if p.states[of] == nil {
		p.states[of] = &ruleState{when: value{validity: pending}, sync: value{validity: pending}}
	}
	return p.states[of]
}

func (p *player) reload(rules *lampRules) {
	p.cover.note(flashesThroughReload, p.flashing && p.state(p.shown).owed > 0)
	p.lampRules = rules
	maps.DeleteFunc(p.states, func(of *pattern, _ *ruleState) bool { return p.index(of) < 0 })
}

// observe looks at the rules. It also sees what is true only for an instant.
func (p *player) observe(now time.Duration, v view) {
	p.matched, p.level = len(p.rules), 0
	for i := range p.rules {
		r := &p.rules[i]
		s, outcome, hidden := p.state(r.pattern), r.evaluate(v), p.matched < i
		p.followLevel(r, v)
		wins := outcome.matched && !hidden
		if wins {
			p.matched, p.level = i, outcome.level
		}
		wins = wins && outcome.level > 0
		switch {
		case hidden:
			p.cover.note(flashesCancelled, s.owed > 0 && !s.wins)
			s.owed, s.counting = 0, false
		case wins && !s.wins:
			p.cover.note(flashesCountedAfresh, s.owed > 0)
			s.owed = r.minFlashes
		}
		s.wins = wins
		p.followWhen(now, s, r.when.eval(v), r.animation)
		if r.sync != nil {
			sync := r.sync.eval(v)
			s.sync, s.synced = sync, s.synced || s.sync.isFalse() && sync.isTrue()
		}
	}
	p.interrupted = p.interrupted || p.flashing && !p.shown.finishes && p.matched < p.index(p.shown)
}

func (p *player) followLevel(r *rule, v view) {
	s, level, ended := p.state(r.pattern), r.level.eval(v), !r.when.eval(v).isTrue()
	completes := ended && p.flashing && p.shown == r.pattern && (r.finishes || s.owed > 0)
	s.outlived = ended && (s.outlived || level.isTrue())
	p.cover.note(levelEndsWithRule, completes && level.isFalse() && !s.outlived)
	p.cover.note(levelEndsFlashes, completes && level.isFalse() && s.outlived)
	if level.validity == valid && (!ended || s.outlived) {
		s.level = min(level.number/100, 1)
	}
	if s.level == 0 {
		s.owed, s.counting = 0, false
	}
}

func (p *player) followWhen(now time.Duration, s *ruleState, when value, a *animation) {
	if when.validity == lost { // its return is no new start
		s.known = true
		return
	}
	if when.isTrue() && !s.when.isTrue() {
		// How long a start lasts is open, but it is not over before the first result of any rule.
		s.trueSince, s.maySkip = now, p.foundLit && a != nil && !a.repeats
		if s.maySkip && !s.known && !p.everShown {
			p.cover.note(animationSkipped, true)
			s.trueSince = -time.Hour
		}
	}
	s.when, s.known = when, s.known || when.validity == valid
}

func (p *player) index(of *pattern) int {
	return slices.IndexFunc(p.rules, func(r rule) bool { return r.pattern == of })
}

// choose returns the rule that the lamp shows, or nil, and its level.
func (p *player) choose(inPeriod bool) (*pattern, float64) {
	first, level := p.matched, p.level
	for i, r := range p.rules[:first] {
		if s := p.state(r.pattern); s.owed > 0 || s.counting {
			p.cover.note(flashesAfterMatch, true)
			first, level = i, s.level
			break
		}
	}
	if inPeriod && p.shown.finishes && p.state(p.shown).level > 0 {
		brake := first < p.index(p.shown) && p.rules[first].hertz == 0 && level > 0
		p.cover.note(steadyCutsFlash, brake)
		if !brake {
			p.cover.note(flashFinished, first == len(p.rules))
			p.cover.note(nextFlashWaits, first < len(p.rules) && p.rules[first].hertz > 0 && p.rules[first].hertz != p.shown.hertz)
			p.cover.note(darkPeriodAfterRule, p.dark && first < len(p.rules) && p.rules[first].pattern != p.shown)
			return p.shown, p.state(p.shown).level
		}
	}
	if first == len(p.rules) {
		return nil, 0
	}
	return p.rules[first].pattern, level
}

// play returns what each LED shows until the next tick or p.next. limpHome is the least level, if that applies.
func (p *player) play(now time.Duration, v view, limpHome float64, others []lamp) (levels [patternLEDs]bounds) {
	before, flashed, interrupted := p.shown, p.flashing, p.interrupted
	p.interrupted = false
	inPeriod, synced := flashed && !p.waits && p.passTime(now), flashed && p.state(before).synced
	var level float64
	p.shown, level = p.choose(inPeriod)
	p.flashing, p.next = level > 0 && p.shown.hertz > 0, never
	p.everShown = p.everShown || p.shown != nil
	for _, s := range p.states {
		s.synced = false
	}
	if level == 0 && limpHome > 0 {
		p.shown, level = nil, limpHome
	}

	switch {
	case p.flashing:
		sameBeat := flashed && p.shown.hertz == before.hertz && !interrupted
		if !sameBeat {
			p.tickAt, p.earlyTicks = never, 0
		}
		if !sameBeat || !inPeriod {
			p.beginPeriod(now, sameBeat && (before == p.shown || p.waits) && !synced, others)
		}
		level, p.patternEnds = p.flash(now, v, level), 0
		for led := range p.fades {
			p.fades[led].jump(exactly(level))
		}
	case level > 0 && p.shown != nil && p.shown.animation != nil:
		p.animate(now, level, before)
	default:
		p.fadeTo(now, level, before, flashed)
	}
	for led := range levels {
		levels[led] = p.fades[led].level(now)
	}
	return levels
}

// passTime reports whether the present period goes on.
func (p *player) passTime(now time.Duration) bool {
	s, lit := p.state(p.shown), now < p.gapBegins
	goesOn := now < p.began+p.shown.period()
	if s.synced && p.acceptTick(now) {
		p.cover.note(periodSynced, true)
		switch {
		case lit: // the same flash, made longer
			p.began, p.gapBegins = now, now+p.shown.litTime()
		case p.shown.finishes && now-p.gapBegins < p.shown.shortestGap():
			p.cover.note(darkPeriod, true)
			p.began, p.dark = now, true
		default:
			p.cover.note(tickEndsDarkPeriod, p.dark)
			goesOn = false
		}
	}
	s.counting = s.counting && goesOn && (lit || p.shown.finishes)
	return goesOn
}

// acceptTick reports whether a rise of sync counts.
func (p *player) acceptTick(now time.Duration) bool {
	if p.tickAt != never && now-p.tickAt < p.shown.litTime()+p.shown.shortestGap() {
		p.earlyTicks++
	} else {
		p.earlyTicks = 0
	}
	p.tickAt = now
	p.cover.note(fastTicksIgnored, p.earlyTicks >= 2)
	return p.earlyTicks < 2
}

func (p *player) beginPeriod(now time.Duration, continues bool, others []lamp) {
	switch {
	case !continues:
		p.began = p.join(now, others)
	case p.began < now:
		p.began = now
	}
	p.waits, p.dark, p.gapBegins = p.began > now, false, p.began+p.shown.litTime()
	if s := p.state(p.shown); s.owed > 0 && !p.waits {
		s.owed, s.counting = s.owed-1, true
	}
}

// join returns the start of the lamp's first period.
func (p *player) join(now time.Duration, others []lamp) time.Duration {
	for i := range others {
		other := others[i].player
		if other == p || !other.flashing || other.shown.hertz != p.shown.hertz {
			continue
		}
		if _, level := other.choose(!other.waits && now < other.began+other.shown.period()); level == 0 {
			continue // it ends in this instant, and has not been played yet
		}
		age := now - other.began
		switch {
		case age < 0:
			return other.began
		case age == 0:
			p.cover.note(joinsAtOnce, p.kind == groupLamp)
			return other.began
		}
		p.cover.note(waitsToJoin, p.kind == groupLamp)
		return other.began + p.shown.period()
	}
	return now
}

func (p *player) flash(now time.Duration, v view, level float64) float64 {
	switch {
	case now < p.began:
		p.next = p.began
	case now < p.gapBegins:
		p.next = p.gapBegins
		return level
	default:
		p.next = p.began + p.shown.period()
	}
	if p.shown.low == nil {
		return 0
	}
	low := p.shown.low.eval(v)
	if low.validity != valid {
		p.cover.note(lowLevelMissing, true)
		return 0
	}
	return min(low.number/100, level)
}

func (p *player) animate(now time.Duration, level float64, before *pattern) {
	a, s := p.shown.animation, p.state(p.shown)
	p.patternEnds, p.mayBeOver = never, false
	if p.shown != before {
		p.scale = fade{time: p.fadeTime(level, before), from: exactly(level), to: exactly(level)}
	}
	p.scale.aim(now, exactly(level))
	if p.foundLit {
		p.scale.mayJump()
	}
	for led := range p.fades {
		share, left := a.at(now-s.trueSince, led)
		if s.maySkip {
			end, _ := a.at(time.Hour, led)
			share = share.or(end)
		}
		p.fades[led].jump(share.times(p.scale.level(now)))
		p.fades[led].time = 0
		if left != never {
			p.next = now + left
		}
		p.cover.note(animationEnded, left == never)
		p.cover.note(animationReversed, a.reverse && share.low != share.high)
	}
}

func (p *player) fadeTime(level float64, before *pattern) time.Duration {
	switch {
	case p.shown != nil && p.shown.fade != nil:
		p.cover.note(ownFade, p.shown.fade.in != p.lampFade.in)
		return p.shown.fade.in
	case level > 0:
		return p.lampFade.in
	case p.shown == nil && before != nil && before.fade != nil:
		return before.fade.out
	}
	return p.lampFade.out
}

func (p *player) fadeTo(now time.Duration, level float64, before *pattern, flashed bool) {
	goal, length := exactly(level), p.fadeTime(level, before)
	animated := now < p.patternEnds
	interrupts := animated && (p.shown != nil || level > 0)
	if interrupts {
		p.patternEnds = 0
	} else if p.patternEnds == never {
		p.patternEnds = now + length
	}
	p.cover.note(animationInterrupted, interrupts && p.shown != nil && p.index(p.shown) < p.index(before))
	for led := range p.fades {
		f := &p.fades[led]
		switch {
		case interrupts && p.mayBeOver && !flashed: // a dark lamp fades in (seed 17983)
			*f = fade{time: length, from: exactly(0).or(goal), to: goal, began: now}
		case flashed || interrupts:
			f.jump(goal)
		case f.to != goal || p.shown != before && f.time != length:
			*f = fade{time: length, from: f.level(now), to: goal, began: now}
			p.cover.note(animationFadesOut, animated && p.shown == nil && length > 0)
		}
	}
}
