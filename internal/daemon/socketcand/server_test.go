package socketcand

import (
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
)

// bench is a server on pipes, which buffer nothing, in virtual time.
type bench struct {
	t      *testing.T
	bus    *virtualbus.Bus
	logs   *observer.ObservedLogs
	conns  chan net.Conn
	closed chan struct{}
}

func (b *bench) Accept() (net.Conn, error) {
	select {
	case conn := <-b.conns:
		return conn, nil
	case <-b.closed:
		return nil, net.ErrClosed
	}
}

func (b *bench) Addr() net.Addr { return nil }

func (b *bench) Close() error {
	close(b.closed)
	return nil
}

// onBench also fails if the server cannot close, or leaves a goroutine, whatever state its clients are in.
func onBench(t *testing.T, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		b := &bench{t, virtualbus.New(), logs, make(chan net.Conn), make(chan struct{})}
		server := Serve(b, b.bus, zap.New(core))
		defer server.Close()
		defer b.bus.Close()
		test(b)
	})
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) connect() net.Conn {
	near, far := net.Pipe()
	b.conns <- far
	return near
}

func (b *bench) join() *Client {
	b.t.Helper()
	client, err := join(b.connect(), "can0", time.Second)
	b.must(err)
	return client
}

func (b *bench) say(conn net.Conn, text string) {
	b.t.Helper()
	_, err := io.WriteString(conn, text)
	b.must(err)
}

// hear expects exactly this in one read.
func (b *bench) hear(conn net.Conn, want string) {
	b.t.Helper()
	text := make([]byte, 1024)
	if n, err := conn.Read(text); string(text[:n]) != want {
		b.t.Fatalf("heard %q, %v; want %q", text[:n], err, want)
	}
}

func TestAFrameWaitsUntilTheHandshakeHasBeenRead(t *testing.T) {
	onBench(t, func(b *bench) {
		conn := b.connect()
		b.hear(conn, "< hi >")
		b.say(conn, "< open any >")
		b.hear(conn, "< ok >")
		b.say(conn, "< rawmode >")
		synctest.Wait()
		b.bus.Send(&can.Frame{ID: 0x500})
		b.hear(conn, "< ok >")
		began := time.Now()
		b.hear(conn, " < frame 500 946684800.000000  >")
		if waited := time.Since(began); waited != settleTime {
			b.t.Errorf("the frame came after %v", waited)
		}
	})
}

func TestClientsHearEachOtherAndTheGateway(t *testing.T) {
	onBench(t, func(b *bench) {
		sender, listener := b.join(), b.join()
		time.Sleep(time.Hour) // silence after the handshake is fine
		request, answer := can.Frame{ID: 0x740, Extended: true, FD: true, Len: 64}, can.Frame{ID: 0x748, Len: 1}
		b.must(sender.Write(&request))
		if got := <-b.bus.Frames(); got != request {
			b.t.Errorf("the gateway heard %v", got)
		}
		b.bus.Send(&answer)
		for client, frames := range map[*Client][]can.Frame{sender: {answer}, listener: {request, answer}} {
			for _, want := range frames {
				var got can.Frame
				b.must(client.Read(&got))
				if got != want {
					b.t.Errorf("a client heard %v, want %v", got, want)
				}
			}
		}
	})
}

func TestAClientThatNeverReadsHoldsNobodyUpAndCanStillSend(t *testing.T) {
	onBench(t, func(b *bench) {
		stalled, other := b.join(), b.join()
		var frame can.Frame
		for range 5000 {
			b.bus.Send(&can.Frame{ID: 0x500})
			b.must(other.Read(&frame))
			b.say(stalled.conn, "< nonsense >")
		}
		b.must(stalled.Write(&can.Frame{ID: 0x100}))
		if got := <-b.bus.Frames(); got.ID != 0x100 {
			b.t.Errorf("the gateway heard %v", got)
		}
		stalled.Close()
		synctest.Wait()
		if left := b.logs.FilterMessage("socketcand client left").All(); len(left) != 1 || left[0].ContextMap()["missed_frames"] == uint64(0) {
			b.t.Errorf("no missed frames are logged: %v", left)
		}
		if n := b.logs.FilterMessage("socketcand message refused").Len(); n != 1 {
			b.t.Errorf("%d mistakes are logged, want only the first", n)
		}
	})
}

func TestAMistakeIsAnsweredAndTheClientStays(t *testing.T) {
	onBench(t, func(b *bench) {
		conn := b.join().conn
		b.say(conn, "< send 123 2 1 >")
		b.hear(conn, " < error the length is not that of the 1 bytes after it >")
		b.say(conn, "< echo >")
		b.hear(conn, " < echo >")
		if len(b.bus.Frames()) > 0 {
			b.t.Error("the bad frame went on the bus")
		}
	})
}

func TestStrangersAreTurnedAway(t *testing.T) {
	const handshake, brake = "< open can0 >< rawmode >", "< send 100 1 1 >"
	for name, test := range map[string]struct{ text, reason string }{
		"a web page's post":   {"POST / HTTP/1.1\r\nContent-Type: text/plain\r\n\r\n" + handshake + brake, "does not speak socketcand"},
		"a path of commands":  {"GET /" + handshake + brake + " HTTP/1.1\r\n\r\n", "does not speak socketcand"},
		"no handshake":        {brake, "expected open"},
		"another mode":        {"< open can0 >< bcmmode >" + brake, "only raw mode"},
		"silence":             {"", "handshake was not finished"},
		"half a handshake":    {"< open can0 >< raw", "handshake was not finished"},
		"an endless message":  {handshake + "< send " + strings.Repeat("0", 1<<20) + brake, "longer than 512 bytes"},
		"text between frames": {handshake + "junk" + brake, "does not speak socketcand"},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				conn := b.connect()
				go func() { _, _ = io.WriteString(conn, test.text) }() // the server disconnects it
				heard, err := io.ReadAll(conn)
				if err != nil || !strings.Contains(string(heard), test.reason) || len(b.bus.Frames()) > 0 {
					b.t.Errorf("heard %q, %v; %d frames went on the bus", heard, err, len(b.bus.Frames()))
				}
			})
		})
	}
}

func TestClientsAreBounded(t *testing.T) {
	onBench(t, func(b *bench) {
		var last *Client
		for range maxClients {
			last = b.join()
		}
		if _, err := join(b.connect(), "can0", time.Second); err == nil || !strings.Contains(err.Error(), "already 16 clients") {
			b.t.Errorf("one too many: %v", err)
		}
		last.Close()
		synctest.Wait()
		b.join()
	})
}

func TestTheServerClosesWhileAClientWaitsForTheGateway(t *testing.T) {
	onBench(t, func(b *bench) {
		client, sent := b.join(), 0
		for client.Write(&can.Frame{}) == nil {
			sent++
		}
		if queue := cap(b.bus.Frames()); sent != queue+1 {
			b.t.Errorf("%d frames were taken, for a queue of %d", sent, queue)
		}
	})
}

func TestTheClientGivesUpOnASilentServer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		if _, err := join(near, "can0", time.Second); err == nil || !strings.Contains(err.Error(), "no socketcand handshake") {
			t.Error(err)
		}
	})
}
