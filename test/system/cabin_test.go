//go:build kernel

package system

import (
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/player"
)

func TestAddressedChipLifecycle(t *testing.T) {
	b := newBenchOf(t, "testdata/cabin.yaml", player.Wiring{
		SPI: []int{1, player.I2C}, ERR: map[int]int{0: 4}, Enable: map[int]int{0: 6}, Reset: map[int]int{1: 7},
	})
	lit := map[string]float64{"strip.r0": 0.010, "strip.g0": 0, "strip.b0": 0.010, "dash.3": 0.005, "door.0": 0.005}
	awaitLit := func() {
		for output, amps := range lit {
			b.Await(output, amps, tolerance)
		}
	}
	b.send("02")
	awaitLit()

	b.Inject(sim.Reset, "strip")
	b.Inject(sim.Reset, "door")
	b.Inject(sim.PowerLoss, "dash")
	b.await("candump", `501#..1.1501`) // no_answer, chip 1
	b.Remove(sim.PowerLoss, "dash")
	awaitLit()

	since := b.Now()
	kill(b.gateway)
	b.startGateway()
	b.Inject(sim.Open, "strip.b0")
	b.await("candump", `501#..1.0100FF`) // open, chip 0, no output
	time.Sleep(time.Second)
	b.wantSteady(since, "strip.r0", "dash.3", "door.0")

	b.must(b.gateway.Process.Signal(syscall.SIGTERM))
	b.must(b.gateway.Wait())
	b.Await("strip.r0", 0, 0)
	b.Await("dash.3", 0.010, tolerance)
	b.Await("door.0", 0.010, tolerance)
}
