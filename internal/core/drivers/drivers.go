// Package drivers is a SHIM: delete it once nothing imports it.
package drivers

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

type (
	// Driver is a SHIM: use lighting.Driver.
	Driver = lighting.Driver
	// Wires is a SHIM: use lighting.Wires.
	Wires = lighting.Wires
)

// New is a SHIM: use cfg.NewDriver(index, wires).
func New(cfg *config.Config, bus *config.Bus, wires Wires) (Driver, error) {
	return cfg.NewDriver(cfg.Chips[bus.Chips[0]].Bus, wires)
}

// BadEchoes is a SHIM: move it to the gateway.
func BadEchoes(d Driver) uint64 {
	if counter, ok := d.(interface{ BadEchoes() uint64 }); ok {
		return counter.BadEchoes()
	}
	return 0
}

// Alike is a SHIM: use b.SameDriver(a, bus).
func Alike(a, b *config.Config, bus int) bool { return b.SameDriver(a, bus) }

// SHIM, for the gateway:
//   bus.chained: use cfg.Buses[i].Kind == lighting.DaisyChain
//   the cycle counts of hang.go: use cfg.Buses[i].LongestTransfer()
//   heat's assumedThetaJA: use chip.Part.ThetaJA, which every part has now
//   chip.DarkWithoutReference(): use chip.Part.DarkWithoutReference
