package dimming

import "github.com/lightgw/lightgw/lighting"

// Meet is a SHIM: use Adopt.
func (d *Dimmer) Meet(chip int, report *lighting.Report, lit func(lamp, output int, level float64)) {
	d.Adopt(chip, report, lit)
}
