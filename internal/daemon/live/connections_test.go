package live

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

func TestOtherConnectionsCannotLockOutTheHealthCheck(t *testing.T) {
	const get = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
	check := func(b *bench, conn net.Conn) {
		b.Helper()
		_, err := io.WriteString(conn, get)
		b.must(err)
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		b.must(err)
		b.must(response.Body.Close())
	}
	withHealth := func(s *Subject) {
		s.Public = map[string]http.Handler{"GET /healthz": http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})}
	}
	for name, use := range map[string]func(*bench, net.Conn){
		"silent":         func(*bench, net.Conn) {},
		"kept alive":     check,
		"half a request": func(_ *bench, conn net.Conn) { _, _ = io.WriteString(conn, get[:20]) },
		"not reading":    func(_ *bench, conn net.Conn) { _, _ = io.WriteString(conn, get) },
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, withHealth, func(b *bench) {
				var others []net.Conn
				for i := range 2 * maxConnections {
					others = append(others, b.dial())
					use(b, others[i])
					synctest.Wait()
				}
				check(b, b.dial())

				open := 0
				for _, conn := range others {
					if conn.SetDeadline(time.Time{}) == nil { // fails on a closed pipe
						open++
					}
				}
				if open != maxConnections-1 {
					b.Errorf("%d other connections are open", open)
				}
			})
		})
	}
}
