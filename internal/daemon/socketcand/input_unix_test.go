//go:build unix

package socketcand

import (
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
)

func TestTheBusIsNotDrainedWhileAClientsFramesWait(t *testing.T) {
	listener, err := net.Listen("unix", t.TempDir()+"/s") // where what is written has arrived at once
	if err != nil {
		t.Fatal(err)
	}
	bus := virtualbus.New()
	defer Serve(listener, bus, zap.NewNop()).Close()
	defer bus.Close()
	conn, err := net.Dial("unix", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := join(conn, "can0", time.Minute); err != nil {
		t.Fatal(err)
	}

	for sent := 1; sent <= 200; sent++ {
		if _, err := conn.Write([]byte(strings.Repeat("< send 100 1 2a >", sent))); err != nil {
			t.Fatal(err)
		}
		received := 0
		for !bus.Drained() || len(bus.Frames()) > 0 {
			select {
			case <-bus.Frames():
				received++
			default:
				runtime.Gosched()
			}
		}
		if received != sent {
			t.Fatalf("drained after %d of %d frames", received, sent)
		}
	}
}
