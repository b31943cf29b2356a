package daemon

import (
	"context"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/linux/sensor"
)

const (
	// A controller that has gone or hangs gives no edge, so a quiet line is read too.
	lineCheckPeriod = time.Second
	lineTimeout     = 250 * time.Millisecond

	shortestSensorTimeout = time.Second // a 1-Wire thermometer takes 750 ms
)

// source is the device of one input. Read and Close may hang.
type source interface {
	Read() (float64, error)
	// Wait follows a Read that has worked. It reports whether a line has left that level, even if it is back.
	Wait(ctx context.Context, deadline time.Time) (moved bool)
	Close()
	String() string
}

var biases = map[config.Pull]board.Bias{config.PullUp: board.BiasUp, config.PullDown: board.BiasDown, config.PullNone: board.BiasNone}

func newReaders(cfg *config.Config) (readers []*reader) {
	for i := range cfg.Wired {
		readers = append(readers, newReader(&cfg.Wired[i].WiredDevice))
	}
	return readers
}

func newReader(d *config.WiredDevice) *reader {
	if d.Kind == config.GPIO {
		return &reader{
			source: lineSource{board.NewInputPin(d.Device, biases[d.Pull]), d.ActiveLow},
			period: lineCheckPeriod, timeout: lineTimeout, fix: "check its controller's supply and bus",
		}
	}
	channel := sensor.Hwmon
	if d.Kind == config.IIO {
		channel = sensor.IIO
	}
	return &reader{
		source: sensorSource{channel("/sys", d.Device, d.Channel), d.Scale, d.Offset},
		period: d.Period, timeout: max(d.Period, shortestSensorTimeout), fix: "check its supply and bus, or give a slow sensor a longer period",
	}
}

type lineSource struct {
	*board.InputPin
	activeLow bool
}

func (s lineSource) Read() (float64, error) {
	high, err := s.High()
	if err != nil || high == s.activeLow {
		return 0, err
	}
	return 1, nil
}

type sensorSource struct {
	*sensor.Channel
	scale, offset float64
}

func (s sensorSource) Read() (float64, error) {
	value, err := s.Channel.Read()
	return value*s.scale + s.offset, err
}

func (sensorSource) Wait(ctx context.Context, deadline time.Time) bool {
	sleep(ctx, time.Until(deadline))
	return false
}

func (sensorSource) Close() {}
