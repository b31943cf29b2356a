package logfile

import (
	"fmt"

	"github.com/lightgw/lightgw/can/canlog"
)

// topic is a kind of remark. Each has its own bound, so that none hides another.
type topic int

const (
	damage topic = iota
	cutOff
	assumption
	missingTime
	backwardTime
	longGap
	errorFrames
	events
	topicCount
)

var topics = [topicCount]struct {
	shown     int    // how many get a warning of their own
	one, many string // the summary of the rest
}{
	damage:       {10, "skipped 1 more unreadable line", "skipped %d more unreadable lines"},
	cutOff:       {2, "1 more part is cut off", "%d more parts are cut off"},
	assumption:   {5, "1 more unusual entry was read with an assumption", "%d more unusual entries were read with an assumption"},
	missingTime:  {1, "1 more frame has no time stamp", "%d more frames have no time stamp"},
	backwardTime: {3, "1 more time stamp goes backwards", "%d more time stamps go backwards"},
	longGap:      {3, "1 more gap is longer than an hour", "%d more gaps are longer than an hour"},
	errorFrames:  {0, "skipped 1 error frame", "skipped %d error frames"},
	events: {
		0,
		"skipped 1 entry that is not a CAN frame (a status, a comment or another bus)",
		"skipped %d entries that are not CAN frames (status, comments or other buses)",
	},
}

// remarks counts what there is to say about a log.
type remarks struct {
	counts [topicCount]struct {
		count       int
		firstHidden int // its line
	}
	firstDamage *canlog.Notice
}

func (l *Log) notice(n canlog.Notice) {
	if l.remarks.firstDamage == nil && (n.Kind == canlog.Damaged || n.Kind == canlog.CutOff) {
		l.remarks.firstDamage = new(n)
	}
	text := func() string { return n.Text }
	switch n.Kind {
	case canlog.ErrorFrame:
		l.remark(errorFrames, n.Line, text)
	case canlog.Event:
		l.remark(events, n.Line, text)
	case canlog.Damaged:
		l.remark(damage, n.Line, func() string { return n.Text + "; skipped" })
	case canlog.CutOff:
		l.remark(cutOff, n.Line, func() string { return n.Text + "; everything before it was read" })
	case canlog.Assumed:
		l.remark(assumption, n.Line, text)
	}
}

// remark warns or only counts, in which case it does not call text.
func (l *Log) remark(about topic, line int, text func() string) {
	seen := &l.remarks.counts[about]
	switch shown := topics[about].shown; {
	case seen.count < shown:
		l.Warn(l.Place(line) + ": " + text())
	case seen.count == shown:
		seen.firstHidden = line
	}
	seen.count++
}

func (l *Log) summarise() {
	for about, seen := range l.remarks.counts {
		switch hidden := seen.count - topics[about].shown; {
		case hidden == 1:
			l.Warn(l.Place(seen.firstHidden) + ": " + topics[about].one)
		case hidden > 1:
			l.Warn(l.Place(seen.firstHidden) + ": " + fmt.Sprintf(topics[about].many, hidden) + ", from here on")
		}
	}
}
