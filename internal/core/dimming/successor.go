package dimming

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
)

// Successor returns a dimmer for other lamps on the same lines and chips. The chips
// for which kept is false have a new driver, and will be met again.
func (d *Dimmer) Successor(cfg *config.Config, kept func(chip int) bool) *Dimmer {
	lines := slices.Clone(d.lines)
	for i := range lines {
		if l := &lines[i]; l.active > 0 {
			l.foundDuty = float64(l.active) / float64(l.period)
		}
	}
	n := onLines(cfg, lines, d.start)
	n.missing = d.missing
	for chip := range cfg.Chips {
		if kept(chip) && d.met[chip] {
			n.markMet(chip, d.read[chip])
		}
	}

	earlier := map[[2]int]output{}
	for _, o := range slices.Concat(d.lamps...) {
		earlier[[2]int{o.Chip, o.Channel}] = o
	}
	for _, outputs := range n.lamps {
		for i := range outputs {
			o := &outputs[i]
			was := earlier[[2]int{o.Chip, o.Channel}]
			o.driven, o.drive, o.next = was.driven, was.drive, was.next
			if was.Output == o.Output {
				o.level = was.level // or it would brighten on its way to dark
			}
		}
	}
	n.route()
	return n
}
