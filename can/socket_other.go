//go:build !linux

package can

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

var errNotLinux = fmt.Errorf("SocketCAN needs Linux: %w", errors.ErrUnsupported)

func openRaw(string, []filter, Options) (*os.File, error) { return nil, errNotLinux }

func writeRecord(uintptr, []byte) error { return errNotLinux }

func setFilters(int, []filter, Options) error { return errNotLinux }

type receiver struct{ conn syscall.RawConn }

func newReceiver(syscall.RawConn) *receiver { return nil }

func (*receiver) drained() bool { return true }

func (*receiver) queued() bool { return false }

func (*receiver) nextEcho() []byte { return nil }

func (*receiver) receive() ([]byte, uint32, error) { return nil, 0, errNotLinux }
