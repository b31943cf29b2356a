package board

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

// Watchdog is a hardware watchdog. It resets the machine unless it is fed.
type Watchdog struct {
	Timeout time.Duration
	node    *os.File
}

// OpenWatchdog starts the watchdog at a path such as /dev/watchdog. A timeout of 0 keeps the device's own.
func OpenWatchdog(device string, timeout time.Duration) (*Watchdog, error) {
	if err := needLinux("a watchdog"); err != nil {
		return nil, err
	}
	node, err := os.OpenFile(device, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%s: %w (%s): enable the watchdog in the device tree (Raspberry Pi: dtparam=watchdog=on)",
			device, os.ErrNotExist, existing("/dev/watchdog*"))
	case errors.Is(err, syscall.EBUSY):
		return nil, fmt.Errorf("%w: another process feeds it; if that is systemd, set RuntimeWatchdogSec=off, or leave out --watchdog", err)
	case err != nil:
		return nil, explainDenied(err, "misc", "lightgw")
	}
	w := &Watchdog{node: node}
	if w.Timeout, err = watchdogTimeout(node); err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not a watchdog (%w; %s)", device, err, existing("/dev/watchdog*")), node.Close())
	}
	if timeout > 0 {
		if w.Timeout, err = setWatchdogTimeout(node, timeout); err != nil {
			return nil, errors.Join(fmt.Errorf("%s cannot wait for %v (%w): choose another time, or keep the device's default", device, timeout, err), w.Disarm())
		}
	}
	return w, nil
}

// Feed starts the timeout again.
func (w *Watchdog) Feed() error {
	_, err := w.node.Write([]byte{0})
	return err
}

// Disarm stops the watchdog and closes it. A kernel built with nowayout does not let it stop.
func (w *Watchdog) Disarm() error {
	_, err := w.node.WriteString("V")
	return errors.Join(err, w.Close())
}

// Close leaves the watchdog running, for the next process to feed.
func (w *Watchdog) Close() error { return w.node.Close() }
