//go:build kernel

package systemd

import (
	"testing"

	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

// It runs after TestUnitLifecycle, which needs devices that udev has not yet touched.
func TestInputsUnderTheUnit(t *testing.T) {
	s := guest.OpenSensors(t)
	b := &bench{Player: player.Start(t, simSpec(t, "wired.yaml"), player.Wiring{SPI: []int{0}, ERR: map[int]int{0: 0}})}
	b.boot(t)
	b.write("/etc/systemd/system/lightgw.service.d/slow-guest.conf", "[Service]\nWatchdogSec=20\n")
	b.run("dpkg -i " + b.deb)
	b.write("/etc/lightgw/board.dbc", b.guestFile(boards+"board.dbc"))
	b.write("/etc/lightgw/lightgw.yaml", b.guestFile(boards+"wired.yaml"))
	b.run("systemctl start lightgw")

	// These come after the sandbox has been set up.
	s.Set("results", "0x3200,0x4E20") // 50 °C, 1.25 V
	s.Add("lm75", 0x48)
	s.Add("ads1015", 0x49)
	s.Set("expander", "1")
	b.Await("left.0", 0, tolerance)
	s.Set("level", "0")
	for _, output := range []string{"left.0", "left.1", "left.2"} {
		b.Await(output, 0.030, tolerance)
	}
	wantConfined(&unit{bench: b, name: "lightgw", cgroup: "lightgw.service"})
	b.run("systemctl stop lightgw")
}
