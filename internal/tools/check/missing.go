package check

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

// This file finds where a missing or invalid value would give the wrong light.

var (
	wordBreak = regexp.MustCompile(`(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})`)
	nonLetter = regexp.MustCompile(`\PL+`)

	noValue = regexp.MustCompile(`\b(sna|n a|na|invalid|not ?valid|unavailable|not ?(available|avail|avl)|` +
		`undefined|unknown|implausible|ung(ue|ü)ltig|nicht (verf(ue|ü)gbar|verbaut))\b`)
	errorName = regexp.MustCompile(`\b(error|err|fault|faulty|faulted|fail|failed|failure|\pL*fehler)\b`)
	noError   = regexp.MustCompile(`\b(no|not|without|kein) (err|fault|fail|fehler|invalid)|\b(free|none|ok)\b`)
)

// A signal with more error names than this is there to tell them apart.
const maxErrorNames = 2

// noValues returns those of a signal's values whose names are like SNA, Signal_Invalid or SensorError.
func noValues(s *dbc.Signal) (values []dbc.Value) {
	var errorValues []dbc.Value
	for _, named := range s.Values {
		switch words := strings.ToLower(nonLetter.ReplaceAllString(wordBreak.ReplaceAllString(named.Name, "$1$3 $2$4"), " ")); {
		case noError.MatchString(words):
		case noValue.MatchString(words):
			values = append(values, named)
		case errorName.MatchString(words):
			errorValues = append(errorValues, named)
		}
	}
	if names := slices.CompactFunc(slices.Clone(errorValues), func(a, b dbc.Value) bool { return a.Name == b.Name }); len(names) > maxErrorNames {
		return values
	}
	return append(errorValues, values...)
}

// unhandledValues finds such values that are neither marked invalid nor tested for.
// A single bit has no room for one: it is a flag, such as a fault to be shown.
func unhandledValues(cfg *config.Config) (warnings []config.Problem) {
	readers := readersOf(cfg)
	for slot, input := range cfg.Inputs {
		check, s := &cfg.Checks[slot], input.Signal
		if s == nil || s.Bits == 1 || check.Waived || readers[slot] == nil {
			continue
		}
		var names []string
		for _, named := range noValues(s) {
			value, name := s.Physical(named.Raw), strconv.Quote(strings.TrimSpace(named.Name))
			tested := slices.ContainsFunc(readers[slot], func(f *formula.Formula) bool { return f.Compares(slot, value) })
			if check.Accepts(value) && !tested && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if names != nil {
			warnings = append(warnings, check.Source.Warning(fmt.Sprintf(
				"%s can be %s, which would count as an ordinary value; under can.signals, add %s: {invalid: [%s]}, or {invalid: none} if that is intended",
				s.Name, suggest.Or(names), strings.Join(nameOf(cfg, slot), "."), strings.Join(names, ", "))))
		}
	}
	return warnings
}

// readersOf returns the formulas that read each slot.
func readersOf(cfg *config.Config) [][]*formula.Formula {
	all := []*formula.Formula{cfg.Safety.SuperviseWhen, cfg.Safety.Ambient}
	if cfg.Diagnostics != nil {
		all = append(all, cfg.Diagnostics.ControlWhen)
	}
	for _, lamp := range cfg.Lamps {
		for _, rule := range lamp.Rules {
			all = append(append(all, rule.FlashLow), rule.Formulas()...)
		}
	}
	for _, m := range cfg.Memories {
		all = append(all, m.Arguments[:]...)
	}
	for _, p := range cfg.Publish {
		for _, v := range p.Values {
			all = append(all, v.Value)
		}
	}
	readers := make([][]*formula.Formula, len(cfg.Inputs))
	for _, f := range slices.DeleteFunc(all, func(f *formula.Formula) bool { return f == nil }) {
		for _, slot := range f.Slots() {
			readers[slot] = append(readers[slot], f)
		}
	}
	return readers
}

// unreadLines finds a wire that was fitted for a rule, and then left out of it.
// A sensor that nothing reads is in order: it is there for testers and monitoring.
func unreadLines(cfg *config.Config) (warnings []config.Problem) {
	for i, w := range cfg.Wired {
		if w.Kind == config.GPIO && !slices.Contains(cfg.Inputs, config.Input{Kind: config.WiredValue, Index: i}) {
			warnings = append(warnings, w.Source.Warning(fmt.Sprintf(
				"nothing reads the line %s, so it switches no lamp; use inputs.%[1]s in a rule, or under values if it is only to be watched", w.Name)))
		}
	}
	return warnings
}

// nameOf returns the shortest name that finds a signal.
func nameOf(cfg *config.Config, slot int) []string {
	message, name := cfg.Messages[cfg.Inputs[slot].Index].Message, cfg.Inputs[slot].Signal.Name
	if slices.ContainsFunc(cfg.DBC.Messages, func(m *dbc.Message) bool { return m != message && m.Signal(name) != nil }) {
		return []string{message.Name, name}
	}
	return []string{name}
}

// source is a message or a wired input that a rule reads.
type source struct {
	cfg   *config.Config
	kind  config.InputKind
	index int
}

func (s source) name() string {
	if s.kind == config.WiredValue {
		return "the input " + s.cfg.Wired[s.index].Name
	}
	return s.cfg.Messages[s.index].Name
}

// mayNeverCome reports whether the source can stay pending without a fault.
func (s source) mayNeverCome() bool {
	return s.kind == config.SignalValue && s.cfg.Messages[s.index].Timeout == 0
}

// has reports whether a slot is missing while the source is: its values, and memories that need them.
func (s source) has(slot int) bool {
	m := s.cfg.MemoryAt(slot)
	if m == nil {
		return s.carries(slot)
	}
	needs := func(f *formula.Formula) bool {
		return f != nil && f.Needs(func(read int) bool { // one level only, since memories may form loops
			inner := s.cfg.MemoryAt(read)
			return s.carries(read) || inner != nil && !inner.InLoop && slices.ContainsFunc(inner.Behind, s.carries)
		})
	}
	return slices.ContainsFunc(m.Behind, s.carries) && slices.ContainsFunc(m.Arguments[:], needs)
}

func (s source) carries(slot int) bool {
	input := s.cfg.Inputs[slot]
	return input.Kind == s.kind && input.Index == s.index
}

// firstIn returns the first of the source's values behind some slots, as an expression writes it.
func (s source) firstIn(slots []int) string {
	if s.kind == config.WiredValue {
		return "inputs." + s.cfg.Wired[s.index].Name
	}
	slots = s.cfg.Behind(slots)
	name := nameOf(s.cfg, slots[slices.IndexFunc(slots, s.carries)])
	for i := range name {
		name[i] = formula.Spell(name[i])
	}
	return strings.Join(name, ".")
}

func sourcesOf(cfg *config.Config, slots []int) (sources []source) {
	for _, slot := range cfg.Behind(slots) {
		s := source{cfg, cfg.Inputs[slot].Kind, cfg.Inputs[slot].Index}
		if s.kind.FromVehicle() && !slices.Contains(sources, s) {
			sources = append(sources, s)
		}
	}
	return sources
}

// fragileRules finds those that a missing message or input would put out although the lamp is wanted.
func fragileRules(cfg *config.Config, lamp *config.Lamp) (warnings []config.Problem) {
	for i := range lamp.Rules {
		rule := &lamp.Rules[i]
		if rule.When == nil {
			continue
		}
		for _, s := range sourcesOf(cfg, rule.Slots()) {
			for _, text := range []string{s.blocks(rule), s.needsFallback(rule)} {
				if text != "" {
					warnings = append(warnings, rule.Source.Warning("lamp "+lamp.Name+": "+text))
				}
			}
		}
	}
	return warnings
}

// blocks finds a condition that waits, with no fault, for a message that need never come.
// One that only such a message is meant to switch on, such as Crash, is in order.
func (s source) blocks(rule *config.Rule) string {
	if !s.mayNeverCome() {
		return ""
	}
	atRest := make([]formula.Input, len(s.cfg.Inputs))
	for _, part := range rule.When.Alternatives() {
		readsOthers := slices.ContainsFunc(part.Slots(), func(slot int) bool { return !s.has(slot) })
		if part.Needs(s.has) && !part.CanBeTrueWithout(s.has) && (readsOthers || part.Eval(atRest).True()) {
			return fmt.Sprintf("this rule waits for %s, which has no timeout and may never be sent; give a default value, as in (%s ?? 0), or give the message a timeout",
				s.name(), s.firstIn(part.Slots()))
		}
	}
	return ""
}

// needsFallback finds a level or a colour that needs a source which the condition can do without.
func (s source) needsFallback(rule *config.Rule) string {
	if !rule.When.CanBeTrueWithout(s.has) {
		return ""
	}
	for _, f := range rule.Formulas()[1:] {
		key, example := "color", 255
		if f == rule.Level {
			key, example = "level", 100
		}
		if f.Needs(s.has) {
			return fmt.Sprintf("this rule's %s reads %s, so it is skipped while that is missing, even if its when is true; give a fallback value, as in (%s ?? %d)",
				key, s.name(), s.firstIn(f.Slots()), example)
		}
	}
	return ""
}
