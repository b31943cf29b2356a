// Package dimming turns the level of each output into a current and a duty cycle.
//
// A PWM line that serves one lamp dims it by duty cycle. A shared line stays at
// its longest duty and its lamps dim by current, so that none disturbs another.
//
// A line is written first, and the currents that go with its new duty cycle follow.
// While a write is under way, the outputs on that line stay as they are or go dark.
package dimming

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// Dimmer owns the PWM lines.
type Dimmer struct {
	cfg       *config.Config
	start     func(line int)
	lines     []line
	lamps     [][]output
	undecided []bool         // for each lamp
	read      []bool         // for each chip: what it showed is known
	met       []bool         // for each chip: it has said what it is showing
	cutOff    []bool         // for each chip: it cannot be reached
	missing   []lighting.Set // for each chip, the inputs that do not toggle
}

type output struct {
	config.Output
	input  int     // in use; not Output.Input while that is missing
	line   int     // on that input, or noLine
	level  float64 // as last lit
	lit    bool
	driven bool // it has been set, and so no longer shows what was found

	drive lighting.Drive // for its line as it is
	next  lighting.Drive // for its line after the write under way
}

const noLine = -1

// New returns a dimmer with every lamp dark. It reads the lines but does not change them.
//
// start asks the owner to call Write for a line, on any goroutine, and Finish afterwards.
// If it is nil, Apply writes the lines itself, and waits for them.
func New(cfg *config.Config, pwms []PWM, start func(line int)) *Dimmer {
	lines := make([]line, len(cfg.Lines))
	for i, l := range cfg.Lines {
		lines[i] = newLine(pwms[i], l.Period)
	}
	return onLines(cfg, lines, start)
}

func onLines(cfg *config.Config, lines []line, start func(line int)) *Dimmer {
	d := &Dimmer{
		cfg: cfg, start: start, lines: lines, undecided: make([]bool, len(cfg.Lamps)),
		read: make([]bool, len(cfg.Chips)), met: make([]bool, len(cfg.Chips)), cutOff: make([]bool, len(cfg.Chips)),
		missing: make([]lighting.Set, len(cfg.Chips)),
	}
	for i := range lines {
		lines[i].unmet = 0
	}
	for _, chip := range cfg.Chips {
		for _, l := range chip.Lines {
			d.lines[l].unmet++
		}
	}
	for _, lamp := range cfg.Lamps {
		outputs := make([]output, len(lamp.Outputs))
		for i, o := range lamp.Outputs {
			outputs[i] = output{Output: o, level: brightestLevel(lamp)}
		}
		d.lamps = append(d.lamps, outputs)
	}
	d.route()
	return d
}

// SetMissing names a chip's dead PWM inputs. Their outputs move to a live one if it has any.
func (d *Dimmer) SetMissing(chip int, inputs lighting.Set) {
	if d.missing[chip] != inputs {
		d.missing[chip] = inputs
		d.route()
	}
}

// SetCutOff says whether a chip is out of reach.
func (d *Dimmer) SetCutOff(chip int, cutOff bool) { d.cutOff[chip] = cutOff }

func (d *Dimmer) route() {
	for i := range d.lines {
		d.lines[i].owner = unused
	}
	for lamp, outputs := range d.lamps {
		for i := range outputs {
			o := &outputs[i]
			o.input, o.line = d.liveInput(o.Output), noLine
			if lines := d.cfg.Chips[o.Chip].Lines; len(lines) > 0 {
				o.line = lines[o.input]
				d.lines[o.line].owner = withLamp(d.lines[o.line].owner, lamp)
			}
		}
	}
}

// withLamp returns a line's owner once it serves the lamp too.
func withLamp(owner, lamp int) int {
	if owner == unused || owner == lamp {
		return lamp
	}
	return shared
}

func (d *Dimmer) liveInput(o config.Output) int {
	missing := d.missing[o.Chip]
	if missing.Has(o.Input) {
		for input := range d.cfg.Chips[o.Chip].Lines {
			if !missing.Has(input) {
				return input
			}
		}
	}
	return o.Input
}

// Meet takes what a chip was found showing, and calls lit with the level of each
// of its outputs that was on, or with 0 for each that may be.
func (d *Dimmer) Meet(chip int, report *lighting.Report, lit func(lamp, output int, level float64)) {
	lines, found := d.cfg.Chips[chip].Lines, report.Found
	d.markMet(chip, !report.Unread)
	for lamp, outputs := range d.lamps {
		for i := range outputs {
			o := &outputs[i]
			if o.Chip != chip || !found[o.Channel].Lit && !report.Unread {
				continue
			}
			drive, duty := found[o.Channel], 1.0
			if drive.Input < len(lines) {
				duty = d.lines[lines[drive.Input]].adopt()
			}
			level := min(drive.Amps*duty/o.Amps, 1)
			if lit(lamp, i, level); !o.lit && level > 0 {
				o.level = level // or it would brighten on its way to dark
			}
			d.keepFound(o, drive)
		}
	}
}

// keepFound has an output show what it was found showing while it waits for its line.
func (d *Dimmer) keepFound(o *output, found lighting.Drive) {
	if o.line == noLine || !found.Lit {
		return
	}
	o.drive = found
	if l := &d.lines[o.line]; l.busy {
		o.next = o.driveAt(l.nextDuty())
		o.next.Lit = true
	}
}

func (d *Dimmer) markMet(chip int, read bool) {
	d.met[chip], d.read[chip] = true, read
	for _, l := range d.cfg.Chips[chip].Lines {
		d.lines[l].unmet--
		d.lines[l].watched = true
	}
}

// SetLevel sets one of a lamp's outputs, in the configuration's order. It takes effect in Apply.
func (d *Dimmer) SetLevel(lamp, i int, level float64) {
	o := &d.lamps[lamp][i]
	if o.lit = level > 0; o.lit {
		o.level = level
	}
}

// SetUndecided says that a lamp is dark only for want of a message. Where it is not
// known what a chip with its own PWM shows, such a lamp is left as it is.
func (d *Dimmer) SetUndecided(lamp int, undecided bool) { d.undecided[lamp] = undecided }

// Apply sets the lines, and then passes every output's drive to set.
func (d *Dimmer) Apply(now time.Duration, set func(chip, channel int, drive lighting.Drive)) {
	for i := range d.lines {
		l := &d.lines[i]
		l.timeOut(now)
		l.setDuty(d.neededDuty(i))
		if d.mayChange(i) && l.plan(now) {
			d.beginWrite(now, i)
		}
	}
	for lamp, outputs := range d.lamps {
		for i := range outputs {
			o := &outputs[i]
			if !o.lit && !o.driven && d.undecided[lamp] && !d.read[o.Chip] && d.cfg.Chips[o.Chip].Part.OwnPWM {
				continue
			}
			o.driven = true
			d.updateDrive(o)
			set(o.Chip, o.Channel, o.drive)
		}
	}
}

func (o *output) driveAt(duty float64) lighting.Drive {
	return lighting.Drive{Lit: o.lit, Amps: o.level * o.Amps / duty, Input: o.input}
}

func (d *Dimmer) updateDrive(o *output) {
	if o.line == noLine {
		o.drive = o.driveAt(1)
		return
	}
	l := &d.lines[o.line]
	if l.awaited() {
		o.drive.Lit, o.next.Lit = o.drive.Lit && o.lit, o.next.Lit && o.lit
		return
	}
	o.drive = o.driveAt(l.duty())
	o.next = o.drive
	if l.busy {
		o.next = o.driveAt(l.nextDuty())
	}
}

// mayChange leaves a line as an earlier gateway set it, until it is known what
// its lamps are showing or one of them is about to be lit. One that stands still
// starts with its first chip, which would miss it while another chip's bus hangs.
func (d *Dimmer) mayChange(line int) bool {
	l := &d.lines[line]
	aboutToLight := func(o output) bool { return o.lit && o.line == line && d.met[o.Chip] }
	return l.unmet == 0 || l.watched && l.foundDuty == 0 || slices.ContainsFunc(d.lamps, func(lamp []output) bool {
		return slices.ContainsFunc(lamp, aboutToLight)
	})
}

// neededDuty keeps a lamp's own line where it was while the lamp is dark.
// If a chip cannot be told to go dark, the line does what it can.
func (d *Dimmer) neededDuty(line int) float64 {
	l := &d.lines[line]
	if l.owner < 0 {
		return 1
	}
	outputs, duty := d.lamps[l.owner], 0.0
	anyLit := slices.ContainsFunc(outputs, func(o output) bool { return o.lit && o.line == line })
	l.hasLit = l.hasLit || anyLit
	if l.hasLit && !anyLit {
		if slices.ContainsFunc(outputs, func(o output) bool { return o.line == line && d.cutOff[o.Chip] }) {
			return 0
		}
		return float64(l.want) / float64(l.period)
	}
	for _, o := range outputs {
		if o.line == line && o.lit == anyLit {
			duty = max(duty, o.level*o.Amps/peakAmps(d.cfg, o.Output, maxDuty(l.period)))
		}
	}
	return duty
}
