//go:build unix

package sensor_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lightgw/lightgw/internal/linux/sensor"
)

func want(t *testing.T, c *sensor.Channel, value float64) {
	t.Helper()
	if got, err := c.Read(); err != nil || math.Abs(got-value) > 1e-9 {
		t.Errorf("%v reads %v, %v; want %v", c, got, err, value)
	}
}

func wantError(t *testing.T, c *sensor.Channel, text string) {
	t.Helper()
	if got, err := c.Read(); err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%v reads %v, %v; want %q", c, got, err, text)
	}
}

// add lays a device out as sysfs does, with files given as NAME=TEXT.
func add(t *testing.T, sys, device, files string) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	folder, class := filepath.Join(sys, "devices", device), "class/hwmon"
	if strings.Contains(device, "iio:") {
		class = "bus/iio/devices"
	}
	link := filepath.Join(sys, class, filepath.Base(device))
	must(os.MkdirAll(folder, 0o700))
	must(os.MkdirAll(filepath.Dir(link), 0o700))
	must(os.RemoveAll(link))
	must(os.Symlink(folder, link))
	for file := range strings.FieldsSeq(files) {
		name, text, _ := strings.Cut(file, "=")
		must(os.MkdirAll(filepath.Dir(filepath.Join(folder, name)), 0o700))
		must(os.WriteFile(filepath.Join(folder, name), []byte(text+"\n"), 0o600))
	}
}

func TestHwmon(t *testing.T) {
	sys := t.TempDir()
	add(t, sys, "1-0040/hwmon/hwmon3", `name=chip temp1_input=-12500 temp1_offset=3000 temp1_fault=0 in0_input=13800 curr1_input=250
		temp2_input=0 temp2_fault=1 temp3_input=nan temp4_input= temp5_input=0 temp5_fault=?`)
	add(t, sys, "1-0041/hwmon/hwmon4", "device/name=old device/temp1_input=1000")
	want(t, sensor.Hwmon(sys, "old", "temp1"), 1)
	for channel, value := range map[string]float64{"temp1": -12.5, "in0": 13.8, "curr1": 0.25} {
		want(t, sensor.Hwmon(sys, "chip", channel), value)
	}
	for channel, text := range map[string]string{
		"temp2": "hwmon chip/temp2: the device reports a fault",
		"temp3": `holds "nan"`, "temp4": `holds ""`, "temp5": `holds "?"`,
		"in1": "no such channel (found curr1, in0, temp1,",
	} {
		wantError(t, sensor.Hwmon(sys, "chip", channel), text)
	}
	wantError(t, sensor.Hwmon(sys, "ntc", "temp1"), `no hwmon device is named "ntc" (found chip, old)`)
}

func TestIIO(t *testing.T) {
	for _, c := range []struct {
		channel, files string
		want           float64
	}{
		{"voltage1", "in_voltage1_raw=1000 in_voltage1_scale=2 in_voltage_scale=9", 2},
		{"voltage12", "in_voltage12_raw=1000 in_voltage1_scale=9 in_voltage_scale=0.5 in_scale=9", 0.5},
		{"voltage0", "in_voltage0_raw=1000 in_scale=3 scale=9", 3},
		{"voltage0", "in_voltage0_raw=1000 scale=4", 4},
		{"voltage0", "in_voltage0_raw=1500", 1.5},
		{"voltage0", "in_voltage0_input=1200 in_voltage0_raw=9 in_voltage0_scale=9", 1.2},
		{"voltage0-voltage1", "in_voltage0-voltage1_raw=-1000 in_voltage-voltage_scale=2 in_voltage_scale=9", -2},
		{"temp", "in_temp_raw=500 in_temp_offset=-100.5 in_temp_scale=100", 39.95},
		{"temp_object", "in_temp_object_raw=15000 in_temp_offset=-13657.5 in_temp_scale=20", 26.85},
		{"current0", "in_current0_raw=100 in_current0_offset=100 in_current_scale=-2.5", -0.5},
		{"illuminance", "in_illuminance_input=320.5", 320.5},
		{"illuminance0", "in_illuminance0_raw=100 in_illuminance_scale=0.25", 25},
	} {
		sys := t.TempDir()
		add(t, sys, "adc@0/iio:device0", "name=48003000.adc:adc@0 "+c.files)
		want(t, sensor.IIO(sys, "48003000.adc:adc@0", c.channel), c.want)
	}
}

func TestDevicesWithOneName(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := t.TempDir()
		add(t, sys, "1-0048/iio:device0", "name=adc in_voltage0_input=1000")
		plain := sensor.IIO(sys, "adc", "voltage0")
		want(t, plain, 1)
		add(t, sys, "1-0049/iio:device1", "name=adc label=rear in_voltage0_input=2000")
		time.Sleep(time.Second)
		wantError(t, plain, `2 IIO devices are named "adc": write adc@1-0048 or adc@1-0049 instead`)
		want(t, sensor.IIO(sys, "adc@1-0048", "voltage0"), 1)
		want(t, sensor.IIO(sys, "rear", "voltage0"), 2)
		add(t, sys, "1-0049/iio:device2", "name=adc")
		wantError(t, plain, "give each a label")
	})
}

func TestADeviceIsFollowedToAnotherNumber(t *testing.T) {
	sys := t.TempDir()
	add(t, sys, "virtual/hwmon/hwmon0", "name=ntc temp1_input=20000")
	heat := sensor.Hwmon(sys, "ntc", "temp1")
	want(t, heat, 20)
	add(t, sys, "virtual/hwmon/hwmon0", "name=cpu temp1_input=70000")
	wantError(t, heat, "(found cpu)")
	add(t, sys, "virtual/hwmon/hwmon1", "name=ntc temp1_input=21000")
	want(t, heat, 21)
}
