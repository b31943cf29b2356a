package gateway

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/heat"
	"github.com/lightgw/lightgw/safety"
)

// derate gives each chip's derater the heat that the lamps would make as decided.
func (g *Gateway) derate() {
	for i := range g.chips {
		g.chips[i].load = safety.Load{}
	}
	for i := range g.lamps {
		g.addLoad(i)
	}

	ambient, known := g.ambient()
	g.summary.DeratedChips = 0
	for i := range g.chips {
		c, limit := &g.chips[i], math.Inf(1)
		if known {
			limit = heat.Limit(&g.cfg.Chips[i], ambient)
		}
		c.derating = c.derater.Update(g.now, c.load, limit, c.reported.HeatWarning || c.reported.HeatShutdown)
		g.wakeAt(c.derater.Due())
		g.setDerated(i, c.derating != safety.Derating{})
	}
	g.summary.DeratingPercent = g.deepestDerating()
}

// ambient is not known while it is lost, invalid or implausible. The chips' own flags then do.
func (g *Gateway) ambient() (celsius float64, known bool) {
	if g.cfg.Safety.Ambient == nil {
		return 0, false
	}
	celsius = g.inputs.evaluate(g.cfg.Safety.Ambient).Value
	return celsius, config.PlausibleAmbient(celsius)
}

func (g *Gateway) addLoad(lamp int) {
	cfg, duty := &g.cfg.Lamps[lamp], g.flashes[lamp].Duty()
	for i, o := range cfg.Outputs {
		mean := duty * g.lamps[lamp].outputs[i]
		if g.darkenedByFailure(lamp) {
			mean *= heatWhileDarkened(g.chips[o.Chip].reported.Outputs[o.Channel])
		}
		load, watts := &g.chips[o.Chip].load, heat.Watts(g.cfg, cfg, o)
		load.Capacity += watts
		if cfg.DerateFloor == 0 {
			load.Unprotected += mean * watts
		} else {
			load.Floors += mean * watts * cfg.DerateFloor
			load.AboveFloors += mean * watts * (1 - cfg.DerateFloor)
		}
	}
}

// heatWhileDarkened returns the share of its heat that an output makes under all_off, which drives only failed ones.
func heatWhileDarkened(fault safety.FaultKind) float64 {
	switch fault {
	case safety.NoFault:
		return 0
	case safety.Short:
		return 1
	default:
		return 1e-6 // none, but without any load the derating would end at once and the lamp flare
	}
}

func (g *Gateway) setDerated(chip int, derated bool) {
	if derated {
		g.summary.DeratedChips++
	}
	if g.chips[chip].derated != derated {
		g.chips[chip].derated = derated
		g.emit(Event{Kind: DeratingChanged, Chip: chip, Active: derated})
	}
}

// deepestDerating rounds up, so that it is 0 only without derating.
func (g *Gateway) deepestDerating() (percent int) {
	least := 1.0
	for i := 0; g.summary.DeratedChips > 0 && i < len(g.lamps); i++ {
		for _, o := range g.cfg.Lamps[i].Outputs {
			if g.lamps[i].verdict.Level > 0 {
				least = min(least, g.chips[o.Chip].derating.Share(g.cfg.Lamps[i].DerateFloor))
			}
		}
	}
	return int(math.Ceil(100*(1-least) - 1e-9))
}
