// Package dimming turns the level of each output into a current and a duty cycle.
//
// A PWM line that serves one lamp dims it by duty cycle. A shared line stays at
// its longest duty and its lamps dim by current, so that none disturbs another.
//
// A line is written first, and the currents that go with its new duty cycle follow.
// While a write is under way, the outputs on that line stay as they are or go dark.
// Only a line that becomes shared waits for the currents, since they fall.
//
// The pin of a line that does not run may be active all the time, so its lamps dim by current too.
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
	undecided []bool // for each lamp
	chips     []chip
}

type chip struct {
	adopted bool         // it has said what it is showing, or that it cannot tell
	read    bool         // what it showed is known
	cutOff  bool         // it cannot be reached
	behind  bool         // it has yet to be told its latest drives
	missing lighting.Set // the inputs that do not toggle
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
	d := &Dimmer{start: start, chips: make([]chip, len(cfg.Chips))}
	for i, l := range cfg.Lines {
		d.lines = append(d.lines, newLine(pwms[i], l.Period))
	}
	d.configure(cfg)
	return d
}

// configure sets what the dimmer takes from the configuration, and leaves the rest.
func (d *Dimmer) configure(cfg *config.Config) {
	d.cfg, d.lamps, d.undecided = cfg, nil, make([]bool, len(cfg.Lamps))
	for i := range d.lines {
		d.lines[i].unadopted = 0
	}
	for i := range cfg.Chips {
		for _, l := range cfg.Chips[i].Lines {
			if !d.chips[i].adopted {
				d.lines[l].unadopted++
			}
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
}

// SetMissing names a chip's dead PWM inputs. Their outputs move to a live one if it has any.
// Otherwise they dim by current, as a dead input may be stuck on.
func (d *Dimmer) SetMissing(chip int, inputs lighting.Set) {
	if d.chips[chip].missing != inputs {
		d.chips[chip].missing = inputs
		d.route()
	}
}

// SetCutOff says whether a chip is out of reach.
func (d *Dimmer) SetCutOff(chip int, cutOff bool) { d.chips[chip].cutOff = cutOff }

// SetBehind says whether a chip has yet to be told what Apply has set.
func (d *Dimmer) SetBehind(chip int, behind bool) { d.chips[chip].behind = behind }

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
				if d.chips[o.Chip].missing.Has(o.input) {
					d.lines[o.line].owner = shared
				}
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
	missing := d.chips[o.Chip].missing
	if missing.Has(o.Input) {
		for input := range d.cfg.Chips[o.Chip].Lines {
			if !missing.Has(input) {
				return input
			}
		}
	}
	return o.Input
}

// Adopt takes what a chip was found showing, and calls lit with the level of each
// of its outputs that was on, or with 0 for each that may be.
func (d *Dimmer) Adopt(chip int, report *lighting.Report, lit func(lamp, output int, level float64)) {
	lines, found := d.cfg.Chips[chip].Lines, report.Found
	d.chips[chip].adopted, d.chips[chip].read = true, !report.Unread
	for _, l := range lines {
		d.lines[l].unadopted--
		d.lines[l].watched = true
	}
	for lamp, outputs := range d.lamps {
		for i := range outputs {
			o := &outputs[i]
			if o.Chip != chip || !found[o.Channel].Lit && !report.Unread {
				continue
			}
			drive, duty := found[o.Channel], 1.0
			if drive.Input < len(lines) {
				l := &d.lines[lines[drive.Input]]
				duty = l.adopt()
				if l.unread && l.stopped && d.dimmedByCurrent(o, drive) {
					duty = 1
				}
			}
			level := min(drive.Amps*duty/o.Amps, 1)
			if lit(lamp, i, level); !o.lit && level > 0 {
				o.level = level // or it would brighten on its way to dark
			}
			d.keepFound(o, drive)
		}
	}
}

// dimmedByCurrent reports whether a current shows an output's level. A full one may belong to any duty cycle.
func (d *Dimmer) dimmedByCurrent(o *output, found lighting.Drive) bool {
	return found.Amps < o.Amps-d.cfg.Chips[o.Chip].StepAmps(o.Output)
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

// SetLevel sets one of a lamp's outputs, in the configuration's order. It takes effect in Apply.
func (d *Dimmer) SetLevel(lamp, i int, level float64) {
	o := &d.lamps[lamp][i]
	if o.lit = level > 0; o.lit {
		o.level = level
	}
}

// SetUndecided says that a lamp is dark only because a message has yet to come. Where it is not
// known what a chip with its own PWM shows, such a lamp is left as it is.
func (d *Dimmer) SetUndecided(lamp int, undecided bool) { d.undecided[lamp] = undecided }

// Apply sets the lines, and then passes every output's drive to set.
func (d *Dimmer) Apply(now time.Duration, set func(chip, channel int, drive lighting.Drive)) {
	for i := range d.lines {
		l := &d.lines[i]
		l.timeOut(now)
		l.setDuty(d.neededDuty(i))
		if d.mayChange(i) && !d.lowerFirst(now, i) && l.plan(now) {
			d.beginWrite(now, i)
		}
	}
	for lamp, outputs := range d.lamps {
		for i := range outputs {
			o := &outputs[i]
			if !o.lit && !o.driven && d.undecided[lamp] && !d.chips[o.Chip].read && d.cfg.Chips[o.Chip].Part.OwnPWM {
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
// its lamps are showing or one of them is about to be lit. One that is not running
// starts with its first chip, which would miss it while another chip's bus hangs.
func (d *Dimmer) mayChange(line int) bool {
	l := &d.lines[line]
	aboutToLight := func(o output) bool { return o.lit && o.line == line && d.chips[o.Chip].adopted }
	return l.unadopted == 0 || l.watched && l.foundDuty == 0 || slices.ContainsFunc(d.lamps, func(lamp []output) bool {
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
		if slices.ContainsFunc(outputs, func(o output) bool { return o.line == line && d.chips[o.Chip].cutOff }) {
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
