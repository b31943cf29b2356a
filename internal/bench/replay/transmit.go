package replay

import (
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
)

// A full transmit queue is tried again this often, and for this long.
const (
	retryInterval = time.Millisecond
	writeTimeout  = time.Second
)

// Bus is where a transmission goes, and the clock that times it.
type Bus struct {
	Write func(*can.Frame) error
	Now   func() time.Duration // since any fixed moment
	Sleep func(time.Duration)
}

// BusError is a frame that the bus would not take.
type BusError struct{ error }

func (e BusError) Unwrap() error { return e.error }

// Transmission is how a Transmit went.
type Transmission struct {
	Frames   int
	End      time.Duration
	Lateness time.Duration // the worst
}

type transmitter struct {
	Bus
	Transmission
	traffic *traffic
	start   time.Duration
}

// Transmit plays a log and a scenario's sends in real time. Either may be nil, and
// so may cfg without a scenario. Every frame is timed from the start, so that delays
// do not add up. An error is a BusError, or else one in the log.
func Transmit(cfg *config.Config, log *logfile.Log, s *scenario.Scenario, bus Bus) (Transmission, error) {
	if s == nil {
		s = &scenario.Scenario{}
	}
	t := &transmitter{Bus: bus, traffic: newTraffic(cfg, s.Sends, func(string) {}), start: bus.Now()}
	if log != nil {
		if err := t.playLog(log, s.Duration); err != nil {
			return t.Transmission, err
		}
	}
	end := s.Duration
	if end == 0 {
		end = lastMention(cfg, &scenario.Scenario{Sends: s.Sends})
	}
	err := t.playUntil(max(end, t.End))
	return t.Transmission, err
}

func (t *transmitter) playLog(log *logfile.Log, duration time.Duration) error {
	var record canlog.Record
	var channel string
	for first, mixed := true, false; ; first = false {
		if more, err := readWithin(log, duration, &record); !more {
			return err
		}
		if first {
			t.start, channel = t.Now(), record.Channel // a pipe may have kept us waiting
		}
		if record.Channel != channel && !mixed {
			mixed = true
			log.Warn(fmt.Sprintf("%s: the log has several channels, such as %s and %s, and all go onto this one bus; pick one with --channel", log.Place(record.Line), channel, record.Channel))
		}
		if gap := record.Time - t.End; gap > longestGap {
			log.Warn(fmt.Sprintf("%s: the log is silent for %v before this frame; waiting", log.Place(record.Line), gap.Round(time.Second)))
		}
		err := t.playUntil(record.Time)
		if err == nil && t.traffic.admits(&record.Frame) {
			err = t.write(&record.Frame)
		}
		if err != nil {
			return err
		}
	}
}

// playUntil plays the scenario's frames up to and including a time, and waits for it.
func (t *transmitter) playUntil(end time.Duration) error {
	for {
		t.End = min(end, t.traffic.due())
		if early := t.start + t.End - t.Now(); early > 0 {
			t.Sleep(early)
		}
		if frame := t.traffic.next(t.End); frame != nil {
			if err := t.write(frame); err != nil {
				return err
			}
		} else if t.End == end {
			return nil
		}
	}
}

func (t *transmitter) write(frame *can.Frame) error {
	giveUpAt := t.Now() + writeTimeout
	err := t.Write(frame)
	for ; isFull(err) && t.Now() < giveUpAt; err = t.Write(frame) {
		t.Sleep(retryInterval)
	}
	switch {
	case isFull(err):
		err = fmt.Errorf("%w for %v; check the bit rate, and that another node is there to acknowledge", err, writeTimeout)
	case errors.Is(err, syscall.EINVAL) && frame.FD:
		err = fmt.Errorf("%w; this is a CAN FD frame, so give the interface mtu 72, or fd on", err)
	case err == nil:
		t.Frames++
		t.Lateness = max(t.Lateness, t.Now()-t.start-t.End)
		return nil
	}
	return BusError{fmt.Errorf("at %s, %v: %w", seconds(t.End), frame, err)}
}

func isFull(err error) bool { return errors.Is(err, syscall.ENOBUFS) || errors.Is(err, syscall.EAGAIN) }
