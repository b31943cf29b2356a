//go:build !linux

package netif

import (
	"errors"
	"fmt"
)

var errNotLinux = fmt.Errorf("SocketCAN needs Linux: %w", errors.ErrUnsupported)

// Read fails here.
func Read(string) (Status, error) { return Status{}, errNotLinux }

func setUp(string, *Status, int, int) error { return errNotLinux }
