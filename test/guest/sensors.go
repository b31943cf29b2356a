//go:build kernel

package guest

import (
	"fmt"
	"os"
	"testing"
)

// Sensors is a second I²C bus and a GPIO expander. See test/vboard/README.md.
type Sensors struct{ t testing.TB }

// OpenSensors starts with an empty bus and no expander, and removes everything after the test.
func OpenSensors(t testing.TB) Sensors {
	Require(t)
	s := Sensors{t}
	s.Set("bus", "1")
	s.Set("level", "1")
	t.Cleanup(func() {
		for _, parameter := range []string{"hang", "error", "bus", "expander"} {
			s.Set(parameter, "0")
		}
	})
	return s
}

// Set writes a parameter of the module.
func (s Sensors) Set(parameter, value string) {
	s.t.Helper()
	s.write("/sys/module/sensors/parameters/"+parameter, value)
}

// Add binds a driver, lm75 or ads1015, to an address from 0x48 to 0x4b.
func (s Sensors) Add(driver string, address int) {
	s.t.Helper()
	s.write("/sys/bus/i2c/devices/i2c-8/new_device", fmt.Sprintf("%s %#x", driver, address))
}

// Remove undoes Add.
func (s Sensors) Remove(address int) {
	s.t.Helper()
	s.write("/sys/bus/i2c/devices/i2c-8/delete_device", fmt.Sprintf("%#x", address))
}

func (s Sensors) write(path, text string) {
	s.t.Helper()
	if err := os.WriteFile(path, []byte(text), 0); err != nil {
		s.t.Fatal(err)
	}
}
