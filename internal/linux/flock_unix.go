//go:build unix

package linux

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Lock fails only with ErrInUse. A file that cannot be locked at all is used without.
func Lock(file *os.File) error {
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return fmt.Errorf("%s is %w; stop that one first (`systemctl stop lightgw`; `fuser -v %[1]s` names it)", file.Name(), ErrInUse)
	}
	return nil
}
