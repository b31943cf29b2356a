package lighting

import (
	"slices"
	"time"
)

// A lamp with Finish may join a period this late, and by no more than a tenth of its lit time.
// That lets two messages start two lamps together.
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
}

type beat struct {
	period, start time.Duration
	sync          string
	number        int // of the period that began at start

	// During Update:
	kept, joined bool // a lamp stays on it; a lamp is new to it
	missed       bool // and that one would begin dark, or too late for a whole flash
	fixed        bool // a lamp with Finish stays on it
}

func (b *beat) phase(now time.Duration) time.Duration { return (now - b.start) % b.period }
func (b *beat) cycle(now time.Duration) int           { return b.number + int((now-b.start)/b.period) }

func (f Flash) sameBeat(other Flash) bool { return f.Period == other.Period && f.Sync == other.Sync }

// tooLate reports whether a lamp that starts to flash at a phase would not show a proper flash.
func (f Flash) tooLate(phase time.Duration) bool {
	return phase >= f.Lit || f.Finish && phase > min(joinTolerance, f.Lit/10)
}

// Update takes every lamp's flash. A lamp that starts to flash is lit at once: if it would be dark
// just then on the others' beat, that starts again for them all, unless one of them has Finish.
func (f *Flasher) Update(now time.Duration, lamps []Flash) {
	for len(f.lamps) < len(lamps) {
		f.lamps = append(f.lamps, flashing{})
	}
	for lamp, flash := range lamps {
		if flash.Period == 0 {
			continue
		}
		if b := f.beat(flash); f.lamps[lamp].sameBeat(flash) {
			b.kept, b.fixed = true, b.fixed || flash.Finish
		} else {
			b.joined, b.missed = true, b.missed || flash.tooLate(b.phase(now))
		}
	}
	f.beats = slices.DeleteFunc(f.beats, func(b beat) bool { return !b.kept && !b.joined })
	for i := range f.beats {
		b := &f.beats[i]
		if !b.kept || b.missed && !b.fixed {
			f.restart(now, b)
		}
		b.kept, b.joined, b.missed, b.fixed = false, false, false, false
	}
	for lamp, flash := range lamps {
		l := &f.lamps[lamp]
		if flash.Period > 0 && !l.sameBeat(flash) {
			b := f.beat(flash)
			l.first = b.cycle(now)
			if flash.tooLate(b.phase(now)) {
				l.first++
			}
		}
		l.Flash = flash
	}
	clear(f.lamps[len(lamps):]) // a lamp that is left out is steady
}

// Restart begins a period now on the beats with a Sync.
func (f *Flasher) Restart(now time.Duration, sync string) {
	for i := range f.beats {
		if f.beats[i].sync == sync {
			f.restart(now, &f.beats[i])
		}
	}
}

// restart only lengthens the present flash while the lamps are lit, and so does not count another period.
func (f *Flasher) restart(now time.Duration, b *beat) {
	isDark := func(l flashing) bool { return l.Period == b.period && l.Sync == b.sync && b.phase(now) >= l.Lit }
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
	f.beats = append(f.beats, beat{period: flash.Period, sync: flash.Sync})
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
	number = f.beat(f.lamps[lamp].Flash).cycle(now)
	return number, number >= f.lamps[lamp].first
}

// Lit reports whether a lamp of the last Update is in the lit part of its period, or is steady.
func (f *Flasher) Lit(now time.Duration, lamp int) bool {
	_, begun := f.Cycle(now, lamp)
	return f.lamps[lamp].Period == 0 || begun && f.Phase(now, lamp) < f.lamps[lamp].Lit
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
