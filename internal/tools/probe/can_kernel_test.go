//go:build kernel

package probe

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/linux/netif"
	"github.com/lightgw/lightgw/test/guest"
)

func TestControllerErrorsReachTheReport(t *testing.T) {
	guest.StartCAN(t, "gsusb", "")
	cfg := load(t)
	cfg.Interface = "gsusb"
	before, err := netif.Read("gsusb") // its counts outlast earlier tests
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	done := make(chan bool)
	go func() {
		CheckCAN(t.Context(), cfg, 2*time.Second, &Report{Out: &out})
		close(done)
	}()
	guest.Eventually(t, "the socket", func() bool { return strings.Contains(guest.Shell(t, "cat /proc/net/can/rcvlist_err"), "gsusb  ") })
	guest.SetCAN(t, "overruns", 2)
	guest.SetCAN(t, "rx_errors", 130)
	guest.SetCAN(t, "rx_errors", 5)
	guest.Receive(t, done)
	want := fmt.Sprintf(`(?s) %d times error-passive.*5 for receiving.*lost received frames %d times.*cannot restart.*`+
		`lost frames 2 times while.*error-passive while`, before.Passives+1, before.Overruns+2)
	if !regexp.MustCompile(want).MatchString(out.String()) || strings.Contains(out.String(), "restart-ms") {
		t.Error(&out)
	}
}
