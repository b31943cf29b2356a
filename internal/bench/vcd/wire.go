package vcd

import (
	"math"
	"strconv"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

type level byte

const (
	low     level = '0'
	high    level = '1'
	unknown level = 'x'
)

func levelOf(isHigh bool) level {
	if isHigh {
		return high
	}
	return low
}

type edge struct {
	at time.Duration
	to level
}

type wire struct {
	name, code string
	edges      []edge // still to write, in order
	shown      level

	wave sim.PWMChange // gives a PWM line its next edge as the last one is taken
}

func (w *wire) set(at time.Duration, to level) { w.edges = append(w.edges, edge{at, to}) }

// follow takes up a wave at a time. The old one must have been flushed as far as it is wanted.
func (w *wire) follow(wave sim.PWMChange, at time.Duration) {
	w.wave, w.edges = wave, nil
	w.set(at, levelOf(wave.Active == 0 || wave.Active < wave.Period && w.phase(at) >= wave.Active))
}

func (w *wire) phase(at time.Duration) time.Duration { return (at - w.wave.Origin) % w.wave.Period }

func (w *wire) take() level {
	e := w.edges[0]
	w.edges = w.edges[1:]
	if len(w.edges) == 0 && w.wave.Active > 0 && w.wave.Active < w.wave.Period {
		if start := e.at - w.phase(e.at); e.to == low {
			w.set(start+w.wave.Active, high)
		} else {
			w.set(start+w.wave.Period, low)
		}
	}
	return e.to
}

func (r *recorder) ticks(at time.Duration) int64 { return int64(at / r.tick) }

// flush writes the ticks that are over by a time. Of a wire's edges within one tick, the last counts.
func (r *recorder) flush(until time.Duration) {
	for now := r.nextTick(); r.begun && now < r.ticks(until); now = r.nextTick() {
		end := time.Duration(now+1) * r.tick
		for _, w := range r.wires {
			to := w.shown
			for len(w.edges) > 0 && w.edges[0].at < end {
				to = w.take()
			}
			if to != w.shown {
				r.stamp(now)
				w.shown = to
				r.writeLine(append(append(r.out.AvailableBuffer(), byte(to)), w.code...))
			}
		}
	}
}

func (r *recorder) nextTick() int64 {
	next := time.Duration(math.MaxInt64)
	for _, w := range r.wires {
		if len(w.edges) > 0 {
			next = min(next, w.edges[0].at)
		}
	}
	return r.ticks(next)
}

func (r *recorder) stamp(now int64) {
	if now != r.written {
		r.written = now
		r.writeLine(strconv.AppendInt(append(r.out.AvailableBuffer(), '#'), now, 10))
	}
}

func (r *recorder) writeLine(line []byte) {
	_, _ = r.out.Write(append(line, '\n')) // the writer keeps the error
}
