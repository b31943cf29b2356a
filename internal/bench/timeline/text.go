package timeline

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

const (
	// Lamps that reach one level this close together share a line.
	together = 3 * time.Millisecond

	// A number that lasts for less than briefNumber is left out, except for one in each numberInterval.
	briefNumber    = 250 * time.Millisecond
	numberInterval = time.Second
)

type textPrinter struct {
	cfg     *config.Config
	out     *bufio.Writer
	started bool

	lines   []*line // not printed yet, in order of time
	groups  []*line // those of them that further lamps can join
	lamps   []lampState
	numbers []number // of each value
}

// line waits until it and all before it are complete.
type line struct {
	at, completeAt time.Duration
	label, text    string // no label: it is left out
	lamps          []int  // whose names follow the text
	suffix         string
}

type number struct {
	quietUntil time.Duration
	last       *line // may still be left out
}

// NewText returns a printer for people.
func NewText(cfg *config.Config, w io.Writer) Printer {
	return &textPrinter{cfg: cfg, out: bufio.NewWriter(w), lamps: make([]lampState, len(cfg.Lamps)), numbers: make([]number, len(cfg.Values))}
}

func (p *textPrinter) Print(e *Entry) {
	p.flush(e.At)
	switch e.Kind {
	case Measured:
		if !p.addStep(e.Reading) {
			p.addLamp(e.Reading)
		}
		p.lamps[e.Reading.Lamp].light = e.Reading.Light
	case Reported:
		p.addEvent(&e.Event)
	case Action:
		p.add(e.At, "scenario", e.Note)
	case Asked:
		p.add(e.At, "request", Hex(e.Data))
	case Answered:
		p.add(e.At, "answer", Answer(e.Data))
	}
}

func (p *textPrinter) addEvent(e *event.Event) {
	switch e.Kind {
	case event.ValueChanged:
		p.addValue(e)
	case event.FadeBegan, event.FadeEnded, event.FadeInterrupted, event.LampDecided:
		p.followFade(e)
	default:
		if label, text := p.describe(e); label != "" {
			p.add(e.At, label, text)
		}
	}
}

func (p *textPrinter) add(at time.Duration, label, text string) *line {
	l := &line{at: at, label: label, text: text}
	p.lines, p.groups = append(p.lines, l), p.groups[:0]
	return l
}

func (p *textPrinter) addValue(e *event.Event) {
	value, n := &p.cfg.Values[e.Input], &p.numbers[e.Input]
	if e.Validity != lighting.Valid {
		*n = number{}
		p.add(e.At, "value", value.Name+" is "+e.Validity.String())
		return
	}
	l := p.add(e.At, "value", value.Name+" = "+value.Format(e.Value))
	if n.last != nil && e.At < n.last.completeAt {
		n.last.label, n.last.completeAt = "", 0
	}
	switch {
	case isSwitch(value, e.Value):
		*n = number{}
	case e.At >= n.quietUntil:
		*n = number{quietUntil: e.At + numberInterval}
	default:
		n.last, l.completeAt = l, e.At+briefNumber
	}
}

func isSwitch(value *config.Value, result float64) (is bool) {
	if signal := value.Formula.Signal(); signal != nil {
		_, is = switchPosition(signal, result)
	}
	return is || value.Formula.Logical()
}

func (p *textPrinter) addLamp(r rig.Reading) {
	again := slices.ContainsFunc(p.groups, func(g *line) bool { return slices.Contains(g.lamps, r.Lamp) })
	if again || len(p.groups) > 0 && r.At-p.groups[0].at > together {
		p.groups = p.groups[:0]
	}
	text, color := describeLevel(r.Percent), r.Hex()
	i := slices.IndexFunc(p.groups, func(g *line) bool { return g.text == text && g.suffix == color })
	if i < 0 {
		l := &line{at: r.At, completeAt: r.At + together + 1, label: "lamp", text: text, suffix: color}
		i, p.groups, p.lines = len(p.groups), append(p.groups, l), append(p.lines, l)
	}
	p.groups[i].lamps = append(p.groups[i].lamps, r.Lamp)
}

func describeLevel(percent float64) string {
	lit := min(int(math.Ceil(percent/10-0.25)), 10)
	if percent > 0 {
		lit = max(lit, 1)
	}
	return fmt.Sprintf("%s%s %5.1f%%", strings.Repeat("#", lit), strings.Repeat(".", 10-lit), percent)
}

// flush prints the lines that are complete by now.
func (p *textPrinter) flush(now time.Duration) {
	for len(p.lines) > 0 && p.lines[0].completeAt <= now {
		l := p.lines[0]
		if l.label == fadeLabel && !p.joinFades(now) {
			return
		}
		p.lines = p.lines[1:]
		if l.label == "" {
			continue
		}
		if len(l.lamps) > 0 {
			slices.Sort(l.lamps)
			names := config.Names(l.lamps, func(lamp int) string { return p.cfg.Lamps[lamp].Name })
			l.text += "  " + strings.TrimSpace(strings.Join(names, ", ")+" "+l.suffix)
		}
		p.printLine(l.at, l.label, l.text)
	}
}

func (p *textPrinter) describe(e *event.Event) (label, text string) {
	switch e.Kind {
	case event.FaultChanged:
		return p.describeFault(e)
	case event.ModeChanged:
		return "mode", e.Mode.String()
	case event.DeratingChanged:
		if e.Active {
			return "heat", p.cfg.Chips[e.Chip].Name + " is derating"
		}
		return "heat", p.cfg.Chips[e.Chip].Name + " is back at full power"
	case event.WiredChanged:
		if e.Validity != lighting.Valid {
			return "input", p.cfg.Wired[e.Input].Name + " is " + e.Validity.String()
		}
		return "input", fmt.Sprintf("%s = %.10g", p.cfg.Wired[e.Input].Name, e.Value)
	case event.SignalChanged:
		if value, ok := switchPosition(e.Signal, e.Value); ok {
			return "signal", e.Signal.Name + " = " + value
		}
	default:
	}
	return "", ""
}

func (p *textPrinter) describeFault(e *event.Event) (label, text string) {
	text = e.Fault.Name(p.cfg)
	if e.Fault.Lamp != fault.None {
		text += " (" + p.cfg.Lamps[e.Fault.Lamp].Name + ")"
	}
	if e.Detail != nil {
		text += ": " + e.Detail.Error()
	}
	if e.Active {
		return "FAULT", text
	}
	return "healed", text
}

// switchPosition names the value of a signal that is a switch. Measurements would flood the timeline.
func switchPosition(signal *dbc.Signal, value float64) (string, bool) {
	if name, named := formula.NameOf(signal, value); named {
		return name, true
	}
	return strconv.FormatFloat(value, 'g', -1, 64), signal.Bits == 1
}

func (p *textPrinter) printLine(at time.Duration, label, text string) {
	if !p.started {
		p.started = true
		fmt.Fprintf(p.out, "%9s  %-8s  %s\n", "time/s", "event", "what")
	}
	// A DBC's text must not be able to control the terminal.
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
	fmt.Fprintf(p.out, "%9.3f  %-8s  %s\n", at.Seconds(), label, text)
}

func (p *textPrinter) Close() error {
	for lamp := range p.lamps {
		p.cutFade(lamp, "unfinished")
	}
	p.flush(lighting.Never)
	return p.out.Flush()
}

// Value writes the result of a named value for people, or why it has none.
func Value(value *config.Value, result float64, validity lighting.Validity) string {
	if validity != lighting.Valid {
		return validity.String()
	}
	return value.Format(result)
}

const shownBytes = 64

// Hex writes a UDS message for people, and cuts a long one short.
func Hex(data []byte) string {
	if len(data) > shownBytes {
		return fmt.Sprintf("% X and %d more bytes", data[:shownBytes], len(data)-shownBytes)
	}
	return fmt.Sprintf("% X", data)
}

// Answer is Hex, with the reason of a negative response in words.
func Answer(data []byte) string {
	if len(data) == 3 && data[0] == uds.Negative {
		return fmt.Sprintf("%s (%v)", Hex(data), uds.NRC(data[2]))
	}
	return Hex(data)
}
