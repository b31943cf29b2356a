// Package config is the checked model of a configuration, in which every name has
// become an index. It knows nothing of YAML: package configfile builds it from a file.
//
// Quantities are in volts, amperes, ohms and degrees Celsius. A share is a fraction from 0 to 1.
package config

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/textfile"
	"github.com/lightgw/lightgw/lighting"
)

type (
	// Problem is an error or a warning about a place in a file.
	Problem = textfile.Problem
	// Position is a place in a file.
	Position = textfile.Position
)

// Config is a valid configuration. Slices keep the file's order.
type Config struct {
	Path        string
	Interface   string
	BitRates    BitRates
	DBC         *dbc.Database
	Messages    []Message     // those that some expression reads, or that can.messages or can.signals lists
	Inputs      []Input       // what expressions read; a formula's slots index this
	Checks      []SignalCheck // of each input
	Values      []Value
	Memories    []Memory
	MemoryOrder []int // each comes after those that it reads, but for timers in its loop
	Wired       []Wired
	Lines       []Line
	Buses       []Bus
	Chips       []Chip // of all buses
	Lamps       []Lamp
	Safety      Safety
	Status      Status
	Publish     []Publication

	Diagnostics *Diagnostics // nil: off
}

// Names returns the name of each item.
func Names[T any](items []T, name func(T) string) (names []string) {
	for _, item := range items {
		names = append(names, name(item))
	}
	return names
}

// BitRates are in bit/s.
type BitRates struct {
	Nominal int // 0: the interface is set up by others
	Data    int // 0: classic CAN
}

// Message is a received and supervised message.
type Message struct {
	*dbc.Message
	Timeout time.Duration // 0: never times out
	E2E     *e2e.Config   // nil: unprotected
	Codes   Codes
}

// NeededBytes returns how long a frame of a message must be to hold the signals that are read.
func (c *Config) NeededBytes(message int) (bytes int) {
	for _, slot := range c.SlotsOf(message) {
		bytes = max(bytes, c.Inputs[slot].Signal.Bytes())
	}
	return bytes
}

// InputKind says where an Input's value comes from.
type InputKind int

// The kinds of Input. Truth is 1 or 0.
const (
	SignalValue  InputKind = iota // Message.Signal; Index is the message
	LampFailed                    // lamps.NAME.failed; Index is the lamp
	LampLevel                     // lamps.NAME.level, in percent; Index is the lamp
	ChipDerated                   // chips.NAME.derated; Index is the chip
	LimpHome                      // gateway.limp_home
	LampFlashing                  // lamps.NAME.flashing; Index is the lamp
	Remembered                    // a function with memory; Index is into Memories
	WiredValue                    // inputs.NAME; Index is into Wired
)

// FromVehicle reports whether the kind comes from outside the gateway.
func (k InputKind) FromVehicle() bool { return k == SignalValue || k == WiredValue }

// Input is one value that expressions read. No two are equal.
type Input struct {
	Kind   InputKind
	Index  int
	Signal *dbc.Signal // for SignalValue
}

// Line is a PWM line.
type Line struct {
	Name          string
	Device        string // the controller's name, if it is not given by Chip
	Chip, Channel int
	IdleLow       bool // the pin is known to be low, which is active, while the line does not run
	Period        time.Duration
	Codes         Codes
	Source        Position
}

// Output is one output of a lamp. No two lamps share one.
type Output struct {
	Chip, Channel int
	Input         int     // the chip's PWM input that times it
	Amps          float64 // at 100 %, as trimmed
	Trim          float64 // the share of the lamp's current that is left
}

// UntrimmedAmps returns the lamp's current.
func (o Output) UntrimmedAmps() float64 { return o.Amps / o.Trim }

// OutputsOf returns those outputs of a chip that have a lamp.
func (c *Config) OutputsOf(chip int) (outputs []Output) {
	for i := range c.Lamps {
		for _, o := range c.Lamps[i].Outputs {
			if o.Chip == chip {
				outputs = append(outputs, o)
			}
		}
	}
	return outputs
}

// Lamp is a set of outputs that light together.
type Lamp struct {
	Name        string
	Outputs     []Output
	RGB         bool    // the outputs come in threes: red, green, blue
	Lens        [3]byte // all 0: amber
	Fade        Fade
	Perceptual  bool
	Indicator   bool
	Vf          float64 // 0: not given
	Rules       []Rule
	LimpHome    Fallback
	DerateFloor float64
	AllOff      bool // on_failure: all_off
	Codes       Codes
	Source      Position
}

// What is assumed of LEDs that the file does not describe.
const (
	defaultLEDVolts     = 5
	defaultForwardVolts = 2.1 // one red LED
	defaultPinVolts     = 2   // on any other supply
)

// ForwardVolts returns the voltage across the lamp's LEDs on one of its chips, as given or by default.
func (l *Lamp) ForwardVolts(chip *Chip) float64 {
	switch {
	case l.Vf > 0:
		return l.Vf
	case chip.LEDVolts() == defaultLEDVolts:
		return defaultForwardVolts
	}
	return chip.LEDVolts() - defaultPinVolts
}

// SegmentSize returns how many outputs make one LED.
func (l *Lamp) SegmentSize() int {
	if l.RGB {
		return len(lighting.Color{})
	}
	return 1
}

// OutputLevel returns the share of its current that gives one of the lamp's outputs a shade.
func (l *Lamp) OutputLevel(output int, shade lighting.Shade) float64 {
	color := 1.0
	if l.RGB {
		color = shade.Color[output%l.SegmentSize()]
	}
	if l.Perceptual { // each by itself, so that dimming keeps the hue
		return lighting.Perceptual(shade.Level) * lighting.Perceptual(color)
	}
	return shade.Level * color
}

// ColorOf converts red, green and blue from 0 to 255.
func ColorOf(parts [3]byte) lighting.Color {
	return lighting.Color{float64(parts[0]) / 255, float64(parts[1]) / 255, float64(parts[2]) / 255}
}

// Rule sets a lamp while its condition holds.
type Rule struct {
	When               *formula.Formula    // nil: always
	Level              *formula.Formula    // in percent
	Color              [3]*formula.Formula // from 0 to 255; nil: white
	Flash, FailedFlash lighting.Flash      // the second while the lamp has failed
	FlashLow           *formula.Formula    // in percent; nil: dark
	MinFlashes         int
	Sync               *formula.Formula // true for the moment in which the beat restarts; nil: never
	Sweep              time.Duration
	Fade               *Fade      // nil: the lamp's
	Animation          *Animation // nil: none
	Source             Position
}

// Formulas returns those without which the rule is skipped.
func (r *Rule) Formulas() []*formula.Formula {
	all := []*formula.Formula{r.When, r.Level, r.Color[0], r.Color[1], r.Color[2]}
	return slices.DeleteFunc(all, func(f *formula.Formula) bool { return f == nil })
}

// Slots returns those of its Formulas, each once.
func (r *Rule) Slots() []int { return slotsOf(r.Formulas()) }

// Slots returns those of the Formulas of the lamp's rules, each once.
func (l *Lamp) Slots() []int {
	var formulas []*formula.Formula
	for i := range l.Rules {
		formulas = append(formulas, l.Rules[i].Formulas()...)
	}
	return slotsOf(formulas)
}

// Fallback is what a lamp does in limp-home.
type Fallback struct {
	Hold bool
	lighting.Setting
}

// ExitAction is what becomes of the lamps when the gateway stops.
type ExitAction int

// The values of safety.on_exit.
const (
	ExitLimpHome ExitAction = iota
	ExitOff
	ExitHold
)

// Safety is the safety section.
type Safety struct {
	SuperviseWhen *formula.Formula // nil: always; reads signals and wired inputs only
	OnExit        ExitAction
	Ambient       *formula.Formula // nil: not given; reads signals and wired inputs only
}

// Status places the gateway's own frames, at ID and ID+1.
type Status struct {
	Off      bool
	ID       uint32
	Extended bool
	Cycle    time.Duration
}

// Publication is a message of the user's DBC that the gateway sends.
type Publication struct {
	*dbc.Message
	Cycle  time.Duration
	E2E    *e2e.Config
	Values []PublishedSignal // multiplexers come before the signals they select
}

// PublishedSignal is a signal and the source of its physical value.
type PublishedSignal struct {
	Signal *dbc.Signal
	Value  *formula.Formula
}

// The range of a plausible ambient temperature.
const (
	MinAmbient = -60
	MaxAmbient = 150
)

// PlausibleAmbient reports whether a temperature can be a true one.
func PlausibleAmbient(celsius float64) bool { return celsius >= MinAmbient && celsius <= MaxAmbient }

// FirstUserOfFD names something that needs CAN FD, or returns "".
func (c *Config) FirstUserOfFD() string {
	var messages []*dbc.Message
	for _, m := range c.Messages {
		messages = append(messages, m.Message)
	}
	for _, p := range c.Publish {
		messages = append(messages, p.Message)
	}
	for _, m := range messages {
		if m.FD || m.Length > can.MaxClassicLen {
			return m.Name
		}
	}
	if c.Diagnostics != nil && c.Diagnostics.FD {
		return "diagnostics.fd"
	}
	return ""
}

// DefaultCycle is that of a message to send, where neither the file nor the DBC gives one.
const DefaultCycle = 100 * time.Millisecond
