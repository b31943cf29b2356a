package configfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	// The core makes one pass over the lamps for each level that is handed on, and bounds its passes.
	maxHandovers = 8

	shownLoop = 8 // names

	loopFix = "remove one of these uses, or put it in a timer, as in on_delay(x, 100ms)"
)

// read is an expression's use of a slot.
type read struct {
	slot int
	in   yamlfile.Value
}

func appendReads(reads []read, slots []int, in yamlfile.Value) []read {
	for _, slot := range slots {
		reads = append(reads, read{slot, in})
	}
	return reads
}

// delays reports whether a memory may close a loop. Within one instant, a timer's result cannot change back and forth.
func delays(m *config.Memory) bool {
	seconds, constant := constantOf(m.Arguments[1])
	return m.Function.IsTimer() && (!constant || seconds > 0)
}

// loopFinder walks from each node to those that it reads. The lamps come first, and then the memories.
type loopFinder struct {
	*loader
	reads        [][]read
	path         []int
	seen, onPath []bool
	handovers    []int // the longest chain of levels that leads to each node
}

func (l *loader) checkLoops() {
	n := len(l.cfg.Lamps) + len(l.cfg.Memories)
	f := loopFinder{loader: l, reads: l.lampReads, seen: make([]bool, n), onPath: make([]bool, n), handovers: make([]int, n)}
	for i := range l.cfg.Memories {
		var reads []read
		if m := &l.cfg.Memories[i]; !delays(m) {
			reads = appendReads(nil, m.Slots(), l.values.calls[i].in)
		}
		f.reads = append(f.reads, reads)
	}
	for node := range n {
		f.visit(node)
	}
}

func (f *loopFinder) visit(node int) {
	if f.seen[node] {
		return
	}
	f.seen[node], f.onPath[node], f.path = true, true, append(f.path, node)
	var longest yamlfile.Value
	for _, read := range f.reads[node] {
		input := f.cfg.Inputs[read.slot]
		next := input.Index
		switch input.Kind {
		case config.LampFailed, config.LampLevel, config.LampFlashing:
		case config.Remembered:
			next += len(f.cfg.Lamps)
		default:
			continue
		}
		if f.onPath[next] {
			f.reportLoop(read, next)
			continue
		}
		f.visit(next)
		if (input.Kind == config.LampLevel || input.Kind == config.LampFlashing) && f.handovers[next] >= f.handovers[node] {
			f.handovers[node], longest = f.handovers[next]+1, read.in
		}
	}
	if f.handovers[node] == maxHandovers+1 {
		longest.Errorf("a level is passed from lamp to lamp more than %d times to get here; read the first lamp's level instead", maxHandovers)
	}
	f.onPath[node], f.path = false, f.path[:len(f.path)-1]
}

func (f *loopFinder) reportLoop(read read, first int) {
	if f.file.Full() {
		return
	}
	var names []string
	for _, node := range f.path[slices.Index(f.path, first):] {
		if memory := node - len(f.cfg.Lamps); memory >= 0 {
			m := &f.cfg.Memories[memory]
			names = append(names, fmt.Sprintf("the %s on line %d", m.Function, m.Source.Line))
		} else {
			names = append(names, f.cfg.Lamps[node].Name)
		}
	}
	read.in.Errorf("the rules form a loop: %s; %s", describeLoop(names), loopFix)
}

// describeLoop takes names that each read the next. The last reads the first.
func describeLoop(names []string) string {
	last := names[len(names)-1]
	if len(names) > shownLoop {
		names = append(names[:shownLoop], "...")
	}
	return last + " reads " + strings.Join(names, ", which reads ")
}
