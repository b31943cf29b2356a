package gateway_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func workshopChain(chips int) string {
	var list []string
	for n := range chips {
		list = append(list, fmt.Sprintf("{name: c%d, type: bd18378, rext: 20k}", n))
	}
	return "spi: /dev/spidev0.0, chips: [" + strings.Join(list, ", ") + "]"
}

func TestATransferTimesOutAsItsBusAllows(t *testing.T) {
	for bus, timeout := range map[string]time.Duration{
		workshopChain(1):                     70 * time.Millisecond,
		"speed: 10kHz, " + workshopChain(1):  260 * time.Millisecond,
		"speed: 10kHz, " + workshopChain(32): 644 * time.Millisecond,
		"speed: 10kHz, i2c: /dev/i2c-1, chips: [{name: c0, type: bd7844, address: 0x50}]": 116 * time.Millisecond,
	} {
		for _, stepped := range []bool{false, true} {
			w := coldWorkshop(t, "buses: [{"+bus+"}]\nlamps: {stop: {outputs: [c0.0], rules: [{level: 100%}]}}")
			w.inject("bus_hang", "c0")
			if stepped {
				w.wait("10ms")
				w.send("Crash", 0)
			}
			w.RunUntil(timeout)
			w.wantFaults()
			w.wait("1ms")
			w.wantFaults("bus_error " + w.cfg.Buses[0].Device)
		}
	}
}

func TestAllHaveHungOnlyOnceTheLastBusHas(t *testing.T) {
	w := newWorkshop(t, workshopTwoBuses+workshopStopLamp)
	for i, chip := range []string{"c", "d"} {
		w.inject("bus_hang", chip)
		w.wait("100ms")
		if g := w.Gateway(); !g.Hardware().Hung(i) || g.Hardware().AllHung() != (chip == "d") {
			t.Errorf("with %s: hung %v, all %v", chip, g.Hardware().Hung(i), g.Hardware().AllHung())
		}
	}
}
