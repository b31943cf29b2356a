//go:build !unix

package socketcand

import (
	"net"
	"syscall"
)

func pollable(net.Conn) syscall.RawConn { return nil }

func readable(uintptr) bool { return true }
