package replay

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

const ms = time.Millisecond

// fakeBus has a clock that oversleeps, as real ones do.
type fakeBus struct {
	now, oversleep time.Duration
	fullUntil      time.Duration
	sent, warnings []string
}

func (b *fakeBus) write(frame *can.Frame) error {
	if b.now < b.fullUntil {
		return syscall.ENOBUFS
	}
	b.sent = append(b.sent, fmt.Sprint(b.now, " ", frame))
	return nil
}

func (b *fakeBus) transmit(t *testing.T, logText, scenarioText string) (Transmission, error) {
	t.Helper()
	cfg, problems := configfile.LoadFS(configs.Files, "minimal.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	var s *scenario.Scenario
	if scenarioText != "" {
		s, problems = scenario.LoadFS(fstest.MapFS{"s": {Data: []byte(scenarioText)}}, "s", cfg)
		if s == nil {
			t.Fatal(problems)
		}
	}
	var log *logfile.Log
	if logText != "" {
		log = logfile.New("log", strings.NewReader(logText), logfile.Options{Monotonic: true, Warn: func(text string) { b.warnings = append(b.warnings, text) }})
	}
	return Transmit(cfg, log, s, Bus{
		Write: b.write, Now: func() time.Duration { return b.now }, Sleep: func(d time.Duration) { b.now += d + b.oversleep },
	})
}

func TestTransmitDoesNotDrift(t *testing.T) {
	bus := fakeBus{oversleep: 3 * ms}
	got, err := bus.transmit(t, "", "{duration: 1h, send: [{at: 0s, message: Pedals, signals: {Brake: 1}}]}")
	if want := (Transmission{Frames: 36001, End: time.Hour, Lateness: 3 * ms}); err != nil || got != want {
		t.Fatalf("got %+v, %v; want %+v", got, err, want)
	}
	if last := bus.sent[36000]; last != "1h0m0.003s 100#01" {
		t.Errorf("the last frame is %s", last)
	}
}

func TestTransmitLaysAScenarioOverALog(t *testing.T) {
	var bus fakeBus
	_, err := bus.transmit(t,
		"(50.00) can0 100#F0\n(50.05) can0 7FF#AA\n(50.20) can0 100#00\n(50.30) can1 123#R\n(51.00) can0 7FF#BB\n",
		"{duration: 500ms, send: [{at: 150ms, message: Pedals, signals: {Brake: 1}}, {at: 400ms, message: Pedals, stop: true}]}")
	want := []string{"0s 100#F0", "50ms 7FF#AA", "150ms 100#F1", "250ms 100#F1", "300ms 123#R", "350ms 100#F1"}
	if err != nil || !slices.Equal(bus.sent, want) || bus.now != 500*ms {
		t.Errorf("sent %q until %v, %v; want %q", bus.sent, bus.now, err, want)
	}
	if len(bus.warnings) != 2 || !strings.Contains(bus.warnings[0], "--channel") || !strings.Contains(bus.warnings[1], "log:5: the rest") {
		t.Errorf("got the warnings %q", bus.warnings)
	}
}

func TestTransmitWaitsForAFullQueue(t *testing.T) {
	const log = "(0.00) can0 001#\n(0.01) can0 002#\n(0.10) can0 003#\n"
	bus := fakeBus{fullUntil: 20 * ms}
	got, err := bus.transmit(t, log, "")
	if want := []string{"20ms 001#", "20ms 002#", "100ms 003#"}; err != nil || !slices.Equal(bus.sent, want) || got.Lateness != 20*ms {
		t.Errorf("sent %q, %+v, %v; want %q", bus.sent, got, err, want)
	}

	bus = fakeBus{fullUntil: time.Hour}
	if _, err = bus.transmit(t, log, ""); !errors.As(err, &BusError{}) || bus.now != writeTimeout {
		t.Errorf("got %v after %v", err, bus.now)
	}
}
