package campaign

// setting is what a lamp is told to do.
type setting struct {
	level   float64
	flashes bool
}

// outcome is the result of the rules, before limp_home.
type outcome struct {
	setting
	matched bool
	missing validity // the worst that the rules read
}

func (v outcome) needsLimpHome() bool { return !v.matched && v.missing == lost }

func (r *rule) evaluate(v view) outcome {
	when := r.when.eval(v)
	if when.isFalse() {
		return outcome{missing: when.lacks()}
	}
	level := r.level.eval(v)
	v.cover.note(levelMissing, when.isTrue() && level.validity == lost)
	if !when.isTrue() {
		return outcome{missing: max(when.lacks(), level.lacks())}
	}
	if level.validity != valid {
		return outcome{missing: level.lacks()}
	}
	return outcome{setting{min(level.number/100, 1), r.flashes && level.number > 0}, true, max(when.lacks(), level.lacks())}
}

func (l *lampRules) evaluate(v view) (all outcome) {
	for i := range l.rules {
		one := l.rules[i].evaluate(v)
		if one.matched {
			return one
		}
		all.missing = max(all.missing, one.missing)
	}
	return all
}

// awaits reports whether a rule that would come first lacks only values that have yet to come.
func (l *lampRules) awaits(v view) bool {
	for i := range l.rules {
		one := l.rules[i].evaluate(v)
		if one.matched {
			return false
		}
		if one.missing == pending && !l.rules[i].when.eval(v).isFalse() {
			return true
		}
	}
	return false
}

// decider works out what one lamp's rules should give.
type decider struct {
	*lampRules
	decided     bool      // since it was made
	lastOutcome []outcome // by each rule, for hold
}

func newDecider(rules *lampRules) decider {
	return decider{lampRules: rules, lastOutcome: make([]outcome, len(rules.rules))}
}

func (d *decider) decide(v view) setting {
	live := d.evaluate(v)
	v.cover.note(matchesDespiteLoss, live.matched && live.missing == lost)
	if d.holds {
		d.remember(v)
		if live.needsLimpHome() {
			return d.held(v)
		}
		return live.setting
	}
	without := func(least trust) outcome {
		return d.evaluate(view{readings: v.readings, failed: v.failed, distrust: least})
	}
	switch {
	case live.needsLimpHome():
		v.cover.note(limpsHome, d.limpHome > 0)
	case !d.readsDistrusted(v):
		return live.setting
	case !live.matched && without(returning).needsLimpHome():
		v.cover.note(limpsWhileReturning, d.limpHome > 0)
	case live.level < d.limpHome && without(onProbation).needsLimpHome():
		v.cover.note(raisedOnProbation, true)
	default:
		return live.setting
	}
	return setting{level: d.limpHome}
}

func (d *decider) readsDistrusted(v view) bool {
	for _, s := range d.named {
		if v.readings[s].trust != trusted {
			return true
		}
	}
	return false
}

func (d *decider) remember(v view) {
	for i := range d.rules {
		if last := d.rules[i].evaluate(v); last.matched || last.missing != lost && d.rules[i].when.eval(v).isFalse() {
			d.lastOutcome[i] = last
		} else if last.missing == pending {
			d.lastOutcome[i].matched = false // it has gone dark
		}
	}
}

func (d *decider) held(v view) setting {
	v.recallsLast = true
	for i, last := range d.lastOutcome {
		if !last.matched {
			continue
		}
		if !d.rules[i].when.eval(v).isFalse() {
			v.cover.note(heldLit, last.level > 0)
			return last.setting
		}
		v.cover.note(holdEnded, true)
	}
	return setting{}
}
