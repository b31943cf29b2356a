package campaign

// setting is what a lamp is told to do.
type setting struct {
	level   float64
	flashes bool
}

// verdict is what the rules say, before limp_home.
type verdict struct {
	setting
	matched bool
	missing validity // the worst that the rules read
}

func (v verdict) limps() bool { return !v.matched && v.missing == lost }

func (r *rule) judge(v view) verdict {
	when := r.when.eval(v)
	if when.isFalse() {
		return verdict{missing: when.lacks()}
	}
	level := r.level.eval(v)
	v.cover.note(levelMissing, when.isTrue() && level.validity == lost)
	if !when.isTrue() {
		return verdict{missing: max(when.lacks(), level.lacks())}
	}
	if level.validity != valid {
		return verdict{missing: level.lacks()}
	}
	return verdict{setting{min(level.number/100, 1), r.flashes && level.number > 0}, true, max(when.lacks(), level.lacks())}
}

func (l *lampRules) judge(v view) (all verdict) {
	for i := range l.rules {
		one := l.rules[i].judge(v)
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
		one := l.rules[i].judge(v)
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
	decided  bool      // since it was made
	lastSaid []verdict // by each rule, for hold
}

func newDecider(rules *lampRules) decider {
	return decider{lampRules: rules, lastSaid: make([]verdict, len(rules.rules))}
}

func (d *decider) decide(v view) setting {
	live := d.judge(v)
	v.cover.note(matchesDespiteLoss, live.matched && live.missing == lost)
	if d.holds {
		d.remember(v)
		if live.limps() {
			return d.held(v)
		}
		return live.setting
	}
	without := func(least trust) verdict {
		return d.judge(view{readings: v.readings, failed: v.failed, distrust: least})
	}
	switch {
	case live.limps():
		v.cover.note(limpsHome, d.limpHome > 0)
	case !d.readsDistrusted(v):
		return live.setting
	case !live.matched && without(returning).limps():
		v.cover.note(limpsWhileReturning, d.limpHome > 0)
	case live.level < d.limpHome && without(onProbation).limps():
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
		if said := d.rules[i].judge(v); said.matched || said.missing != lost && d.rules[i].when.eval(v).isFalse() {
			d.lastSaid[i] = said
		} else if said.missing == pending {
			d.lastSaid[i].matched = false // it has gone dark
		}
	}
}

func (d *decider) held(v view) setting {
	v.recallsLast = true
	for i, said := range d.lastSaid {
		if !said.matched {
			continue
		}
		if !d.rules[i].when.eval(v).isFalse() {
			v.cover.note(heldLit, said.level > 0)
			return said.setting
		}
		v.cover.note(holdEnded, true)
	}
	return setting{}
}
