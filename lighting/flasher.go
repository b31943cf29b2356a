package lighting

import (
	"slices"
	"time"
)

// A lamp with Finish joins a period only in the Update that first sees it, and if that is no later than this.
const joinTolerance = 20 * time.Millisecond

// Flasher keeps the lamps that flash at one rate on one beat. Edges are counted
// from the beat's start, so late calls never make them drift.
// The zero value is ready to use.
type Flasher struct {
	lamps []flashing // as of the last Update
	beats []beat
}

type flashing struct {
	Flash
	first int // the number of its first period; until then it waits, dark

	// A Restart early in a gap keeps the lamp dark, and in the period of that gap.
	gapOf   int           // the number of that period
	gapEnds time.Duration // at the earliest
	resumes int           // the number of the period with its next flash
}

type beat struct {
	period, start time.Duration
	sync          string
	number        int // of the period that began at start

	seen   int           // the number of the period at the last Update
	seenAt time.Duration // when an Update first saw that
	tickAt time.Duration // of the last Restart
	early  int           // how many in a row have come too soon

	// During Update:
	kept, joined bool // a lamp stays on it; a lamp is new to it
	missed       bool // and that one would begin dark, or too late for a whole flash
	fixed        bool // a lamp with Finish stays on it
}

func (b *beat) phase(now time.Duration) time.Duration { return (now - b.start) % b.period }
func (b *beat) cycle(now time.Duration) int           { return b.number + int((now-b.start)/b.period) }

func (f Flash) sameBeat(other Flash) bool { return f.Period == other.Period && f.Sync == other.Sync }

// tooLate reports whether a lamp that starts to flash now would not show a proper flash.
func (b *beat) tooLate(now time.Duration, f Flash) bool {
	return b.phase(now) >= f.Lit || f.Finish && (now != b.seenAt || b.phase(now) > joinTolerance)
}

// Update takes every lamp's flash. A lamp that starts to flash is lit at once: if it would be dark
// just then on the others' beat, that starts again for them all, unless one of them has Finish.
func (f *Flasher) Update(now time.Duration, lamps []Flash) {
	for len(f.lamps) < len(lamps) {
		f.lamps = append(f.lamps, flashing{})
	}
	for i := range f.beats {
		if b := &f.beats[i]; b.cycle(now) != b.seen {
			b.seen, b.seenAt = b.cycle(now), now
		}
	}
	for lamp, flash := range lamps {
		if flash.Period == 0 {
			continue
		}
		if b := f.beat(flash); f.lamps[lamp].sameBeat(flash) {
			b.kept, b.fixed = true, b.fixed || flash.Finish
		} else {
			b.joined, b.missed = true, b.missed || b.tooLate(now, flash)
		}
	}
	f.beats = slices.DeleteFunc(f.beats, func(b beat) bool { return !b.kept && !b.joined })
	for i := range f.beats {
		b := &f.beats[i]
		if !b.kept || b.missed && !b.fixed {
			f.restart(now, b)
			b.seen, b.seenAt = b.number, now
		}
		b.kept, b.joined, b.missed, b.fixed = false, false, false, false
	}
	for lamp, flash := range lamps {
		l := &f.lamps[lamp]
		if flash.Period > 0 && !l.sameBeat(flash) {
			b := f.beat(flash)
			*l = flashing{first: b.cycle(now)}
			if b.tooLate(now, flash) {
				l.first++
			}
		}
		l.Flash = flash
	}
	clear(f.lamps[len(lamps):]) // a lamp that is left out is steady
}

// Restart begins a period now on the beats with a Sync. A call is early if it follows the last before most of a
// dark phase is over. Of early calls in a row only the first counts, since they would give a steady light.
// A lamp with Finish stays dark for the new period if its gap would be too short.
func (f *Flasher) Restart(now time.Duration, sync string) {
	for i := range f.beats {
		b := &f.beats[i]
		if b.sync != sync || b.tickAt == now { // several rules may report one tick
			continue
		}
		tooSoon := func(l flashing) bool { return b.has(l) && now-b.tickAt < l.shortestPeriod() }
		if slices.ContainsFunc(f.lamps, tooSoon) {
			b.early++
		} else {
			b.early = 0
		}
		b.tickAt = now
		if b.early >= 2 {
			continue
		}
		cycle, phase := b.cycle(now), b.phase(now)
		f.restart(now, b)
		for j := range f.lamps {
			if l := &f.lamps[j]; b.has(*l) && l.Finish {
				l.keepGap(b, cycle, phase)
			}
		}
	}
}

// keepGap makes a beat's new period dark if the gap would be too short. It takes where the beat was before its restart.
func (l *flashing) keepGap(b *beat, cycle int, phase time.Duration) {
	if cycle >= l.resumes {
		if phase < l.Lit {
			return
		}
		l.gapOf, l.gapEnds = cycle, b.start-phase+l.shortestPeriod()
	}
	l.resumes = b.number
	if b.start < l.gapEnds {
		l.resumes++
	}
}

// shortestPeriod leaves three quarters of the gap.
func (f Flash) shortestPeriod() time.Duration { return f.Period - (f.Period-f.Lit)/4 }

func (b *beat) has(l flashing) bool { return l.Period == b.period && l.Sync == b.sync }

// restart only lengthens the present flash while the lamps are lit, and so does not count another period.
func (f *Flasher) restart(now time.Duration, b *beat) {
	isDark := func(l flashing) bool { return b.has(l) && b.phase(now) >= l.Lit }
	number := b.cycle(now)
	if slices.ContainsFunc(f.lamps, isDark) {
		number++
	}
	b.number, b.start = number, now
}

// Renumber keeps the beats going for other lamps. It takes the earlier number of each, or -1.
func (f *Flasher) Renumber(earlier []int) {
	lamps := make([]flashing, len(earlier))
	for i, j := range earlier {
		if j >= 0 && j < len(f.lamps) {
			lamps[i] = f.lamps[j]
		}
	}
	f.lamps = lamps
}

func (f *Flasher) beat(flash Flash) *beat {
	for i := range f.beats {
		if b := &f.beats[i]; b.period == flash.Period && b.sync == flash.Sync {
			return b
		}
	}
	f.beats = append(f.beats, beat{period: flash.Period, sync: flash.Sync, tickAt: -Never / 2})
	return &f.beats[len(f.beats)-1]
}

// Phase returns how far a flashing lamp of the last Update is into its period.
func (f *Flasher) Phase(now time.Duration, lamp int) time.Duration {
	return f.beat(f.lamps[lamp].Flash).phase(now)
}

// Cycle returns the number of a lamp's present period, which grows with each flash on its beat.
// It has not begun if the lamp is steady, or waits for its first period.
func (f *Flasher) Cycle(now time.Duration, lamp int) (number int, begun bool) {
	if lamp >= len(f.lamps) || f.lamps[lamp].Period == 0 {
		return 0, false
	}
	l := &f.lamps[lamp]
	number = f.beat(l.Flash).cycle(now)
	if number < l.resumes {
		number = l.gapOf
	}
	return number, number >= l.first
}

// Lit reports whether a lamp of the last Update is in the lit part of its period, or is steady.
func (f *Flasher) Lit(now time.Duration, lamp int) bool {
	l := &f.lamps[lamp]
	number, begun := f.Cycle(now, lamp)
	return l.Period == 0 || begun && number >= l.resumes && f.Phase(now, lamp) < l.Lit
}

// Due returns the time of the first edge after now.
func (f *Flasher) Due(now time.Duration) time.Duration {
	due := Never
	for lamp, flash := range f.lamps {
		if flash.Period == 0 {
			continue
		}
		phase, edge := f.Phase(now, lamp), flash.Period
		if phase < flash.Lit {
			edge = flash.Lit
		}
		due = min(due, now-phase+edge)
	}
	return due
}
