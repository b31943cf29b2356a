//go:build kernel

package system

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/guest"
)

// hangWires leaves every transfer and PWM write unanswered. The Player must not be used meanwhile.
func (b *bench) hangWires() (release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	go b.Do(func(*sim.Board) {
		close(held)
		<-released
	})
	<-held
	release = sync.OnceFunc(func() { close(released) })
	b.t.Cleanup(release)
	return release
}

func TestAHungBusStopsFeedingTheWatchdogAndRecovers(t *testing.T) {
	expired := harmlessWatchdog(t)
	b := newLitBench(t, "--http", "0", "--watchdog", "/dev/watchdog", "--watchdog-timeout", "2s")
	expired()
	release := b.hangWires()
	b.await("candump", `510#01`) // the stop lamp has failed
	if health := b.get("/healthz"); !strings.Contains(health, "a transfer is stuck on /dev/spidev0.0") {
		t.Error(health)
	}
	guest.Eventually(t, "the watchdog to expire", expired)
	b.send("02")
	release()
	b.awaitLamps(0, tailAmps)
	guest.Eventually(t, "health", func() bool { return strings.Contains(b.get("/healthz"), `"ok"`) })
}

func TestSIGTERMDoesNotWaitForWhatHangs(t *testing.T) {
	b := newLitBench(t)
	release := b.hangWires()
	b.signal(syscall.SIGTERM)
	// The stop lamp cannot be switched off, so its line is written too.
	b.await("lightgw", `could not be reached: /dev/spidev0.0, the PWM line rear, the PWM line tail;`)
	// Linux keeps the process until its threads have left the driver.
	guest.Eventually(t, "the exit", func() bool {
		threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", b.gateway.Process.Pid))
		return err == nil && len(threads) <= 4 // the first, the transfer's and the two writes'
	})
	release()
	b.must(b.gateway.Wait())
}
