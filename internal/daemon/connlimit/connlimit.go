// Package connlimit bounds an HTTP server's connections without locking new clients out.
package connlimit

import (
	"net"
	"net/http"
	"slices"
	"sync"
)

// New returns a hook for http.Server.ConnState. Beyond the limit it closes the connection that has gone
// longest without starting or finishing a request. Refusing the new one would let idle clients block a health check.
func New(limit int) func(net.Conn, http.ConnState) {
	var mutex sync.Mutex
	var open []net.Conn // the least recently used first
	return func(conn net.Conn, state http.ConnState) {
		mutex.Lock()
		defer mutex.Unlock()
		if i := slices.Index(open, conn); i >= 0 {
			open = slices.Delete(open, i, i+1)
		} else if state != http.StateNew {
			return // it has been closed here
		}
		if state != http.StateClosed && state != http.StateHijacked {
			open = append(open, conn)
		}
		if len(open) > limit {
			_ = open[0].Close() // its client may connect again
			open = slices.Delete(open, 0, 1)
		}
	}
}
