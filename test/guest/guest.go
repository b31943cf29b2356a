//go:build kernel

// Package guest helps the tests that test/kernel.sh runs inside vboard.
package guest

import (
	"os"
	"os/exec"
	"testing"
	"time"
)

// Timeout bounds every wait. It is generous, because the guest is emulated.
const Timeout = 30 * time.Second

const device = "/dev/vboard"

// Require stops a test anywhere but in the guest, before it can touch a real machine's devices.
func Require(t testing.TB) {
	t.Helper()
	if _, err := os.Stat(device); err != nil {
		t.Fatalf("run this test with test/kernel.sh: %v", err)
	}
}

// Shell runs a command that must succeed, and returns its output.
func Shell(t testing.TB, command string) string {
	t.Helper()
	Require(t)
	output, err := exec.Command("sh", "-ec", command).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return string(output)
}

// AddBus creates a virtual CAN FD interface that is up, and removes it after the test.
func AddBus(t testing.TB, name string) {
	t.Helper()
	Shell(t, "ip link add "+name+" up mtu 72 type vcan")
	t.Cleanup(func() { Shell(t, "[ ! -e /sys/class/net/"+name+" ] || ip link del "+name) })
}

// Eventually waits for done to hold.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(Timeout); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}

// Receive waits for the next value from c.
func Receive[T any](t testing.TB, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Timeout):
		t.Fatalf("timed out waiting for a %T", value)
	}
	return value
}
