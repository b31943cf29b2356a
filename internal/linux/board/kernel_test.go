//go:build kernel

package board

import (
	"bytes"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/test/guest"
)

// probe records what happens on the wires, and loops MOSI back to MISO.
type probe struct {
	*guest.Wires
	mu     sync.Mutex
	events []string
}

func newProbe(t *testing.T) *probe {
	p := &probe{Wires: guest.OpenWires(t)}
	p.Serve(func(event string) string {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.events = append(p.events, event)
		switch words := strings.Fields(event); {
		case words[0] != "spi":
			return "ok"
		case words[4] == "dead":
			return "err"
		default:
			return "ok " + words[4]
		}
	})
	return p
}

func (p *probe) take() (events []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	events, p.events = p.events, nil
	return events
}

func (p *probe) expect(t *testing.T, want ...string) {
	t.Helper()
	if got := p.take(); !slices.Equal(got, want) {
		t.Errorf("the wires saw %q, want %q", got, want)
	}
}

func openSPI(t *testing.T, device string) *SPI {
	t.Helper()
	s := NewSPI(device, 500_000)
	must(t, s.Open())
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func TestKernelSPILatchesEachPacket(t *testing.T) {
	wires := newProbe(t)
	link := t.TempDir() + "/lamps"
	must(t, os.Symlink("/dev/spidev1.0", link))
	s := openSPI(t, link)
	if events := wires.take(); slices.Contains(events, "cs 1 0") {
		t.Errorf("opening pulsed LATCH: %q", events)
	}
	packets := []spi.Packet{{W: []byte{1, 2}, R: make([]byte, 2)}, {W: []byte{3, 4, 5, 6}, R: make([]byte, 4)}}
	must(t, s.TxPackets(packets))
	wires.expect(t, "cs 1 0", "spi 1 500000 0 0102", "cs 1 1", "cs 1 0", "spi 1 500000 0 03040506", "cs 1 1")
	for _, p := range packets {
		if !bytes.Equal(p.R, p.W) {
			t.Errorf("read %X, want %X", p.R, p.W)
		}
	}
}

func TestKernelSPISurvivesFailureAndRemoval(t *testing.T) {
	newProbe(t)
	s := openSPI(t, "/dev/spidev2.0")
	expectMessage(t, s.Tx([]byte{0xDE, 0xAD}, nil), "/dev/spidev2.0", "input/output error")
	must(t, s.Tx([]byte{1}, nil))

	guest.Shell(t, "echo spi2.0 >/sys/bus/spi/drivers/spidev/unbind")
	if err := s.Tx([]byte{1}, nil); !errors.Is(err, syscall.ESHUTDOWN) {
		t.Errorf("after removal: %v", err)
	}
	expectMessage(t, s.Open(), "found /dev/spidev0.0, /dev/spidev1.0)")
	guest.Shell(t, "echo spi2.0 >/sys/bus/spi/drivers/spidev/bind")
	guest.Eventually(t, "the bus to return", func() bool { return s.Tx([]byte{1}, nil) == nil })
}

func TestKernelPWMStartsAndAdoptsWithoutAGlitch(t *testing.T) {
	wires := newProbe(t)
	p := NewPWM(0, 7)
	must(t, p.Open())
	expectState(t, p, 0, 0)
	wires.expect(t)
	must(t, p.Set(4*time.Millisecond, time.Millisecond))
	wires.expect(t, "pwm 7 4000000 0 0 0", "pwm 7 4000000 3000000 0 0", "pwm 7 4000000 3000000 0 1")
	must(t, p.Close())
	wires.expect(t)

	p = NewPWM(0, 7)
	expectState(t, p, 4*time.Millisecond, time.Millisecond)
	must(t, p.Set(4*time.Millisecond, time.Millisecond))
	must(t, p.Close())
	wires.expect(t)

	guest.Shell(t, "echo inversed >/sys/class/pwm/pwmchip0/pwm7/polarity")
	wires.take()
	p = NewPWM(0, 7)
	defer p.Close()
	expectState(t, p, 4*time.Millisecond, 3*time.Millisecond)
	must(t, p.Set(4*time.Millisecond, 3*time.Millisecond))
	wires.expect(t)
	must(t, p.Set(time.Millisecond, 0))
	wires.expect(t, "pwm 7 4000000 0 1 1", "pwm 7 1000000 0 1 1")

	guest.Shell(t, "echo 7 >/sys/class/pwm/pwmchip0/unexport")
	expectMessage(t, p.Set(time.Millisecond, 1000), "has disappeared")
	guest.Eventually(t, "a new export", func() bool { return p.Set(time.Millisecond, 1000) == nil })
	wires.expect(t, "pwm 7 1000000 1000 1 1")
}

func TestKernelErrorPin(t *testing.T) {
	wires := newProbe(t)
	for _, name := range []string{"GPIO3", "gpiochip0:3"} {
		pin, err := OpenErrorPin(name)
		must(t, err)
		_, err = OpenErrorPin(name)
		expectMessage(t, err, `held by "lightgw"`)

		falls := make(chan bool)
		wait := func() { falls <- pin.Wait() }
		go wait()
		wires.Drive(3, false)
		if !guest.Receive(t, falls) {
			t.Errorf("%s: missed the fall", name)
		}
		if low, err := pin.Low(); !low || err != nil {
			t.Errorf("%s: low %t, %v", name, low, err)
		}
		go wait()
		wires.Drive(3, true)
		time.Sleep(100 * time.Millisecond) // lets Wait block, or wrongly return
		if low, err := pin.Low(); low || err != nil {
			t.Errorf("%s after the rise: low %t, %v", name, low, err)
		}
		must(t, pin.Close())
		if guest.Receive(t, falls) {
			t.Errorf("%s: woke without a fall", name)
		}
	}
}

func TestKernelMissingDevices(t *testing.T) {
	guest.Require(t)
	expectMessage(t, NewSPI("/dev/spidev7.0", 1000).Open(), "found /dev/spidev0.0", "device tree")
	expectMessage(t, NewPWM(3, 0).Open(), "found /sys/class/pwm/pwmchip0", "device tree")
	expectMessage(t, NewPWM(0, 8).Open(), "choose one below 8")
	for name, want := range map[string]string{
		"GPIO9": "found GPIO0, GPIO1", "gpiochip0:8": "choose one below 8", "gpiochip5:0": "found /dev/gpiochip0",
	} {
		_, err := OpenErrorPin(name)
		expectMessage(t, err, want)
	}
}

func TestKernelMissingPermissions(t *testing.T) {
	guest.OpenWires(t)
	const nobody = 65534
	runtime.LockOSThread() // the lowered rights are this thread's alone
	defer runtime.UnlockOSThread()
	must(t, unix.Setfsuid(nobody))
	defer func() { must(t, unix.Setfsuid(0)) }()
	expectMessage(t, NewSPI("/dev/spidev0.0", 1000).Open(), "permission denied", `SUBSYSTEM=="spidev"`)
	expectMessage(t, NewPWM(0, 0).Open(), "permission denied", `SUBSYSTEM=="pwm"`)
	_, err := OpenErrorPin("GPIO0")
	expectMessage(t, err, "permission denied", `SUBSYSTEM=="gpio"`)
}

func TestKernelTransfersDoNotAllocate(t *testing.T) {
	guest.Require(t)
	// The probe's allocations would count, so answer without any.
	wires, err := os.OpenFile("/dev/vboard", os.O_RDWR, 0)
	must(t, err)
	defer wires.Close()
	go func() {
		event, answer := make([]byte, 256), []byte("ok 0000")
		for err := error(nil); err == nil; {
			if _, err = wires.Read(event); err == nil {
				_, err = wires.Write(answer)
			}
		}
	}()
	s, p := openSPI(t, "/dev/spidev0.0"), NewPWM(0, 6)
	defer p.Close()
	packets := slices.Repeat([]spi.Packet{{W: make([]byte, 2), R: make([]byte, 2)}}, 4)
	var active time.Duration
	allocations := testing.AllocsPerRun(20, func() {
		active++
		must(t, s.TxPackets(packets))
		must(t, p.Set(time.Millisecond, active))
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
