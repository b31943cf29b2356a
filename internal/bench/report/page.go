package report

import (
	_ "embed" // the page's three parts
	"encoding/json"
	"fmt"
	"html"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/bench/replay"
)

var (
	//go:embed report.html
	skeleton string
	//go:embed report.css
	style string
	//go:embed report.js
	script string
)

// page is what report.js reads. Times are in microseconds.
type page struct {
	Config     string    `json:"config"`
	Played     []string  `json:"played"`
	End        int64     `json:"end"`
	Groups     []group   `json:"groups"`
	Reasons    []reason  `json:"reasons,omitempty"`
	Verdicts   []verdict `json:"verdicts,omitempty"`
	Violations []string  `json:"breaches,omitempty"`
}

type group struct {
	Name  string  `json:"name"`
	Lanes []*lane `json:"lanes"`
}

// laneKind says how a lane is drawn.
type laneKind string

const (
	lampLane  laneKind = "lamp"  // a level in percent
	stateLane laneKind = "state" // a bar while it is not 0
	curveLane laneKind = "curve"
	markLane  laneKind = "marks" // the values index Labels
)

type lane struct {
	Name   string   `json:"name"`
	Kind   laneKind `json:"kind"`
	Tone   string   `json:"tone,omitempty"` // a colour of report.css
	Note   string   `json:"note,omitempty"`
	Unit   string   `json:"unit,omitempty"`
	Steps  *series  `json:"steps"`
	Labels []label  `json:"labels,omitempty"`

	// Of a lamp.
	Color *series `json:"color,omitempty"` // 0xRRGGBB
	Why   []int   `json:"why,omitempty"`   // for each step, an index of Reasons
	Reads []int   `json:"reads,omitempty"` // Slots

	// Of a signal, a wired input or a value.
	Slot   *int    `json:"slot,omitempty"`
	Health *series `json:"health,omitempty"` // a lighting.Validity
}

type label struct {
	Value float64 `json:"value"`
	Text  string  `json:"text"`
}

type verdict struct {
	Place  string `json:"place"`
	From   int64  `json:"from"`
	Until  int64  `json:"until"`
	At     int64  `json:"at"`
	Passed bool   `json:"passed"`
	Wanted string `json:"wanted"`
	Got    string `json:"got,omitempty"`
}

// Write writes the page.
func (r *Report) Write(w io.Writer, result replay.Result) error {
	p := page{Config: r.cfg.Path, Played: r.played, End: result.End.Microseconds(), Groups: r.groups(), Reasons: r.why.reasons}
	for _, v := range result.Verdicts {
		p.Verdicts = append(p.Verdicts, verdict{
			Place: fmt.Sprintf("%s:%d", filepath.Base(v.File), v.Line), Passed: v.Passed, Wanted: v.Wanted, Got: v.Got,
			From: v.From.Microseconds(), Until: v.Until.Microseconds(), At: v.At.Microseconds(),
		})
	}
	for _, violation := range result.Violations {
		p.Violations = append(p.Violations, fmt.Sprint(violation))
	}
	data, err := json.Marshal(p) // escapes <, so that no text can end the script element
	if err != nil {
		return err
	}
	title := html.EscapeString(strings.ToValidUTF8(filepath.Base(r.cfg.Path), "\uFFFD"))
	_, err = strings.NewReplacer("{{title}}", title, "{{style}}", style, "{{data}}", string(data), "{{script}}", script).WriteString(w, skeleton)
	return err
}

func (r *Report) groups() []group {
	return slices.DeleteFunc([]group{
		{"Lamps", r.lamps},
		{"Mode and faults", append([]*lane{r.mode}, r.faults...)},
		{"Values", r.values},
		{"Wired inputs", r.wired},
		{"Signals", r.shownSignals()},
		{"Die temperature", slices.Concat(r.dies, r.derating)},
		{"Scenario", r.scenario},
	}, func(g group) bool { return len(g.Lanes) == 0 })
}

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
