package sim_test

import (
	"reflect"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

const us = time.Microsecond

func into[T any](list *[]T) func(T) { return func(item T) { *list = append(*list, item) } }

func wantTapped[T any](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the tap saw\n%+v, want\n%+v", got, want)
	}
}

func TestTapSeesSPI(t *testing.T) {
	x := powerUp(t, specOf(bd18378))
	var got []sim.SPITransfer
	x.TapWires(sim.WireTap{SPI: into(&got)})
	both := []byte{0xA9, 0x00}
	if err := x.conn.TxPackets([]spi.Packet{{W: []byte{0xA8, 0x00}, KeepCS: true}, {W: both, R: both}}); err != nil {
		t.Fatal(err)
	}
	wantBytes(t, both, 0xA8, 0x00)
	x.Latch(0)
	wantTapped(t, got,
		sim.SPITransfer{End: 16 * us, Hz: 1e6, MOSI: []byte{0xA8, 0x00}, MISO: []byte{0, 0}},
		sim.SPITransfer{At: 16 * us, End: 42 * us, Hz: 1e6, MOSI: []byte{0xA9, 0x00}, MISO: []byte{0xA8, 0x00}, Latch: true},
		sim.SPITransfer{At: 42 * us, End: 52 * us, Latch: true})
}

func TestTapSeesI2C(t *testing.T) {
	x := dash(t, dashSpec(0x52))
	var got []sim.I2CMessage
	x.TapWires(sim.WireTap{I2C: into(&got)})
	x.wantRegisters(0x52, 0x1A, 0x03)
	x.tx(sim.ErrNACK, 0x51, []byte{0x00}, 0)
	wantTapped(t, got,
		sim.I2CMessage{At: 100 * us, End: 290 * us, Hz: 1e5, Address: 0x52, Data: []byte{0x1A}, Acks: []bool{true, true}},
		sim.I2CMessage{At: 290 * us, End: 490 * us, Hz: 1e5, Address: 0x52, Read: true, Data: []byte{0x03}, Acks: []bool{true, false}, Stop: true},
		sim.I2CMessage{At: 490 * us, End: 600 * us, Hz: 1e5, Address: 0x51, Data: []byte{}, Acks: []bool{false}, Stop: true})
}

func TestTapSeesLinesAndPins(t *testing.T) {
	spec := rgbSpec(5)
	spec.Lines, spec.Buses[0].EnablePin = []string{"a"}, true
	x := ready(t, spec).lightRed()
	x.Advance(time.Millisecond)
	var lines []sim.PWMChange
	var pins []sim.PinChange
	x.TapWires(sim.WireTap{PWM: into(&lines), Pin: into(&pins)})

	x.pwm(0, period, nearlyFull)
	x.pwm(0, period, nearlyFull)
	x.Inject(sim.Fault{Kind: sim.Open})
	x.drive(x.EnablePin(0), gpio.High)
	x.Advance(time.Second)
	x.Inject(sim.Fault{Kind: sim.PWMMissing})
	x.Remove(sim.Fault{Kind: sim.Open})

	wantTapped(t, lines,
		sim.PWMChange{At: 1000 * us},
		sim.PWMChange{At: 1000 * us, Period: period, Active: nearlyFull, Origin: 1000 * us},
		sim.PWMChange{At: time.Second})
	wantTapped(t, pins,
		sim.PinChange{At: 1000 * us, Pin: sim.PinError, High: true},
		sim.PinChange{At: 1000 * us, Pin: sim.PinEnable},
		sim.PinChange{At: 1001 * us, Pin: sim.PinEnable, High: true},
		sim.PinChange{At: 5001 * us, Pin: sim.PinError},
		sim.PinChange{At: time.Second, Pin: sim.PinError, High: true})
}
