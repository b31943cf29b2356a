//go:build kernel

package system

import (
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/test/guest"
)

// sendSteadily sends Lights every 10 ms, and counts the times that the emulator has made it late.
func (b *bench) sendSteadily(lateAfter time.Duration) (late *atomic.Int32, stop func()) {
	socket, err := can.Dial("vcan0", can.Options{})
	b.must(err)
	late = new(atomic.Int32)
	var stopped atomic.Bool
	var sending sync.WaitGroup
	sending.Go(func() {
		defer socket.Close()
		for last := time.Now(); !stopped.Load(); time.Sleep(10 * time.Millisecond) {
			if socket.Write(&can.Frame{ID: 0x100, Len: 1, Data: [can.MaxFDLen]byte{3}}) != nil || time.Since(last) > lateAfter {
				late.Add(1)
			}
			last = time.Now()
		}
	})
	stop = func() {
		stopped.Store(true)
		sending.Wait()
	}
	b.t.Cleanup(stop)
	kill(b.sender)
	return late, stop
}

func (b *bench) suspend(meanwhile func()) {
	b.signal(syscall.SIGSTOP)
	meanwhile()
	time.Sleep(250 * time.Millisecond)
	b.signal(syscall.SIGCONT)
}

func TestFramesThatWaitedThroughSIGSTOPCountFirst(t *testing.T) {
	const timeout, rounds = 200 * time.Millisecond, 10
	b := newLitBench(t)
	late, stop := b.sendSteadily(timeout * 3 / 4)
	b.edit(".yaml", "timeout: 4s", "timeout: "+timeout.String())
	b.signal(syscall.SIGHUP)
	b.await("lightgw", `reloaded`)

	timeouts := func() int { return strings.Count(b.read("lightgw"), `"timeout"`) }
	passed := 0
	guest.Eventually(t, "enough hold-ups with a punctual sender", func() bool {
		b.awaitLamps(stopAmps, tailAmps)
		lit, lateBefore, timeoutsBefore := b.Now(), late.Load(), timeouts()
		b.suspend(func() {})
		time.Sleep(2 * timeout)
		if late.Load() != lateBefore {
			time.Sleep(2 * time.Second) // for a true timeout to heal
			return false
		}
		b.wantSteady(lit, "left.0", "left.7", "centre.5")
		if timeouts() != timeoutsBefore {
			t.Fatal("a timeout was reported")
		}
		passed++
		return passed == rounds
	})

	b.suspend(stop)
	b.awaitLamps(0, limpHomeAmps)
}
