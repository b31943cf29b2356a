package configfile

import (
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	maxValues   = 1000
	maxMemories = 1000
)

// values compiles each entry of the values section when it is first read, so that their order is free.
type values struct {
	names
	entries  []yamlfile.Value
	compiled []bool
	path     []int // those being compiled

	calls  []call         // of each memory
	byText map[string]int // indexes those
}

type call struct {
	formula.Call
	in yamlfile.Value
}

// nameValues comes before any expression is read.
func (l *loader) nameValues(section yamlfile.Value) {
	entries, complete := section.Entries()
	entries, all := limited(entries, maxValues, "values")
	l.values = values{names: newNames("value", "values"), entries: entries, compiled: make([]bool, len(entries)), byText: map[string]int{}}
	l.values.partial = section.Given() && !complete || !all
	for _, entry := range entries {
		name := l.values.defineWord(entry.Key())
		l.cfg.Values = append(l.cfg.Values, config.Value{Name: name, Source: entry.Key().Position()})
	}
}

// inSection reports whether a name is like values.NAME. It leaves the signals of a message called so readable.
func (l *loader) inSection(n *names, name []string) bool {
	if len(name) < 2 || name[0] != n.section {
		return false
	}
	_, defined := n.index[norm.NFC.String(name[1])]
	return defined || l.cfg.DBC == nil || l.cfg.DBC.ByName(name[0]) == nil
}

func (l *loader) value(name []string) (*formula.Formula, error) {
	i, err := l.values.find(name[1])
	switch {
	case err != nil:
		return nil, err
	case len(name) > 2:
		return nil, fmt.Errorf("a value has no properties; write values.%s", name[1])
	case slices.Contains(l.values.path, i):
		var loop []string
		for _, j := range l.values.path[slices.Index(l.values.path, i):] {
			loop = append(loop, l.cfg.Values[j].Name)
		}
		return nil, fmt.Errorf("the values form a loop: %s; %s", describeLoop(loop), loopFix)
	}
	l.compileValue(i)
	if l.cfg.Values[i].Formula == nil {
		return nil, formula.ErrReported
	}
	return l.cfg.Values[i].Formula, nil
}

func (l *loader) compileValue(i int) {
	v := &l.values
	if v.compiled[i] {
		return
	}
	v.path = append(v.path, i)
	l.cfg.Values[i].Formula = l.expression(v.entries[i], purpose{})
	v.path, v.compiled[i] = v.path[:len(v.path)-1], true
}

// remember returns the slot of a call. Its arguments wait for finishValues.
func (l *loader) remember(v yamlfile.Value, c formula.Call) (int, error) {
	i, known := l.values.byText[c.Text]
	if !known {
		i = len(l.cfg.Memories)
		if i == maxMemories {
			return 0, fmt.Errorf("this exceeds the limit of %d timers, latches and edges; use fewer", maxMemories)
		}
		at := v.PositionAt(c.Offset)
		l.values.byText[c.Text], l.values.calls = i, append(l.values.calls, call{c, v})
		l.cfg.Memories = append(l.cfg.Memories, config.Memory{
			Function: c.Function, Text: c.Text, Slot: l.slot(config.Input{Kind: config.Remembered, Index: i}, at), Source: at,
		})
	}
	return l.cfg.Memories[i].Slot, nil
}

// finishValues comes after every other expression.
func (l *loader) finishValues() {
	for i := range l.cfg.Values {
		l.compileValue(i)
	}
	for i := 0; i < len(l.values.calls); i++ { //nolint:intrange // arguments may add more
		c := l.values.calls[i]
		arguments, mistakes := c.Arguments(l.context(c.in, purpose{}))
		l.cfg.Memories[i].Arguments = arguments
		l.reportMistakes(c.in, mistakes)
	}
	l.checkLoops()
	l.orderMemories()
}

func (l *loader) orderMemories() {
	cfg := l.cfg
	reads := make([][]int, len(cfg.Memories))
	for i := range reads {
		reads[i] = cfg.Memories[i].Slots()
	}
	for i := range cfg.Memories {
		m, seen := &cfg.Memories[i], make([]bool, len(cfg.Inputs))
		for todo := slices.Clone(reads[i]); len(todo) > 0; todo = todo[1:] {
			if slot := todo[0]; !seen[slot] {
				seen[slot], m.Behind = true, append(m.Behind, slot)
				if cfg.MemoryAt(slot) != nil {
					todo = append(todo, reads[cfg.Inputs[slot].Index]...)
				}
			}
		}
		m.InLoop = delays(m) && seen[m.Slot]
	}
	visited := make([]bool, len(cfg.Memories))
	var visit func(i int)
	visit = func(i int) {
		if visited[i] {
			return
		}
		visited[i] = true
		for _, slot := range reads[i] {
			if m := cfg.MemoryAt(slot); m != nil && (!m.InLoop || !slices.Contains(m.Behind, cfg.Memories[i].Slot)) {
				visit(cfg.Inputs[slot].Index)
			}
		}
		cfg.MemoryOrder = append(cfg.MemoryOrder, i)
	}
	for i := range cfg.Memories {
		visit(i)
	}
}
