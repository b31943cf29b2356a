package report

import (
	_ "embed" // the page's three parts
	"encoding/json"
	"fmt"
	"html"
	"io"
	"path/filepath"
	"slices"
	"strings"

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
	Config   string    `json:"config"`
	Played   []string  `json:"played"`
	End      int64     `json:"end"`
	Groups   []group   `json:"groups"`
	Reasons  []reason  `json:"reasons,omitempty"`
	Verdicts []verdict `json:"verdicts,omitempty"`
	Breaches []string  `json:"breaches,omitempty"`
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

	// Of a signal.
	Slot   *int    `json:"slot,omitempty"`
	Health *series `json:"health,omitempty"` // of its message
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
	for _, breach := range result.Breaches {
		p.Breaches = append(p.Breaches, fmt.Sprint(breach))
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
		{"Mode and faults", append([]*lane{r.mode}, r.faults.lanes...)},
		{"Signals", r.signals.shown()},
		{"Die temperature", slices.Concat(r.dies, r.derating.lanes)},
		{"Scenario", r.scenario.lanes},
	}, func(g group) bool { return len(g.Lanes) == 0 })
}
