package board

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

func watchdogTimeout(node *os.File) (time.Duration, error) {
	seconds, err := unix.IoctlGetUint32(int(node.Fd()), unix.WDIOC_GETTIMEOUT)
	return time.Duration(seconds) * time.Second, err
}

// setWatchdogTimeout returns what the device has made of the time.
func setWatchdogTimeout(node *os.File, timeout time.Duration) (time.Duration, error) {
	if err := unix.IoctlSetPointerInt(int(node.Fd()), unix.WDIOC_SETTIMEOUT, int(timeout/time.Second)); err != nil {
		return 0, err
	}
	return watchdogTimeout(node)
}
