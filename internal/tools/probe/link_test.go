package probe

import (
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

func TestTrafficIsJudged(t *testing.T) {
	for want, change := range map[string]func(n int, f *can.Frame) (send bool){
		"":                            func(int, *can.Frame) bool { return true },
		"no frame in 2s.*asleep":      func(int, *can.Frame) bool { return false },
		"Pedals .* is not received\n": func(_ int, f *can.Frame) bool { f.ID++; f.Len--; return true },
		"the other id format":         func(_ int, f *can.Frame) bool { f.Extended = true; return true },
		"20 have a wrong checksum":    func(_ int, f *can.Frame) bool { f.Data[0]++; return true },
		"9 have a wrong counter":      func(n int, _ *can.Frame) bool { return n%2 == 0 },
		"such as 2 bytes.*says 3":     func(_ int, f *can.Frame) bool { f.Len--; return true },
		"a gap of 1.1s exceeds":       func(n int, _ *can.Frame) bool { return n < 10 },
	} {
		cfg := load(t)
		heard, sender := newTraffic(cfg), e2e.NewSender(*cfg.Messages[0].E2E)
		for n := range 20 {
			frame := can.Frame{ID: 256, Len: 3}
			sender.Protect(&frame)
			if change(n, &frame) {
				heard.add(time.Duration(n)*100*ms, &frame)
			}
		}
		var out strings.Builder
		heard.report(2*time.Second, false, &Report{Out: &out})
		wantFindings(t, out.String(), nonEmpty(want))
		if want == "" && !strings.Contains(out.String(), "20 frames, every 100ms, with good E2E\n  ?     Doors (0x101) is not received") {
			t.Error(&out)
		}
	}
}

func TestAnotherLengthIsAWarningIfTheSignalsFit(t *testing.T) {
	heard := newTraffic(load(t, ", e2e: {profile: autosar-11, data_id: 1}", ""))
	heard.add(0, &can.Frame{ID: 256, Len: 8})
	var out strings.Builder
	heard.report(100*ms, false, &Report{Out: &out})
	wantFindings(t, out.String(), []string{"warn .*such as 8 bytes, and the DBC says 3"})
}

func TestOverrunsAreNotBlamedOnTheSender(t *testing.T) {
	cfg := load(t)
	heard, sender := newTraffic(cfg), e2e.NewSender(*cfg.Messages[0].E2E)
	for n := range 20 {
		frame := can.Frame{ID: 256, Len: 3}
		sender.Protect(&frame)
		if n == 7 {
			heard.overruns++
		} else {
			heard.add(time.Duration(n)*100*ms, &frame)
		}
	}
	var out strings.Builder
	heard.report(2*time.Second, false, &Report{Out: &out})
	wantFindings(t, out.String(), []string{"lost frames 1 times.*interrupt", "some are missing.*the controller has lost them"})
}

func nonEmpty(text string) []string {
	if text == "" {
		return nil
	}
	return []string{text}
}

func TestTheLinkIsJudged(t *testing.T) {
	for want, change := range map[string]func(*netif.Status){
		"":                                     func(*netif.Status) {},
		"250kbit/s, which is not":              func(s *netif.Status) { s.Nominal = 250_000 },
		"error-passive.*no other node":         func(s *netif.Status) { s.State, s.TxErrors = netif.ErrorPassive, 128 },
		"130 for receiving.*a wrong bit rate":  func(s *netif.Status) { s.State, s.RxErrors = netif.ErrorPassive, 130 },
		"warn .*error-active.*3 for receiving": func(s *netif.Status) { s.RxErrors = 3 },
		"warn .*cannot restart.* up` after":    func(s *netif.Status) { s.CanRestart, s.RestartAfter = false, 0 },
		"warn .*frames 4 times.*interrupt":     func(s *netif.Status) { s.Overruns = 4 },
		"only listens":                         func(s *netif.Status) { s.ListenOnly = true },
		"warn .*restart-ms":                    func(s *netif.Status) { s.RestartAfter = 0 },
	} {
		status := netif.Status{Kind: "can", Up: true, Nominal: 500_000, HasCounters: true, CanRestart: true, RestartAfter: 100 * ms}
		change(&status)
		var out strings.Builder
		reportLink(load(t, "dbc: car", "bitrate: 500k\n  dbc: car"), &status, &Report{Out: &out})
		wantFindings(t, out.String(), nonEmpty(want))
	}
}
