package dimming

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
)

// Reload changes to other lamps on the same lines and chips. The chips
// for which kept is false have a new driver, and will be adopted again.
func (d *Dimmer) Reload(cfg *config.Config, kept func(chip int) bool) {
	for i := range d.lines {
		if l := &d.lines[i]; l.active > 0 {
			l.foundDuty = float64(l.active) / float64(l.period)
		}
	}
	for i := range d.chips {
		if !kept(i) {
			d.chips[i].adopted, d.chips[i].read = false, false
		}
	}
	earlier := map[[2]int]output{}
	for _, o := range slices.Concat(d.lamps...) {
		earlier[[2]int{o.Chip, o.Channel}] = o
	}
	d.configure(cfg)
	for _, outputs := range d.lamps {
		for i, configured := range outputs {
			o := &outputs[i]
			*o = earlier[[2]int{o.Chip, o.Channel}]
			if o.Output != configured.Output { // an unchanged one must not brighten on its way to dark
				o.Output, o.level = configured.Output, configured.level
			}
			o.lit = false // until the next SetLevel
		}
	}
	d.route()
}
