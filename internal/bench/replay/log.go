package replay

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

// Of a longer gap in a log only this much is simulated. By then every timeout has
// passed and the dies have settled, and days of polling would show nothing new.
const longestGap = 10 * time.Minute

// readWithin reads the next frame, unless the log has ended, or has passed a duration that is not 0.
func readWithin(log *logfile.Log, duration time.Duration, record *canlog.Record) (more bool, err error) {
	switch err := log.Read(record); {
	case errors.Is(err, io.EOF):
		return false, nil
	case err != nil:
		return false, err
	case duration > 0 && record.Time > duration:
		log.Warn(fmt.Sprintf("%s: the rest of the log is after the scenario's duration of %v, and is not played", log.Place(record.Line), duration))
		return false, nil
	}
	return true, nil
}

func (p *player) playLog() error {
	channels := make([][]string, len(p.cfg.Messages)) // on which each message was seen
	var record canlog.Record
	var last time.Duration
	for {
		if more, err := readWithin(p.Log, p.Scenario.Duration, &record); err != nil {
			return err
		} else if !more {
			break
		}
		if record.Time-last > longestGap {
			p.crossGap(last, &record)
		}
		last = record.Time

		message, listens := p.rig.Listens(&record.Frame)
		if !listens && !p.rig.Serves(&record.Frame) {
			continue
		}
		if listens && !slices.Contains(channels[message], record.Channel) {
			channels[message] = append(channels[message], record.Channel)
		}
		p.runUntil(record.Time)
		if p.scheduler.admits(&record.Frame) {
			p.rig.Receive(&record.Frame)
		}
	}
	p.runUntil(last)
	p.warnOfMessages(channels)
	return nil
}

func (p *player) crossGap(from time.Duration, next *canlog.Record) {
	p.runUntil(min(max(from, lastMention(p.cfg, p.Scenario))+longestGap, next.Time))
	skipped := next.Time - p.rig.Now()
	if skipped == 0 {
		return
	}
	p.Log.Warn(fmt.Sprintf("%s: the log is silent for %v before this frame; the last %v of that are skipped, with the lamps as they were",
		p.Log.Place(next.Line), (next.Time - from).Round(time.Second), skipped.Round(time.Second)))
	if p.Skipping != nil {
		p.Skipping(next.Time)
	}
	p.rig.Skip(next.Time)
	p.scheduler.skipTo(next.Time)
	p.flush(next.Time)
}

func (p *player) warnOfMessages(channels [][]string) {
	var absent, doubled, all []string
	for i, m := range p.cfg.Messages {
		switch {
		case len(channels[i]) == 0 && p.scheduler.streamOf(m.Message) < 0:
			absent = append(absent, fmt.Sprintf("%s (0x%X)", m.Name, m.ID))
		case len(channels[i]) > 1:
			doubled, all = append(doubled, m.Name), append(all, channels[i]...)
		}
	}
	switch {
	case len(absent) == 0:
	case len(absent) == len(p.cfg.Messages):
		p.Log.Warn(fmt.Sprintf("%s: none of the configured messages appears in this log: %s; check the DBC and --channel", p.Log.Name(), strings.Join(absent, ", ")))
	default:
		p.Log.Warn(fmt.Sprintf("%s: this log never has %s", p.Log.Name(), strings.Join(absent, ", ")))
	}
	slices.Sort(all)
	if len(doubled) > 0 {
		p.Log.Warn(fmt.Sprintf("%s: frames of %s appear on more than one channel (%s), and all were played; pick one with --channel",
			p.Log.Name(), strings.Join(doubled, ", "), strings.Join(slices.Compact(all), ", ")))
	}
}
