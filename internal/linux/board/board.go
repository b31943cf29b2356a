// Package board reaches the chips' wires through Linux: spidev, sysfs PWM and the
// GPIO character device. Its errors say what to do, and wrap the system's own.
//
// It never calls periph's host.Init, which would open every GPIO chip and may map
// /dev/mem. Except where noted, a value serves one goroutine at a time.
//
// The GPIO ioctls are ours. go-gpiocdev v0.10.0 never reports that a controller has gone (its event
// loop retries for ever), and refuses a chip's symlink, such as the Raspberry Pi's gpiochip4.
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

// device is a bus, channel or line that may come and go. While it is missing,
// each use returns the reason and tries to open it, at most every 250 ms.
type device struct {
	name, kind    string
	open, release func() error

	isOpen, closed bool
	err            error // why it is not open
	retryAt        time.Time
}

// Open opens the device now, if it is not open. After an error it stays usable.
func (d *device) Open() error {
	switch {
	case d.isOpen:
		return nil
	case d.closed:
		return fmt.Errorf("%s: %w", d.name, os.ErrClosed)
	case runtime.GOOS != "linux":
		return needLinux(d.kind)
	}
	return d.record(d.open())
}

func (d *device) ready() error {
	if d.err != nil && time.Now().Before(d.retryAt) {
		return d.err
	}
	return d.Open()
}

func (d *device) record(err error) error {
	d.isOpen, d.err, d.retryAt = err == nil, err, time.Now().Add(reopenEvery)
	return err
}

// lost releases a device that has vanished, which the kernel may wait for before it lets it return.
func (d *device) lost(err error) error { return d.record(errors.Join(err, d.release())) }

func (d *device) String() string { return d.name }

// Close releases the device, and leaves its wires as they are. Later calls fail.
func (d *device) Close() error {
	wasOpen := d.isOpen
	d.isOpen, d.closed, d.err = false, true, nil
	if !wasOpen {
		return nil
	}
	return d.release()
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

// openLocked opens a file that no other lightgw may have open.
func openLocked(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err := linux.Lock(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// explainDenied adds the fix to a permission error on a device node.
func explainDenied(err error, subsystem, group string) error {
	if !errors.Is(err, os.ErrPermission) {
		return err
	}
	return fmt.Errorf("%w: add the user to the device's group (see `ls -l`), or give it one with the udev rule "+
		"`SUBSYSTEM==%q, GROUP=%q, MODE=\"0660\"`; under systemd, check DeviceAllow", err, subsystem, group)
}
