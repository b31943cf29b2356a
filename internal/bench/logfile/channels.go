package logfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const maxNamedChannels = 32

// channelFilter picks one channel, and remembers the others in case that one never comes.
type channelFilter struct {
	wanted  string // empty for all
	matched bool
	others  []string
	more    bool // others is not complete
}

func (f *channelFilter) passes(channel string) bool {
	switch {
	case f.wanted == "" || channel == f.wanted:
		f.matched = true
		return true
	case f.matched || channel == "" || slices.Contains(f.others, channel):
	case len(f.others) < maxNamedChannels:
		f.others = append(f.others, channel)
	default:
		f.more = true
	}
	return false
}

func (f *channelFilter) mismatch() error {
	if len(f.others) == 0 {
		return fmt.Errorf("no frame is on channel %q, since the log names no channels; leave out --channel", f.wanted)
	}
	var names []string
	for _, name := range slices.Sorted(slices.Values(f.others)) {
		names = append(names, strconv.Quote(name))
	}
	if f.more {
		names = append(names, "...")
	}
	return fmt.Errorf("no frame is on channel %q; give --channel one of %s", f.wanted, strings.Join(names, ", "))
}
