//go:build kernel

package system

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

func TestProbeFindsSwappedLinesAndWalks(t *testing.T) {
	b := &bench{t: t, folder: t.TempDir()}
	b.path = filepath.Join(b.folder, "board.yaml")
	guest.Shell(t, "cp testdata/board.* "+b.folder+"; ip link set can9 down; ip link set can9 up type can bitrate 125000 restart-ms 100")
	b.edit(".yaml", "interface: vcan0", "interface: can9\n  bitrate: 125k")
	b.edit(".yaml", "left.0-3, centre.0-5", "left.0, centre.0")
	b.edit(".yaml", "left.6-7", "left.7")
	b.Player = player.Start(t, rig.SpecOf(load(t, b.path)), player.Wiring{SPI: []int{0}, PWM: []int{0, 1}, ERR: map[int]int{0: 0}})
	b.start("cangen", "can9", "-I", "100", "-L", "1", "-g", "100")
	probe := func(status int, want string, flags ...string) {
		cmd := exec.Command("lightgw", append([]string{"probe", "-c", b.path, "--listen", "1s"}, flags...)...)
		output, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != status || !regexp.MustCompile("(?s)"+want).Match(output) {
			t.Errorf("%v, and want %s in\n%s", cmd.ProcessState, want, output)
		}
	}

	probe(0, `up at 125kbit/s.*error-active.*Lights \(0x100\): \d+ frames.*length is 2.*limit of 1.25MHz.*tail reaches left.pwm1.*left pulls ERR.*lit +centre.0`,
		"--walk", "--dwell", "10ms")
	walked := b.Now()
	for _, output := range []string{"left.0", "centre.0", "left.7"} {
		if history := b.History(output, 0); len(history) < 3 || b.Current(output) != 0 {
			t.Errorf("%s went through %v", output, history)
		}
	}

	b.edit(".yaml", "[rear, tail]", "[tail, rear]")
	probe(1, `FAIL +left.pwm0 follows rear, not tail`, "--interface", "virtual")
	b.wantSteady(walked, "left.0", "centre.0", "left.7")
	for _, violation := range b.Violations() {
		t.Error(violation)
	}
}
