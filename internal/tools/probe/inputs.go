package probe

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/sensor"
)

// CheckInputs shows what each wired input reads.
func CheckInputs(cfg *config.Config, readings []daemon.Reading, r *Report) {
	if len(cfg.Wired) > 0 {
		r.section("inputs")
	}
	for i := range cfg.Wired {
		w := &cfg.Wired[i]
		at := slices.IndexFunc(readings, func(reading daemon.Reading) bool { return reading.Input == i })
		switch {
		case at < 0:
			r.skip(fmt.Sprintf("%s has no reading from %s", w.Name, w.Address()))
		case readings[at].Err != nil:
			r.failWith(fmt.Errorf("%s: %w", w.Name, readings[at].Err))
		case w.Kind == config.GPIO:
			showLine(w, readings[at].Value, r)
		default:
			showSensor(w, readings[at].Value, r)
		}
	}
}

func showLine(w *config.Wired, value float64, r *Report) {
	level := "high"
	if (value == 1) == w.ActiveLow {
		level = "low"
	}
	r.pass(fmt.Sprintf("%s is %g: %s is %s", w.Name, value, w.Device, level))
}

func showSensor(w *config.Wired, value float64, r *Report) {
	text := fmt.Sprintf("%s is %.4g: %s reads %.4g %s", w.Name, value, w.Address(), (value-w.Offset)/w.Scale, sensor.Unit(w.Channel))
	if w.Check.Accepts(value) {
		r.pass(text)
		return
	}
	r.fail(fmt.Sprintf("%s, and valid is %g to %g", text, w.Check.Low, w.Check.High), "the sensor is open or shorted, or scale or offset is wrong")
}
