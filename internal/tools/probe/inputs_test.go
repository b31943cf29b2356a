package probe_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/tools/probe"
)

func TestInputsAreShown(t *testing.T) {
	adc := config.WiredDevice{Kind: config.IIO, Device: "adc", Channel: "voltage0", Scale: 100, Offset: -50}
	valid := config.SignalCheck{HasRange: true, Low: -40, High: 125}
	cfg := &config.Config{Wired: []config.Wired{
		{Name: "brake", WiredDevice: config.WiredDevice{Device: "GPIO5", ActiveLow: true}},
		{Name: "warm", WiredDevice: adc, Check: valid},
		{Name: "open", WiredDevice: adc, Check: valid},
		{Name: "gone", WiredDevice: adc},
		{Name: "unread", WiredDevice: adc},
	}}
	var out strings.Builder
	readings := []daemon.Reading{{Input: 3, Err: errors.New("the reason")}, {Input: 2, Value: -50}, {Input: 1, Value: 25}, {Input: 0}}
	probe.CheckInputs(cfg, readings, &probe.Report{Out: &out})
	if diff := cmp.Diff(`inputs
  ok    brake is 0: GPIO5 is high
  ok    warm is 25: adc/voltage0 reads 0.75 V
  FAIL  open is -50: adc/voltage0 reads 0 V, and valid is -40 to 125
        likely: the sensor is open or shorted, or scale or offset is wrong
  FAIL  gone: the reason
  ?     unread has no reading from adc/voltage0
`, out.String()); diff != "" {
		t.Error(diff)
	}
}
