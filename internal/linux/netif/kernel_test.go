//go:build kernel

package netif_test

import (
	"errors"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/lightgw/lightgw/internal/linux/netif"
	"github.com/lightgw/lightgw/test/guest"
)

func reset(t *testing.T) {
	guest.Shell(t, "ip link set can9 down; ip link set can9 type can bitrate 125000 restart-ms 0 fd off")
}

// wantShown asks iproute2, which shares no code with the package.
func wantShown(t *testing.T, pattern string) {
	t.Helper()
	if shown := guest.Shell(t, "ip -details link show can9"); !regexp.MustCompile("(?s)" + pattern).MatchString(shown) {
		t.Errorf("%s is not in %s", pattern, shown)
	}
}

func bringUp(t *testing.T, name string, nominal, data int, want bool) {
	t.Helper()
	if changed, err := netif.BringUp(name, nominal, data, true); changed != want || err != nil {
		t.Errorf("%s at %d and %d: changed %v, %v", name, nominal, data, changed, err)
	}
}

func TestBringUp(t *testing.T) {
	reset(t)
	bringUp(t, "can9", 500_000, 2_000_000, true)
	wantShown(t, `,UP.*<FD>.*restart-ms 100.* bitrate 500000 .*dbitrate 2000000 `)
	bringUp(t, "can9", 500_000, 2_000_000, false)
	bringUp(t, "can9", 500_000, 0, false)
	bringUp(t, "can9", 250_000, 0, true)
	wantShown(t, `,UP.*mtu 16 .* bitrate 250000 `)

	guest.Shell(t, "ip link set can9 down; ip link set can9 type can bitrate 250000 sample-point 0.6 restart-ms 7")
	bringUp(t, "can9", 250_000, 0, true)
	wantShown(t, `,UP.*restart-ms 7.*sample-point 0.600`)

	guest.AddBus(t, "vcan7")
	guest.Shell(t, "ip link set vcan7 down")
	bringUp(t, "vcan7", 500_000, 0, true)
	bringUp(t, "vcan7", 250_000, 0, false)
}

func TestBringUpExplainsItsFailures(t *testing.T) {
	reset(t)
	bringUp(t, "can9", 125_000, 0, true)
	if _, err := netif.BringUp("can9", 500_000, 15_000_000, true); err == nil || !strings.Contains(err.Error(), "oscillator") {
		t.Errorf("at a rate that 40 MHz cannot make: %v", err)
	}
	wantShown(t, `,UP.* bitrate 125000 `)
	if _, err := netif.BringUp("can9", 500_000, 7_700_000, true); err == nil || !strings.Contains(err.Error(), "oscillator") {
		t.Errorf("at a rate that the kernel rounds to 8 Mbit/s: %v", err)
	}
	wantShown(t, `,UP.*mtu 16 .* bitrate 125000 `)
	if _, err := netif.BringUp("can8", 500_000, 0, true); !errors.Is(err, syscall.ENODEV) {
		t.Errorf("missing: %v", err)
	}
	if _, err := netif.BringUp("lo", 500_000, 0, true); err == nil || !strings.Contains(err.Error(), "not a CAN interface") {
		t.Errorf("lo: %v", err)
	}

	reset(t)
	bringUp(t, "can9", 125_000, 0, true)
	runtime.LockOSThread() // for good: the thread ends with the test
	if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &new([2]unix.CapUserData)[0]); err != nil {
		t.Fatal(err)
	}
	bringUp(t, "can9", 125_000, 0, false)
	if _, err := netif.BringUp("can9", 500_000, 0, true); err == nil || !strings.Contains(err.Error(), "CAP_NET_ADMIN") {
		t.Errorf("without the privilege: %v", err)
	}
}

func TestReadGivesTheStateAndTheCounters(t *testing.T) {
	const counters = "cd /sys/module/vboard/parameters; "
	reset(t)
	guest.Shell(t, counters+"echo 130 >tx_errors; echo 7 >rx_errors; ip link set can9 up type can restart-ms 50")
	defer guest.Shell(t, counters+"echo 0 >tx_errors; echo 0 >rx_errors")
	s, err := netif.Read("can9")
	if err != nil || !s.Up || s.State != netif.ErrorPassive || s.TxErrors != 130 || s.RxErrors != 7 ||
		s.Nominal != 125_000 || s.Data != 0 || s.RestartAfter != 50*time.Millisecond {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestControllerWithoutFDOnAnOldKernel(t *testing.T) {
	guest.StartCAN(t, "mcp2515", "")
	guest.Shell(t, "ip link set mcp2515 down; if ip link set mcp2515 type can fd off; then exit 1; fi")
	bringUp(t, "mcp2515", 250_000, 0, true)
	if _, err := netif.BringUp("mcp2515", 500_000, 2_000_000, true); err == nil || !strings.Contains(err.Error(), "remove can.data_bitrate") {
		t.Errorf("with a data rate: %v", err)
	}
	guest.Shell(t, "ip -details link show mcp2515 | grep -z ',UP.* bitrate 250000 '")
}

func TestControllerWithOnlyFD(t *testing.T) {
	defer guest.Shell(t, "ip link set rcar down")
	for range 2 { // the kernel keeps the nominal rate of the first try
		if _, err := netif.BringUp("rcar", 500_000, 0, true); err == nil || !strings.Contains(err.Error(), "add can.data_bitrate") {
			t.Errorf("without a data rate: %v", err)
		}
	}
	bringUp(t, "rcar", 500_000, 500_000, true)
}

func TestControllerWithoutRestart(t *testing.T) {
	defer guest.Shell(t, "ip link set gsusb down")
	bringUp(t, "gsusb", 250_000, 0, true)
	guest.Shell(t, "ip -details link show gsusb | grep 'restart-ms 0'")
}
