//go:build kernel

package system

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

const (
	wiredConfiguration = "testdata/wired.yaml"
	wireDebounce       = 50 * time.Millisecond

	litAmps, lostAmps = 0.030, 0.015
)

// plugIn gives 50 °C, and 1.25 V, which is a supply of 13 V.
func plugIn(s guest.Sensors) {
	s.Set("results", "0x3200,0x4E20")
	s.Add("lm75", 0x48)
	s.Add("ads1015", 0x49)
	s.Set("expander", "1")
}

func newWiredBench(t *testing.T) *bench {
	return newBenchOf(t, wiredConfiguration, player.Wiring{SPI: []int{0}, ERR: map[int]int{0: 0}})
}

func (b *bench) awaitWired(stop, sensors float64) {
	b.t.Helper()
	const step = 0.0005 // of the chip's current
	b.Await("left.0", stop, step)
	b.Await("left.1", sensors, step)
	b.Await("left.2", sensors, step)
}

// quickest returns the least time from press to a lit stop lamp, since a busy host only adds to it.
func (b *bench) quickest(press, release func()) time.Duration {
	best := guest.Timeout
	for range 8 {
		pressed := b.Now()
		press()
		b.awaitWired(litAmps, litAmps)
		history := b.History("left.0", pressed)
		best = min(best, history[len(history)-1].At-pressed)
		release()
		b.awaitWired(0, litAmps)
	}
	return best
}

func TestInputEdgeLightsTheStopLampWithCANDown(t *testing.T) {
	s := guest.OpenSensors(t)
	plugIn(s)
	b := newWiredBench(t)
	b.awaitWired(0, litAmps)
	conn, err := can.Dial("vcan0", can.Options{})
	b.must(err)
	defer conn.Close()
	brake := func(value byte) func() {
		return func() { b.must(conn.Write(&can.Frame{ID: 0x100, Len: 1, Data: [can.MaxFDLen]byte{value}})) }
	}
	byFrame := b.quickest(brake(1), brake(0))

	t.Cleanup(func() { guest.Shell(t, "ip link set vcan0 up") })
	guest.Shell(t, "ip link set vcan0 down")
	b.await("lightgw", `fault\s.*can_down`)
	byEdges := func() time.Duration {
		return b.quickest(func() { s.Set("level", "0") }, func() { s.Set("level", "1") })
	}
	byWire := byEdges()
	// The emulator needs some milliseconds for each of the further threads that must wake.
	limit := wireDebounce + 2*byFrame + 10*time.Millisecond
	for range 4 { // the host may have become busier
		if byWire > limit {
			byWire = byEdges()
		}
	}
	t.Logf("%v after a frame, and %v after an edge, with a debounce of %v", byFrame, byWire, wireDebounce)
	if byWire < wireDebounce || byWire > limit {
		t.Error("that is not the debounce time and the usual latches")
	}
}

func TestInputsComeAndGo(t *testing.T) {
	s := guest.OpenSensors(t)
	b := newWiredBench(t)
	b.awaitWired(lostAmps, lostAmps)
	for _, text := range []string{`no GPIO line is named .*EXP0`, `no hwmon device is named .*lm75`, `no IIO device is named .*ads1015`} {
		b.await("lightgw", `fault\s.*input_error.*`+text)
	}
	plugIn(s)
	b.awaitWired(0, litAmps)

	s.Set("expander", "0")
	s.Set("bus", "1")
	b.awaitWired(lostAmps, lostAmps)
	s.Add("tmp75", 0x4a) // takes the number of the LM75
	plugIn(s)
	b.awaitWired(0, litAmps)
	s.Set("level", "0")
	b.awaitWired(litAmps, litAmps)

	b.signal(syscall.SIGTERM)
	b.must(b.gateway.Wait())
	s.Remove(0x48)
	output, err := exec.Command("lightgw", "probe", "-c", wiredConfiguration, "--interface", "virtual").CombinedOutput()
	for _, want := range []string{
		"ok    brake_wire is 1: EXP0 is low", "FAIL  heat: no hwmon device", "ok    supply is 13: ads1015/voltage0 reads 1.25 V",
	} {
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("probe gave %v, and want %q in\n%s", err, want, output)
		}
	}
}

func TestInputsThatHangHoldNothingUp(t *testing.T) {
	s := guest.OpenSensors(t)
	plugIn(s)
	b := newWiredBench(t)
	t.Cleanup(func() { s.Set("hang", "0") }) // before the gateway is waited for
	b.awaitWired(0, litAmps)
	s.Set("hang", "1")
	b.awaitWired(lostAmps, lostAmps)
	b.await("lightgw", `GPIO line EXP0 has not answered`)
	b.await("lightgw", `hwmon lm75/temp1 has not answered`)
	s.Set("hang", "0")
	b.awaitWired(0, litAmps)

	b.signal(syscall.SIGUSR2)
	b.must(b.gateway.Wait())
	s.Set("hang", "1")
	b.startGateway()
	t.Cleanup(func() { s.Set("hang", "0") })
	b.send("01")
	b.awaitWired(litAmps, lostAmps)
	b.signal(syscall.SIGHUP)
	b.await("lightgw", `reloaded`)
	b.signal(syscall.SIGTERM)
	b.awaitWired(lostAmps, lostAmps)

	// Linux keeps the process until its threads have left the driver, but the chips are free.
	guest.Eventually(t, "another gateway to get the chips", func() bool {
		return exec.Command("flock", "-n", "/dev/spidev0.0", "true").Run() == nil
	})
	s.Set("hang", "0")
	b.must(b.gateway.Wait())
}
