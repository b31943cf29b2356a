package lighting

import (
	"slices"
	"time"
)

// Flasher keeps the lamps that flash at one rate on one beat. Edges are counted
// from the beat's start, so late calls never make them drift.
// The zero value is ready to use.
type Flasher struct {
	periods []time.Duration // each lamp's, at the last Update
	beats   []beat
}

type beat struct {
	period, start time.Duration
	kept, joined  bool // during Update: a lamp stays on it, a lamp is new to it
}

func (b *beat) lit(now time.Duration) bool {
	return (now-b.start)%b.period < b.period/2
}

// Update takes every lamp's flash period, 0 for none. A lamp that starts to
// flash is lit at once: if the others on its beat are dark just then, the beat
// starts again for them all.
func (f *Flasher) Update(now time.Duration, periods []time.Duration) {
	for len(f.periods) < len(periods) {
		f.periods = append(f.periods, 0)
	}
	for lamp, period := range periods {
		if period > 0 {
			b := f.beat(period)
			b.kept = b.kept || f.periods[lamp] == period
			b.joined = b.joined || f.periods[lamp] != period
		}
	}
	copy(f.periods, periods)

	f.beats = slices.DeleteFunc(f.beats, func(b beat) bool { return !b.kept && !b.joined })
	for i := range f.beats {
		b := &f.beats[i]
		if b.joined && (!b.kept || !b.lit(now)) {
			b.start = now
		}
		b.kept, b.joined = false, false
	}
}

func (f *Flasher) beat(period time.Duration) *beat {
	for i := range f.beats {
		if f.beats[i].period == period {
			return &f.beats[i]
		}
	}
	f.beats = append(f.beats, beat{period: period})
	return &f.beats[len(f.beats)-1]
}

// Lit reports whether a lamp of the last Update is in the lit half of its period, or is steady.
func (f *Flasher) Lit(now time.Duration, lamp int) bool {
	return f.periods[lamp] <= 0 || f.beat(f.periods[lamp]).lit(now)
}

// Due returns the time of the first edge after now.
func (f *Flasher) Due(now time.Duration) time.Duration {
	due := Never
	for _, b := range f.beats {
		edge := now - (now-b.start)%b.period + b.period/2
		if edge <= now {
			edge += b.period - b.period/2
		}
		due = min(due, edge)
	}
	return due
}
