//go:build kernel

package sensor_test

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/lightgw/lightgw/internal/linux/sensor"
	"github.com/lightgw/lightgw/test/guest"
)

func TestInputsFromTheKernelsOwnDrivers(t *testing.T) {
	s := guest.OpenSensors(t)
	// An LM75 counts 1/256 °C: -25 and 50. An ADS1015 has 12 bits at the top, of 1 mV: 1250.
	s.Set("results", "0xE700,0x4E20,0x3200")
	heat, supply := sensor.Hwmon("/sys", "lm75", "temp1"), sensor.IIO("/sys", "ads1015", "voltage0")
	wantError(t, heat, `no hwmon device is named "lm75"`)
	s.Add("lm75", 0x48)
	s.Add("ads1015", 0x49)
	want(t, heat, -25)
	want(t, supply, 1.25)
	want(t, sensor.IIO("/sys", "ads1015@8-0049", "voltage0-voltage1"), 1.25)
	wantError(t, sensor.IIO("/sys", "ads1015", "voltage4"), "no such channel (found voltage0, voltage0-voltage1,")

	guest.Shell(t, "echo 2 >/sys/bus/iio/devices/iio:device0/in_voltage0_scale")
	want(t, supply, 2.5)

	s.Set("error", fmt.Sprint(int(syscall.EAGAIN)))
	wantError(t, heat, "temp1_input: resource temporarily unavailable: check the sensor's supply")
	s.Set("error", "0")

	// Another chip takes the first one's number.
	first := sensor.Hwmon("/sys", "lm75@8-0048", "temp1")
	want(t, first, -25)
	s.Remove(0x48)
	s.Add("lm75", 0x4a)
	wantError(t, first, "lm75@8-004a")
	s.Add("lm75", 0x48)
	want(t, first, -25)
	wantError(t, heat, "write lm75@8-0048 or lm75@8-004a instead")
}
