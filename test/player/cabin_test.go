//go:build kernel

package player

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3"

	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/guest"
)

func startCabin(t *testing.T) *Player {
	return Start(t, sim.Spec{
		Ambient: 25,
		Buses: []sim.BusSpec{
			{Name: "a", Kind: sim.I2CBus, ResetPin: true, Chips: []sim.ChipSpec{
				{Name: "dash", Type: "bd7844", Address: 0x52, Vf: []float64{2, 2}, Amps: []float64{0.01, 0.04}},
				{Name: "door", Type: "bd7844", Address: 0x53, Vf: []float64{2}, Amps: []float64{0.03}, WriteOnly: true},
			}},
			{Name: "b", Kind: sim.AddressedSPI, SDO: true, EnablePin: true, Chips: []sim.ChipSpec{
				{Name: "cabin", Type: "bd2808", Address: 5, RExt: 64e3, Vf: []float64{2, 3}},
			}},
		},
	}, Wiring{SPI: []int{I2C, 2}, ERR: map[int]int{1: 4}, Enable: map[int]int{1: 6}, Reset: map[int]int{0: 7}})
}

func drive(t *testing.T, name string, levels ...gpio.Level) {
	t.Helper()
	_, err := host.Init()
	must(t, err)
	pin := gpioreg.ByName(name)
	if pin == nil {
		t.Fatalf("the guest has no %s", name)
	}
	for _, level := range levels {
		must(t, pin.Out(level))
	}
}

// From linux/i2c.h and linux/i2c-dev.h.
const (
	i2cRDWR      = 0x0707
	i2cRead      = 0x0001
	i2cIgnoreNAK = 0x1000
)

type i2cMessage struct {
	address, flags, length uint16
	data                   *byte
}

func message(address, flags uint16, data ...byte) i2cMessage {
	return i2cMessage{address, flags, uint16(len(data)), unsafe.SliceData(data)}
}

func transact(t *testing.T, messages ...i2cMessage) error {
	t.Helper()
	file, err := os.OpenFile("/dev/i2c-9", os.O_RDWR, 0)
	must(t, err)
	defer file.Close()
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&messages[0])
	request := struct {
		messages *i2cMessage
		count    uint32
	}{&messages[0], uint32(len(messages))}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), i2cRDWR, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return errno
	}
	return nil
}

func TestKernelPlayerServesBD2808s(t *testing.T) {
	p := startCabin(t)
	bus := openSPI(t, "/dev/spidev2.0")
	must(t, bus.Tx([]byte{0xFF, 0xFF, 0x45, 0x02, 0x04, 0x3F, 0x3F, 0x3F, 0x00, 0xFE, 0xFF}, nil)) // ENMD, DACs, g0
	expectHistory(t, p.History("cabin.g0", 0), 0)
	drive(t, "GPIO6", gpio.High)
	expectHistory(t, p.History("cabin.g0", 0), 0, 0.040)

	pin, err := board.OpenErrorPin("GPIO4")
	must(t, err)
	defer pin.Close()
	fell := make(chan bool, 1)
	go func() { fell <- pin.Wait() }()
	p.Inject(sim.Open, "cabin.g0")
	if !guest.Receive(t, fell) {
		t.Error("XERR did not fall")
	}
	answer := make([]byte, 6)
	must(t, bus.Tx([]byte{0xFF, 0xFF, 0x45, 0x01, 0x00, 0xFF}, answer))
	if answer[4] != 0x01 || len(p.Violations()) > 0 {
		t.Errorf("the error register reads % X, with the violations %v", answer, p.Violations())
	}
}

func TestKernelPlayerServesBD7844s(t *testing.T) {
	p := startCabin(t)
	must(t, transact(t, message(0x52, 0))) // a probe
	must(t, transact(t, message(0x52, 0, 0x20, 0xFF, 0x80)))
	pwm := make([]byte, 2)
	must(t, transact(t, message(0x52, 0, 0x20), message(0x52, i2cRead, pwm...)))
	if !slices.Equal(pwm, []byte{0xFF, 0x80}) {
		t.Errorf("PWM0 and PWM1 read % X", pwm)
	}
	for _, silent := range []uint16{0x51, 0x53} {
		if err := transact(t, message(silent, 0, 0x00, 0x00)); !errors.Is(err, unix.ENXIO) {
			t.Errorf("a write to %02X gave %v", silent, err)
		}
	}
	must(t, transact(t, message(0x53, i2cIgnoreNAK, 0x00, 0xFF)))
	must(t, transact(t, message(0x53, i2cIgnoreNAK, 0x1A, 0x82))) // LIMITRESET, which needs the stop
	expectHistory(t, p.History("door.0", 0), 0, 0.030, 0)

	drive(t, "GPIO7", gpio.Low, gpio.High)
	expectHistory(t, p.History("dash.1", 0), 0, 0.020, 0)
	if violations := p.Violations(); len(violations) > 0 {
		t.Error(violations)
	}
}
