// Package board reaches the chips' wires through Linux: spidev, sysfs PWM and the
// GPIO character device. Its errors say what to do, and wrap the system's own.
//
// It never calls periph's host.Init, which would open every GPIO chip and may map
// /dev/mem. Except where noted, a value serves one goroutine at a time.
package board

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/linux"
)

// ErrInUse is the error for a device or a PWM channel that another lightgw has open.
var ErrInUse = linux.ErrInUse

const reopenEvery = 250 * time.Millisecond

// attempts paces the opening of a device that may come and go.
type attempts struct {
	err  error // why the device is not open
	next time.Time
}

// retry calls open if that is due, and otherwise repeats the last error.
func (a *attempts) retry(open func() error) error {
	if a.err != nil && time.Now().Before(a.next) {
		return a.err
	}
	return a.record(open())
}

func (a *attempts) record(err error) error {
	a.err, a.next = err, time.Now().Add(reopenEvery)
	return err
}

func needLinux(what string) error {
	if runtime.GOOS == "linux" {
		return nil
	}
	return fmt.Errorf("%s needs Linux; use --sim for simulated chips: %w", what, errors.ErrUnsupported)
}

// existing says which files match the pattern.
func existing(pattern string) string {
	paths, _ := filepath.Glob(pattern) // a malformed pattern matches nothing
	if len(paths) == 0 {
		return "there is no " + pattern
	}
	return "found " + strings.Join(paths, ", ")
}

// openAlone opens a file that no other lightgw may have open.
func openAlone(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err := linux.Lock(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// explainDenied adds the mend to a refusal to open a device node.
func explainDenied(err error, subsystem, group string) error {
	if !errors.Is(err, os.ErrPermission) {
		return err
	}
	return fmt.Errorf("%w: add the user to the device's group (see `ls -l`), or give it one with the udev rule "+
		"`SUBSYSTEM==%q, GROUP=%q, MODE=\"0660\"`; under systemd, check DeviceAllow", err, subsystem, group)
}
