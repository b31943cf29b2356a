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

// Lamps that reach one level this close together share a line.
const together = 3 * time.Millisecond

type textPrinter struct {
	cfg     *config.Config
	out     *bufio.Writer
	started bool
	groups  []lampGroup // not printed yet
}

type lampGroup struct {
	at    time.Duration
	light rig.Light
	lamps []int
}

// NewText returns a printer for people.
func NewText(cfg *config.Config, w io.Writer) Printer {
	return &textPrinter{cfg: cfg, out: bufio.NewWriter(w)}
}

func (p *textPrinter) Print(e *Entry) {
	switch e.Kind {
	case Measured:
		p.addLamp(e)
	case Reported:
		if label, text := p.describe(&e.Event); label != "" {
			p.printEntry(e.At, label, text)
		}
	case Action:
		p.printEntry(e.At, "scenario", e.Note)
	case Asked:
		p.printEntry(e.At, "request", Hex(e.Data))
	case Answered:
		p.printEntry(e.At, "answer", Answer(e.Data))
	}
}

func (p *textPrinter) printEntry(at time.Duration, label, text string) {
	p.printLamps()
	p.printLine(at, label, text)
}

func (p *textPrinter) addLamp(e *Entry) {
	again := slices.ContainsFunc(p.groups, func(g lampGroup) bool { return slices.Contains(g.lamps, e.Reading.Lamp) })
	if again || len(p.groups) > 0 && e.At-p.groups[0].at > together {
		p.printLamps()
	}
	i := slices.IndexFunc(p.groups, func(g lampGroup) bool { return g.light == e.Reading.Light })
	if i < 0 {
		i, p.groups = len(p.groups), append(p.groups, lampGroup{at: e.At, light: e.Reading.Light})
	}
	p.groups[i].lamps = append(p.groups[i].lamps, e.Reading.Lamp)
}

func (p *textPrinter) printLamps() {
	for _, group := range p.groups {
		slices.Sort(group.lamps)
		names := config.Names(group.lamps, func(lamp int) string { return p.cfg.Lamps[lamp].Name })
		lit := min(int(math.Ceil(group.light.Percent/10-0.25)), 10)
		if group.light.Percent > 0 {
			lit = max(lit, 1)
		}
		bar := strings.Repeat("#", lit) + strings.Repeat(".", 10-lit)
		p.printLine(group.at, "lamp", fmt.Sprintf("%s %5.1f%%  %s", bar, group.light.Percent, strings.TrimSpace(strings.Join(names, ", ")+" "+group.light.Hex())))
	}
	p.groups = p.groups[:0]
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
	case event.SignalChanged:
		if value, ok := switchPosition(e.Signal, e.Value); ok {
			return "signal", e.Signal.Name + " = " + value
		}
	case event.LampDecided, event.SignalSaturated, event.ValidityChanged:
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
	p.printLamps()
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
