package report

import (
	"math"
	"strconv"
	"time"
)

// series is a value over time. Each step holds until the next.
type series struct {
	times  []time.Duration
	values []float64
}

func (s *series) add(at time.Duration, value float64) {
	if n := len(s.times); n > 0 {
		at = max(at, s.times[n-1])
	}
	s.times, s.values = append(s.times, at), append(s.values, value)
}

// set adds a step only for a new value, and replaces one of the same instant.
func (s *series) set(at time.Duration, value float64) {
	if n := len(s.times); n > 0 && s.times[n-1] == at {
		s.times, s.values = s.times[:n-1], s.values[:n-1]
	}
	if len(s.values) == 0 || s.last() != value {
		s.add(at, value)
	}
}

func (s *series) last() float64 { return s.values[len(s.values)-1] }

// startingAt returns a series that has a value from time 0.
func startingAt(value float64) *series {
	return &series{times: []time.Duration{0}, values: []float64{value}}
}

// MarshalJSON writes the microseconds since the step before, and the value, in turn.
func (s *series) MarshalJSON() ([]byte, error) {
	text, previous := []byte{'['}, int64(0)
	for i, at := range s.times {
		if i > 0 {
			text = append(text, ',')
		}
		text = append(strconv.AppendInt(text, at.Microseconds()-previous, 10), ',')
		text, previous = appendValue(text, s.values[i]), at.Microseconds()
	}
	return append(text, ']'), nil
}

// appendValue quotes what JSON has no number for, in JavaScript's spelling.
func appendValue(text []byte, value float64) []byte {
	switch {
	case math.IsNaN(value):
		return append(text, `"NaN"`...)
	case math.IsInf(value, 1):
		return append(text, `"Infinity"`...)
	case math.IsInf(value, -1):
		return append(text, `"-Infinity"`...)
	}
	return strconv.AppendFloat(text, value, 'g', 15, 64) // more digits would be the noise of scaling
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
