package configfile

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// signalChecks gives each listed signal a slot, so that it is checked even if nothing reads it.
func (l *loader) signalChecks(section yamlfile.Value) {
	entries, _ := section.Entries()
	for _, entry := range entries {
		key, fields := entry.Key(), entry.Fields(signalSchema)
		input, err := l.input(key, strings.Split(entry.Name(), "."))
		switch _, listed := l.slots[input]; {
		case !report(key, err):
		case input.Kind != config.SignalValue:
			key.Errorf("%s is not a signal of the DBC; remove it", entry.Name())
		case listed:
			key.Errorf("%s is listed already, on line %d; merge the two entries", input.Signal.Name, l.cfg.Checks[l.slots[input]].Source.Line)
		default:
			slot := l.slot(input, key.Position())
			readCheck(&l.cfg.Checks[slot], fields, l.cfg.Messages[input.Index].Message, input.Signal)
		}
	}
}

func readCheck(c *config.SignalCheck, fields yamlfile.Fields, m *dbc.Message, s *dbc.Signal) {
	readInvalid(c, fields.Get("invalid"), s)
	readRange(c, fields.Get("valid"), s)
	if s.Multiplexer == nil {
		fields.Refuse("is for a multiplexed signal, and "+s.Name+" is in every frame, so its message's timeout covers it", "timeout")
	} else {
		c.Timeout, _ = fields.Get("timeout").Duration(time.Millisecond, longestTime)
	}
	if c.Timeout > 0 && c.Timeout <= m.Cycle {
		fields.Get("timeout").Warnf("%s comes every %v, so the page will time out between frames; allow for about three cycles through all its pages", m.Name, m.Cycle)
	}
	if fields.Complete && !slices.ContainsFunc(signalSchema.Keys, fields.Has) {
		fields.Errorf("this sets no check for %s; add invalid: [SNA], or valid: [0, 100]", s.Name)
	}
}

func readInvalid(c *config.SignalCheck, v yamlfile.Value, s *dbc.Signal) {
	if v.Is("none") {
		if text, _ := v.Text(); formula.HasName(s, text) {
			v.Errorf("%s is also a value of %s; write [%[1]s] for that value, or [] for none", text, s.Name)
		}
		c.Waived = true
		return
	}
	items, ok := v.List()
	c.Waived = ok && len(items) == 0
	for _, item := range items {
		value, ok := readPhysical(item, s)
		if !ok || !report(item, checkFit(s, value)) || !report(item, formula.CheckStep(s, value)) {
			continue
		}
		values := []float64{value}
		if text, _ := item.Text(); formula.HasName(s, text) {
			values, _ = formula.Named(s, text) // a name may have several; it has just been read
		}
		c.Invalid = append(c.Invalid, values...)
	}
	slices.Sort(c.Invalid)
	c.Invalid = slices.Compact(c.Invalid)
	if float64(len(c.Invalid)) >= math.Exp2(float64(s.Bits)) {
		v.Errorf("%s would never be valid, since these are all its values; list only those that mean that no value is available", s.Name)
	}
}

func readRange(c *config.SignalCheck, v yamlfile.Value, s *dbc.Signal) {
	if !v.Given() {
		return
	}
	if v.Is("dbc") {
		c.HasRange, c.Low, c.High = true, formula.Snap(s, s.Min), formula.Snap(s, s.Max)
		if s.Min >= s.Max {
			v.Errorf("the DBC gives %s no range, only [%g|%g]; write one here, as in valid: [0, 100]", s.Name, s.Min, s.Max)
		}
		return
	}
	items, ok := v.List()
	if len(items) != 2 {
		if ok {
			v.Errorf("valid takes the lowest and the highest value; write valid: [0, 100], or valid: dbc")
		}
		return
	}
	low, lowOK := readPhysical(items[0], s)
	high, highOK := readPhysical(items[1], s)
	c.HasRange, c.Low, c.High = true, low, high
	switch least, most := s.Limits(); {
	case !lowOK || !highOK:
	case low > high:
		v.Errorf("the lowest value comes first; write valid: [%g, %g]", high, low)
	case high < least || low > most:
		v.Errorf("%s would never be valid, since it is always from %.10g to %.10g; give physical values within that", s.Name, least, most)
	}
}

func readPhysical(v yamlfile.Value, s *dbc.Signal) (float64, bool) {
	value, ok := yamlfile.Parse(v, func(text string) (float64, error) { return parseValue(text, s) })
	return formula.Snap(s, value), ok
}

// sharePageTimeouts gives a signal without a timeout the shortest one on its page.
func (l *loader) sharePageTimeouts() {
	inputs, given := l.cfg.Inputs, slices.Clone(l.cfg.Checks)
	for timed, check := range given {
		for slot := 0; check.Timeout > 0 && slot < len(inputs); slot++ {
			own := &l.cfg.Checks[slot].Timeout
			if given[slot].Timeout == 0 && samePage(inputs[slot].Signal, inputs[timed].Signal) && (*own == 0 || check.Timeout < *own) {
				*own = check.Timeout
			}
		}
	}
}

func samePage(a, b *dbc.Signal) bool {
	return a != nil && a.Multiplexer == b.Multiplexer && slices.Equal(a.Selectors, b.Selectors)
}
