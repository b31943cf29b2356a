//go:build kernel

// Package system runs the unchanged binary on a real kernel: frames from
// can-utils go through spidev and sysfs PWM to the chip models.
package system

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

const (
	configuration = "testdata/board.yaml"

	// Full scale is 500 x 1.2 V / 20 kΩ, and a line is active for 99.2 % at most.
	stopAmps     = 0.030 * 0.992
	tailAmps     = 0.030 * 0.20
	limpHomeAmps = 0.030 * 0.40
	tolerance    = 1e-5
)

type bench struct {
	*player.Player
	t            *testing.T
	gateway      *exec.Cmd
	sender       *exec.Cmd
	path, folder string
	flags        []string
}

func newBench(t *testing.T) *bench {
	return newBenchOf(t, configuration, player.Wiring{SPI: []int{0}, PWM: []int{0, 1}, ERR: map[int]int{0: 0}})
}

func load(t *testing.T, path string) *config.Config {
	cfg, problems := configfile.Load(path)
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func newBenchOf(t *testing.T, path string, wiring player.Wiring, flags ...string) *bench {
	b := &bench{t: t, path: path, folder: t.TempDir(), flags: flags}
	b.Player = player.Start(t, rig.SpecOf(load(t, path)), wiring)
	t.Cleanup(func() {
		for _, violation := range b.Violations() {
			t.Error(violation)
		}
		if t.Failed() {
			t.Log(b.read("lightgw"))
		}
	})
	b.start("candump", "-L", "vcan0")
	b.startGateway()
	return b
}

// start runs a program until the test ends, and adds its output to a file of its name.
func (b *bench) start(program string, args ...string) *exec.Cmd {
	out, err := os.OpenFile(filepath.Join(b.folder, program), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	b.must(err)
	defer out.Close()
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = out, out
	b.must(cmd.Start())
	b.t.Cleanup(func() { kill(cmd) })
	return cmd
}

func kill(cmd *exec.Cmd) {
	if cmd != nil && cmd.Process.Kill() == nil {
		_ = cmd.Wait() // it reports the kill
	}
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) startGateway() {
	b.gateway = b.start("lightgw", append([]string{"run", "-c", b.path}, b.flags...)...)
}

// send repeats the Lights message: bit 0 is Brake, bit 1 Position.
func (b *bench) send(data string) {
	kill(b.sender)
	b.sender = b.start("cangen", "vcan0", "-I", "100", "-L", "1", "-D", data, "-g", "100")
}

func (b *bench) read(program string) string {
	text, err := os.ReadFile(filepath.Join(b.folder, program))
	b.must(err)
	return string(text)
}

func (b *bench) await(program, pattern string) {
	b.t.Helper()
	wanted := regexp.MustCompile(pattern)
	guest.Eventually(b.t, pattern+" from "+program, func() bool { return wanted.MatchString(b.read(program)) })
}

func (b *bench) awaitLamps(stop, tail float64) {
	b.t.Helper()
	b.Await("left.0", stop, tolerance)
	b.Await("centre.5", stop, tolerance)
	b.Await("left.7", tail, tolerance)
}

func (b *bench) wantSteady(since time.Duration, outputs ...string) {
	b.t.Helper()
	for _, output := range outputs {
		if history := b.History(output, since); len(history) != 1 {
			b.t.Errorf("%s flickered: %v", output, history)
		}
	}
}

func TestFramesLightLampsAndAnOpenLEDShowsOnTheBus(t *testing.T) {
	b := newBench(t)
	b.send("02")
	b.awaitLamps(0, tailAmps)
	if history := b.History("left.0", 0); len(history) != 1 {
		t.Errorf("the stop lamp flashed during start-up: %v", history)
	}
	b.send("03")
	b.awaitLamps(stopAmps, tailAmps)

	b.Inject(sim.Open, "left.2")
	b.await("candump", `501#..1.01000200F00F`) // active, open, chip 0, output 2, lamp 0
	b.await("candump", `510#01`)
	b.Remove(sim.Open, "left.2")
	b.await("candump", `501#..0.01000200F00F`)
	b.Await("left.2", stopAmps, tolerance)
}

func TestLinkDownAndUp(t *testing.T) {
	b := newBench(t)
	b.send("03")
	b.awaitLamps(stopAmps, tailAmps)

	t.Cleanup(func() { guest.Shell(t, "ip link set vcan0 up") })
	guest.Shell(t, "ip link set vcan0 down")
	b.await("lightgw", `fault\s.*can_down`)
	b.awaitLamps(0, limpHomeAmps)

	guest.Shell(t, "ip link set vcan0 up")
	b.send("03")
	b.awaitLamps(stopAmps, tailAmps)
	b.await("lightgw", `fault healed\s.*can_down`)
}

func TestARestartAfterAKillDoesNotFlicker(t *testing.T) {
	b := newBench(t)
	b.send("03")
	b.awaitLamps(stopAmps, tailAmps)
	lit := b.Now()

	kill(b.gateway)
	b.startGateway()
	// Only a gateway that has taken both chips over can report these.
	b.Inject(sim.Open, "left.2")
	b.Inject(sim.Open, "centre.2")
	b.await("candump", `501#..1.010002`)
	b.await("candump", `501#..1.010102`)
	time.Sleep(time.Second)
	b.wantSteady(lit, "left.0", "left.7", "centre.5")
	b.send("00")
	b.awaitLamps(0, 0)
}

func TestSIGTERMLeavesTheLampsInLimpHome(t *testing.T) {
	b := newBench(t)
	b.send("01")
	b.awaitLamps(stopAmps, 0)

	b.must(b.gateway.Process.Signal(syscall.SIGTERM))
	b.must(b.gateway.Wait())
	b.awaitLamps(0, limpHomeAmps)
	b.await("candump", `500#..2.`) // mode stopped
	b.Do(func(board *sim.Board) {
		if !board.Locked(0) || !board.Locked(1) {
			t.Error("a chip is left unlocked")
		}
	})
}
