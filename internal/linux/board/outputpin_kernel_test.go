//go:build kernel

package board

import (
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/lightgw/lightgw/test/guest"
)

func TestKernelOutputPinNeverGlitches(t *testing.T) {
	wires := newProbe(t)
	pin, rival := NewOutputPin("GPIO4"), NewOutputPin("gpiochip0:4")
	defer rival.Close()
	wires.expect(t)
	must(t, pin.Out(gpio.High))
	wires.expect(t, "gpio 4 1")
	must(t, pin.Out(gpio.Low))
	must(t, pin.Out(gpio.High))
	wires.expect(t, "gpio 4 0", "gpio 4 1")

	expectMessage(t, rival.Out(gpio.Low), `held by "lightgw"`)
	must(t, pin.Close())
	expectMessage(t, pin.Out(gpio.Low), "closed")
	wires.expect(t)
	guest.Eventually(t, "the line to be free", func() bool { return rival.Out(gpio.High) == nil })
	wires.expect(t, "gpio 4 1")
	expectMessage(t, NewOutputPin("GPIO9").Out(gpio.High), "found GPIO0, GPIO1")
}
