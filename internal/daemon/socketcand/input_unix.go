//go:build unix

package socketcand

import (
	"errors"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

func pollable(conn net.Conn) (socket syscall.RawConn) {
	if c, ok := conn.(syscall.Conn); ok {
		socket, _ = c.SyscallConn() // nil after an error
	}
	return socket
}

// readable reports whether a read would return at once.
func readable(fd uintptr) bool {
	for {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
		if !errors.Is(err, unix.EINTR) {
			return ready != 0
		}
	}
}
