//go:build kernel

package guest

import (
	"os"
	"strconv"
	"testing"
)

// SetCAN sets a parameter of the CAN controllers' bus, until the test ends.
func SetCAN(t testing.TB, parameter string, value int) {
	t.Helper()
	Require(t)
	set := func(value int) {
		if err := os.WriteFile("/sys/module/vboard/parameters/"+parameter, []byte(strconv.Itoa(value)), 0); err != nil {
			t.Fatal(err)
		}
	}
	set(value)
	t.Cleanup(func() { set(0) })
}

// StartCAN brings a controller up at 500 kbit/s, with more arguments for `ip link`, until the test ends.
func StartCAN(t testing.TB, name, arguments string) {
	t.Helper()
	Shell(t, "ip link set "+name+" down; ip link set "+name+" up type can bitrate 500000 "+arguments)
	t.Cleanup(func() { Shell(t, "ip link set "+name+" down") })
}
