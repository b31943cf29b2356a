package configfile

import (
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	// The core makes one pass over the lamps for each level that is handed on, and bounds its passes.
	maxHandovers = 8

	shownLoop = 8 // lamps
)

// lampRead is a rule's use of lamps.NAME.failed or lamps.NAME.level.
type lampRead struct {
	config.Input
	in yamlfile.Value
}

// loopFinder walks from each lamp to those that its rules read.
type loopFinder struct {
	*loader
	path         []int
	seen, onPath []bool
	handovers    []int // the longest chain of levels that leads to each lamp
}

func (l *loader) checkLoops() {
	n := len(l.cfg.Lamps)
	f := loopFinder{loader: l, seen: make([]bool, n), onPath: make([]bool, n), handovers: make([]int, n)}
	for lamp := range n {
		f.visit(lamp)
	}
}

func (f *loopFinder) visit(lamp int) {
	if f.seen[lamp] {
		return
	}
	f.seen[lamp], f.onPath[lamp], f.path = true, true, append(f.path, lamp)
	var longest yamlfile.Value
	for _, read := range f.lampReads[lamp] {
		if f.onPath[read.Index] {
			f.reportLoop(read)
			continue
		}
		f.visit(read.Index)
		if read.Kind == config.LampLevel && f.handovers[read.Index] >= f.handovers[lamp] {
			f.handovers[lamp], longest = f.handovers[read.Index]+1, read.in
		}
	}
	if f.handovers[lamp] == maxHandovers+1 {
		longest.Errorf("a level is handed from lamp to lamp more than %d times to get here; read the first lamp's level instead", maxHandovers)
	}
	f.onPath[lamp], f.path = false, f.path[:len(f.path)-1]
}

func (f *loopFinder) reportLoop(read lampRead) {
	if f.file.Full() {
		return
	}
	loop := f.path[slices.Index(f.path, read.Index):]
	names := []string{f.cfg.Lamps[loop[len(loop)-1]].Name}
	for _, lamp := range loop[:min(len(loop), shownLoop)] {
		names = append(names, f.cfg.Lamps[lamp].Name)
	}
	if len(loop) > shownLoop {
		names = append(names, "...")
	}
	read.in.Errorf("the rules form a loop: %s reads %s; remove one of these uses", names[0], strings.Join(names[1:], ", which reads "))
}
