// Package check works out what a valid configuration means on a board: its
// wiring, currents, heat and latency.
package check

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/thermal"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/lighting"
)

// Write prints a configuration's tables.
func Write(w io.Writer, cfg *config.Config) error {
	t := tables{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), cfg}
	t.messages()
	t.signals()
	t.wired()
	t.buses()
	t.chips()
	t.lamps()
	t.heat()
	return t.Flush()
}

type tables struct {
	*tabwriter.Writer
	cfg *config.Config
}

func (t tables) row(cells ...string) { fmt.Fprintln(t, strings.Join(cells, "\t")) }

func (t tables) messages() {
	t.row("MESSAGE", "ID", "ON "+t.cfg.Interface, "E2E")
	for _, m := range t.cfg.Messages {
		timeout := "never times out"
		if m.Timeout > 0 {
			timeout = "times out after " + m.Timeout.String()
		}
		t.row(m.Name, identifier(m.ID, m.Extended), "read, "+timeout, protection(m.E2E))
	}
	for _, p := range t.cfg.Publish {
		t.row(p.Name, identifier(p.ID, p.Extended), "sent every "+p.Cycle.String(), protection(p.E2E))
	}
	if s := t.cfg.Status; !s.Off {
		t.row("(status)", identifier(s.ID, s.Extended), "sent every "+s.Cycle.String(), "autosar-11")
		t.row("(faults)", identifier(s.ID+1, s.Extended), "sent on change, and repeated", "autosar-11")
	}
}

// signals lists those that can.signals checks.
func (t tables) signals() {
	first := true
	for slot, check := range t.cfg.Checks {
		if len(check.Invalid) == 0 && !check.HasRange && check.Timeout == 0 {
			continue
		}
		if first {
			t.row()
			t.row("SIGNAL", "VALID", "INVALID", "PAGE TIMES OUT AFTER")
			first = false
		}
		invalid := config.Names(check.Invalid, func(value float64) string { return fmt.Sprintf("%.10g", value) })
		t.row(strings.Join(nameOf(t.cfg, slot), "."), either(check.HasRange, fmt.Sprintf("%.10g to %.10g", check.Low, check.High), "-"),
			cmp.Or(strings.Join(invalid, ", "), "-"), either(check.Timeout > 0, check.Timeout.String(), "-"))
	}
}

func (t tables) wired() {
	for i, w := range t.cfg.Wired {
		if i == 0 {
			t.row()
			t.row("INPUT", "FROM", "READ", "VALID")
		}
		read := fmt.Sprintf("every %v, times %g, plus %g", w.Period, w.Scale, w.Offset)
		if w.Kind == config.GPIO {
			read = fmt.Sprintf("active %s, debounced for %v", either(w.ActiveLow, "low", "high"), w.Debounce)
		}
		t.row(w.Name, w.Kind.String()+" "+suggest.Quote(w.Address()), read, either(w.Check.HasRange, fmt.Sprintf("%g to %g", w.Check.Low, w.Check.High), "-"))
	}
}

func (t tables) buses() {
	t.row()
	t.row("BUS", "CLOCK", "ERR", "CHIPS", "WORST LATENCY: SWITCHING", "ANY UPDATE")
	for i, bus := range t.cfg.Buses {
		chain := config.Names(bus.Chips, func(chip int) string { return t.cfg.Chips[chip].Name })
		separator := ", "
		if bus.Kind == lighting.DaisyChain {
			chain, separator = append([]string{"MOSI"}, chain...), " > "
		}
		switching, update := t.cfg.Latency(i)
		t.row(bus.Device, fmt.Sprintf("%g kHz", float64(bus.ClockHz)/1e3), cmp.Or(bus.ErrorPin, "-"),
			strings.Join(chain, separator), milliseconds(switching), milliseconds(update))
	}
}

func (t tables) chips() {
	t.row()
	t.row("CHIP", "TYPE", "ADDRESS", "RESISTOR", "FULL SCALE", "OUTPUTS USED", "PWM", "READ BACK")
	for i, chip := range t.cfg.Chips {
		lines := config.Names(chip.Lines, func(line int) string { return t.cfg.Lines[line].Name })
		if chip.Part.OwnPWM {
			lines = []string{"its own"}
		}
		t.row(chip.Name, chip.Part.Name, either(chip.Chained(), "-", fmt.Sprintf("0x%02X", chip.Address)),
			either(chip.RExt == 0, "at each output", fmt.Sprintf("%gk", chip.RExt/1e3)), milliamps(chip.FullScale()),
			fmt.Sprintf("%d of %d", len(t.cfg.OutputsOf(i)), chip.Part.Outputs), cmp.Or(strings.Join(lines, ", "), "tied low"), either(chip.WriteOnly, "no", "yes"))
	}
}

func (t tables) lamps() {
	t.row()
	t.row("LAMP", "OUTPUTS", "CURRENT", "MEAN AT 100%", "DIMS BY", "LIMP-HOME")
	owners := dimming.Owners(t.cfg)
	for i, lamp := range t.cfg.Lamps {
		first := lamp.Outputs[0]
		dimsBy := either(t.cfg.Chips[first.Chip].Part.OwnPWM, "the chip's duty", "current")
		if lines := t.cfg.Chips[first.Chip].Lines; len(lines) > 0 && owners[lines[first.Input]] == i {
			dimsBy = "duty of " + t.cfg.Lines[lines[first.Input]].Name
		}
		t.row(lamp.Name, outputRanges(t.cfg, lamp.Outputs), milliamps(first.Amps), milliamps(dimming.FullAmps(t.cfg, first)),
			dimsBy, fallback(lamp.LimpHome))
	}
}

func (t tables) heat() {
	t.row()
	ambient, given := designAmbient(t.cfg)
	t.row("HEAT, ALL LAMPS LIT", "POWER", "THETA JA", fmt.Sprintf("JUNCTION AT %g C%s", ambient, assumed(given)), "CHIP WARNS AT")
	full, _ := thermal.WorstCase(t.cfg)
	for i := range t.cfg.Chips {
		chip := &t.cfg.Chips[i]
		t.row(chip.Name, fmt.Sprintf("%.2f W", full[i]), fmt.Sprintf("%g K/W%s", thermal.Rise(chip, 1), assumed(thermal.Known(chip))),
			fmt.Sprintf("%.0f C", ambient+thermal.Rise(chip, full[i])), either(chip.Part.NoHeatWarning, "never", fmt.Sprintf("%g C", chip.Part.WarningCelsius)))
	}
}

func assumed(given bool) string { return either(given, "", " (assumed)") }

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// outputRanges writes outputs as a configuration would: left.0-3, right.5.
func outputRanges(cfg *config.Config, outputs []config.Output) string {
	var ranges []string
	for from, to := 0, 0; from < len(outputs); from = to + 1 {
		for to = from; to+1 < len(outputs) && follows(outputs[to], outputs[to+1]); {
			to++
		}
		text := cfg.Chips[outputs[from].Chip].OutputName(outputs[from].Channel)
		if to > from {
			text += either(cfg.Chips[outputs[to].Chip].Part.Colors == "", "-", " to ") + cfg.Chips[outputs[to].Chip].Part.OutputName(outputs[to].Channel)
		}
		ranges = append(ranges, text)
	}
	return strings.Join(ranges, ", ")
}

func follows(a, b config.Output) bool { return a.Chip == b.Chip && a.Channel+1 == b.Channel }

func fallback(f config.Fallback) string {
	switch {
	case f.Hold:
		return "hold"
	case f.Level == 0:
		return "off"
	case f.Flash.Period > 0:
		return fmt.Sprintf("%.4g%% at %.3g Hz", 100*f.Level, 1/f.Flash.Period.Seconds())
	}
	return fmt.Sprintf("%.4g%%", 100*f.Level)
}

func protection(c *e2e.Config) string {
	if c == nil {
		return "none"
	}
	return c.Profile.String()
}

func identifier(id uint32, extended bool) string {
	if extended {
		return fmt.Sprintf("0x%08X", id)
	}
	return fmt.Sprintf("0x%03X", id)
}

func milliamps(amps float64) string { return fmt.Sprintf("%.1f mA", 1e3*amps) }

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", 1e3*d.Seconds()) }
