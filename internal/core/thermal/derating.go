package thermal

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/safety"
)

// Derating decides how far each chip's lamps are dimmed to keep it cool.
type Derating struct {
	loop  *event.Loop
	cfg   *config.Config
	chips []chip
	count int // of those that are derated
}

type chip struct {
	load     safety.Load // since the last Update
	derater  safety.Derater
	derating safety.Derating
	settled  safety.Derater // as of the last Settle
}

// NewDerating returns one that derates nothing yet.
func NewDerating(loop *event.Loop, cfg *config.Config) *Derating {
	return &Derating{loop: loop, cfg: cfg, chips: make([]chip, len(cfg.Chips))}
}

// Reload changes to other lamps on the same chips.
func (d *Derating) Reload(cfg *config.Config) { d.cfg = cfg }

// AddLoad counts an output at its mean level before derating, for the next Update.
func (d *Derating) AddLoad(lamp *config.Lamp, o config.Output, mean float64) {
	load, watts := &d.chips[o.Chip].load, Watts(d.cfg, lamp, o)
	load.Capacity += watts
	if lamp.DerateFloor == 0 {
		load.Unprotected += mean * watts
	} else {
		load.Floors += mean * watts * lamp.DerateFloor
		load.AboveFloors += mean * watts * (1 - lamp.DerateFloor)
	}
}

// Update derates for the load that has been added. It takes each chip's own temperature flags from hot.
func (d *Derating) Update(in *inputs.Slots, hot func(chip int) bool) {
	ambient, known := d.ambient(in)
	d.count = 0
	for i := range d.chips {
		c, limit, was := &d.chips[i], math.Inf(1), d.Derated(i)
		if known {
			limit = Limit(&d.cfg.Chips[i], ambient)
		}
		c.derating, c.load = c.derater.Update(d.loop.Now, c.load, limit, hot(i)), safety.Load{}
		d.loop.WakeAt(c.derater.Due())
		if d.Derated(i) {
			d.count++
		}
		if d.Derated(i) != was {
			d.loop.Emit(event.Event{Kind: event.DeratingChanged, Chip: i, Active: !was})
		}
	}
}

// Settle makes the present state the one that Rewind returns to.
func (d *Derating) Settle() {
	for i := range d.chips {
		d.chips[i].settled = d.chips[i].derater
	}
}

// Rewind forgets loads that have lasted no time, since a chip does not cool in them.
func (d *Derating) Rewind() {
	for i := range d.chips {
		d.chips[i].derater = d.chips[i].settled
	}
}

// ambient is not known while it is lost, invalid or implausible. The chips' own flags then decide alone.
func (d *Derating) ambient(in *inputs.Slots) (celsius float64, known bool) {
	if d.cfg.Safety.Ambient == nil {
		return 0, false
	}
	celsius = in.Evaluate(d.cfg.Safety.Ambient).Value
	return celsius, config.PlausibleAmbient(celsius)
}

// Share returns how much of its level a lamp's output may keep.
func (d *Derating) Share(lamp *config.Lamp, o config.Output) float64 {
	return d.chips[o.Chip].derating.Share(lamp.DerateFloor)
}

// Derated reports whether a chip is derated.
func (d *Derating) Derated(chip int) bool { return d.chips[chip].derating != safety.Derating{} }

// Count returns how many chips are derated.
func (d *Derating) Count() int { return d.count }
