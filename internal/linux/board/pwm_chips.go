package board

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/text/quantity"
)

const enableController = "enable the PWM controller in the device tree (Raspberry Pi: dtoverlay=pwm-2chan)"

// pwmChip is a controller in /sys/class/pwm.
type pwmChip struct {
	dir, device string
	number      int
}

func (s *pwmSysfs) chips() (chips []pwmChip) {
	entries, _ := os.ReadDir(s.class) // without it there are none
	for _, entry := range entries {
		number, err := strconv.Atoi(strings.TrimPrefix(entry.Name(), "pwmchip"))
		dir := filepath.Join(s.class, entry.Name())
		if link, linkErr := os.Readlink(filepath.Join(dir, "device")); err == nil && linkErr == nil {
			chips = append(chips, pwmChip{dir, filepath.Base(link), number})
		}
	}
	return chips
}

func (s *pwmSysfs) describeChips() string {
	var found []string
	for _, chip := range s.chips() {
		found = append(found, fmt.Sprintf("%s with device: %s", chip.dir, chip.device))
	}
	if len(found) == 0 {
		return "there is no PWM controller"
	}
	return "found " + strings.Join(found, ", ")
}

// findChip looks up the number of a controller that is given by name.
func (s *pwmSysfs) findChip() error {
	if s.device == "" {
		return nil
	}
	matches := 0
	for _, chip := range s.chips() {
		if chip.device == s.device {
			s.chip, matches = chip.number, matches+1
		}
	}
	switch {
	case matches == 0:
		return fmt.Errorf("the PWM controller %q: %w (%s): %s, or correct device", s.device, os.ErrNotExist, s.describeChips(), enableController)
	case matches > 1:
		return fmt.Errorf("several PWM controllers are named %q (%s): replace device with chip", s.device, s.describeChips())
	}
	return nil
}

// periodAdvice says what to do about a period that the controller has refused. Some, such as
// TI's eHRPWM, have one for all channels, and a channel holds it until it is unexported.
func (s *pwmSysfs) periodAdvice(period int64) string {
	siblings, _ := filepath.Glob(filepath.Join(s.chipDir(), "pwm[0-9]*")) // the pattern is well-formed
	for _, dir := range siblings {
		text, _ := s.readWord(filepath.Join(dir, "period")) // one that cannot be read is not blamed
		if held, err := strconv.ParseInt(text, 10, 64); err == nil && held > 0 && held != period && dir != s.channelDir() {
			return fmt.Sprintf("%s has %s, and this controller may have one frequency for all channels: give its lines the same frequency; "+
				"after changing that, reboot, or stop lightgw and unexport them", dir, quantity.Frequency.Format(float64(time.Second)/float64(held)))
		}
	}
	return "choose a frequency that this PWM controller can make"
}
