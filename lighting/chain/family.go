package chain

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	wordBits = 16
	latchGap = 10 * time.Microsecond

	switchingLatches = 3 // an unlock and two enable registers; or, on a BD18377, two unlocks and one
)

// Member is a type of chip that a chain can hold.
type Member struct {
	Part lighting.Part
	Chip func(lighting.ChipSetup) Chip
}

// Family describes chains that hold any mix of the members.
func Family(members ...Member) *lighting.Family {
	family := &lighting.Family{
		Bus:               lighting.DaisyChain,
		MaxTransferClocks: func(chips int) int { return wordBits * max(probeWords, maxLatches*chips) },
		Latency:           latency,
	}
	chipOf := map[lighting.Part]func(lighting.ChipSetup) Chip{}
	for _, member := range members {
		family.Parts, chipOf[member.Part] = append(family.Parts, member.Part), member.Chip
	}
	family.New = func(wires lighting.Wires, setups []lighting.ChipSetup) (lighting.Driver, error) {
		var chips []Chip
		for _, setup := range setups {
			chips = append(chips, chipOf[setup.Part](setup))
		}
		return New(wires.SPI, chips...), nil
	}
	return family
}

// latency includes the wait for a transfer that has just begun.
func latency(chips []lighting.ChipSetup, clockHz int) (switching, update time.Duration) {
	latch := time.Duration(wordBits*len(chips))*time.Second/time.Duration(clockHz) + latchGap
	busiest := 0
	for _, chip := range chips {
		busiest = max(busiest, chip.Used.Len())
	}
	switching = (maxLatches + switchingLatches) * latch
	return switching, switching + time.Duration(busiest)*latch
}
