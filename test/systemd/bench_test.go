//go:build kernel

package systemd

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

const (
	boards    = "../system/testdata/"
	tolerance = 1e-5
)

// bench is the machine with the package installed, and the chips of two gateways.
type bench struct {
	*machine
	*player.Player
	deb         string
	rear, cabin *unit
}

// unit is one gateway, and what its outputs carry in amperes.
type unit struct {
	*bench
	name, cgroup string
	lit, parked  map[string]float64
	litSince     time.Duration
}

func newBench(t *testing.T) *bench {
	spec := simSpec(t, "board.yaml")
	spec.Buses = append(spec.Buses, simSpec(t, "cabin.yaml").Buses...)
	b := &bench{Player: player.Start(t, spec, player.Wiring{
		SPI: []int{0, 1, player.I2C}, PWM: []int{0, 1},
		ERR: map[int]int{0: 0, 1: 4}, Enable: map[int]int{1: 6}, Reset: map[int]int{2: 7},
	})}
	t.Cleanup(func() {
		for _, violation := range b.Violations() {
			t.Error(violation)
		}
	})
	// Earlier tests leave these behind. Here the gateway must do it, without root.
	guest.Shell(t, `ip link set can9 down; cd /sys/class/pwm/pwmchip0; for n in 0 1; do [ ! -e pwm$n ] || echo $n >unexport; done`)
	b.boot(t)

	b.rear = &unit{
		bench: b, name: "lightgw", cgroup: "lightgw.service",
		// Full scale is 30 mA, and a line is active for 99.2 % at most.
		lit:    map[string]float64{"left.0": 0.030 * 0.992, "centre.5": 0.030 * 0.992, "left.7": 0.030 * 0.20},
		parked: map[string]float64{"left.0": 0, "centre.5": 0, "left.7": 0.030 * 0.40},
	}
	b.cabin = &unit{
		bench: b, name: "lightgw@cabin", cgroup: "system-lightgw.slice/lightgw@cabin.service",
		lit:    map[string]float64{"strip.r0": 0.010, "dash.3": 0.005},
		parked: map[string]float64{"strip.r0": 0, "dash.3": 0.010},
	}
	return b
}

func (b *bench) boot(t *testing.T) {
	b.machine = boot(t)
	binary, err := exec.LookPath("lightgw")
	b.must(err)
	b.deb = filepath.Join(filepath.Dir(binary), "lightgw_0_amd64.deb")
}

func simSpec(t *testing.T, file string) sim.Spec {
	cfg, problems := configfile.Load(boards + file)
	if cfg == nil {
		t.Fatal(problems)
	}
	return rig.SpecOf(cfg)
}

func (b *bench) guestFile(path string) string {
	b.t.Helper()
	text, err := os.ReadFile(path)
	b.must(err)
	return string(text)
}

// step logs the time too, to show where it goes.
func (b *bench) step(what string) {
	b.t.Helper()
	b.t.Logf("%3.0f s: %s", b.Now().Seconds(), what)
}

// send repeats the message that lights every lamp.
func (b *bench) send(iface string) {
	sender := exec.Command("cangen", iface, "-I", "100", "-L", "1", "-D", "03", "-g", "200")
	b.must(sender.Start())
	b.t.Cleanup(func() {
		if sender.Process.Kill() == nil {
			_ = sender.Wait() // it reports the kill
		}
	})
}

func (b *bench) wantIn(text string, wanted ...string) {
	b.t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			b.t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func (u *unit) file() string { return "/etc/lightgw/" + u.name + ".yaml" }

// pid returns the gateway's process, as the guest counts, or 0 unless it is up and alone in the unit.
func (u *unit) pid() int {
	processes := func() string { return u.read("/sys/fs/cgroup/system.slice/" + u.cgroup + "/cgroup.procs") }
	before := processes()
	if u.read("/run/"+u.name+"/up-since") == "" || processes() != before {
		return 0
	}
	pid, _ := strconv.Atoi(strings.TrimSpace(before))
	if program, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/comm"); string(program) != "lightgw\n" {
		return 0
	}
	return pid
}

func (u *unit) awaitSuccessor(old int) (pid int) {
	u.t.Helper()
	u.await("a new "+u.name, func() bool {
		pid = u.pid()
		return pid != 0 && pid != old
	})
	return pid
}

func (u *unit) awaitUp() int {
	u.t.Helper()
	return u.awaitSuccessor(0)
}

func (u *unit) signal(signal syscall.Signal) {
	u.t.Helper()
	u.must(syscall.Kill(u.awaitUp(), signal))
}

func (u *unit) awaitLit() {
	u.t.Helper()
	for output, amps := range u.lit {
		u.Await(output, amps, tolerance)
	}
	u.litSince = u.Now()
}

func (u *unit) awaitParked() {
	u.t.Helper()
	for output, amps := range u.parked {
		u.Await(output, amps, tolerance)
	}
}

// survives expects a new gateway to follow, without a flicker.
func (u *unit) survives(what string, act func()) {
	u.t.Helper()
	u.step(what)
	old := u.awaitUp()
	act()
	u.awaitSuccessor(old)
	u.wantSteady()
}

func (u *unit) wantSteady() {
	u.t.Helper()
	for output := range u.lit {
		if history := u.History(output, u.litSince); len(history) != 1 {
			u.t.Fatalf("%s flickered: %v", output, history)
		}
	}
}
