//go:build kernel

package system

import (
	"path/filepath"
	"testing"

	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

// The controller has one period, and another user holds it until the test lets go.
func TestALateLineDimsByCurrentUntilItStarts(t *testing.T) {
	const controller, step = "cd /sys/devices/platform/48302200.pwm/pwm/*; ", 0.030 / 64
	b := &bench{t: t, folder: t.TempDir()}
	b.path = filepath.Join(b.folder, "board.yaml")
	guest.Shell(t, "cp testdata/board.* "+b.folder)
	b.edit(".yaml", "tail: {chip: 0, channel: 1}", "tail: {device: 48302200.pwm, channel: 1, idle: low}")
	b.edit(".yaml", "pwm: [rear, tail]", "pwm: [rear]")
	b.edit(".yaml", "rext: 20k, pwm: [rear]}\nlamps", "rext: 20k, pwm: [tail]}\nlamps")
	b.edit(".yaml", "left.0-3, centre.0-5", "left.0")
	b.edit(".yaml", "left.6-7", "centre.7")
	b.Player = player.Start(t, rig.SpecOf(load(t, b.path)), player.Wiring{SPI: []int{0}, PWM: []int{0, 9}, ERR: map[int]int{0: 0}})
	guest.Shell(t, controller+"echo 0 >export; echo 10000000 >pwm0/period; echo 1 >pwm0/enable")
	t.Cleanup(func() { guest.Shell(t, controller+"echo 0 >pwm1/enable; echo 1 >unexport") })
	b.send("02")
	b.startGateway()

	b.await("lightgw", `fault\s.*pwm_error.*pwm0 has 100Hz`)
	b.Await("centre.7", tailAmps, step)
	guest.Shell(t, controller+"echo 0 >pwm0/enable; echo 0 >unexport")
	b.await("lightgw", `fault healed\s.*pwm_error`)
	b.Await("centre.7", tailAmps, tolerance)
	for _, change := range b.History("centre.7", 0) {
		if change.Amps > tailAmps+step {
			t.Errorf("it flared: %v", change)
		}
	}
}
