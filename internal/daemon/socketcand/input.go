package socketcand

import (
	"net"
	"sync/atomic"
	"syscall"
)

// input reads from a client, and can tell another goroutine whether all that has come is dealt with.
type input struct {
	conn    net.Conn
	socket  syscall.RawConn // nil if it cannot be polled
	waiting atomic.Bool     // the reader has come back for more, and taken nothing yet
}

func newInput(conn net.Conn) *input { return &input{conn: conn, socket: pollable(conn)} }

func (in *input) Read(p []byte) (int, error) {
	if in.socket != nil {
		in.waiting.Store(true)
		_ = in.socket.Read(readable) // the read below fails likewise
		in.waiting.Store(false)
	}
	return in.conn.Read(p)
}

// drained looks at the socket first, so that text on its way out of it is not missed.
func (in *input) drained() bool {
	var unread bool
	if in.socket == nil || in.socket.Control(func(fd uintptr) { unread = readable(fd) }) != nil {
		return true
	}
	return !unread && in.waiting.Load()
}
