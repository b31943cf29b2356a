package service

import (
	"context"
	"fmt"
	"strings"
	"time"

	sd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/linux"
)

// notify is sd_notify. Without NOTIFY_SOCKET it does nothing.
func notify(lines ...string) {
	_, _ = sd.SdNotify(false, strings.Join(lines, "\n")) // systemd's timeouts deal with what it misses
}

// notifyReady gives systemd a status line, with a remark after it.
func notifyReady(cfg *config.Config, remark string) {
	status := fmt.Sprintf("%s on %s: %d lamps, %d chips%s", cfg.Path, cfg.Interface, len(cfg.Lamps), len(cfg.Chips), remark)
	notify(sd.SdNotifyReady, "STATUS="+strings.ReplaceAll(status, "\n", " "))
}

const feedsPerTimeout = 4

// feedWatchdogs feeds each separately, so that a stuck systemd cannot starve the hardware's.
func (s *service) feedWatchdogs(ctx context.Context) {
	if timeout, _ := sd.SdWatchdogEnabled(false); timeout > 0 { // 0 if the variables are malformed
		go feed(ctx, timeout, s.remote.Ping, func() { notify(sd.SdNotifyWatchdog) })
	}
	if s.watchdog == nil {
		return
	}
	failures := linux.ThrottledLog{Burst: 1}
	defer failures.Close()
	feed(ctx, s.watchdog.Timeout, s.remote.Ping, func() {
		if err := s.watchdog.Feed(); err != nil {
			failures.Write(s.log, zap.ErrorLevel, "the watchdog cannot be fed, and may reset the machine", zap.Error(err))
		}
	})
}

// feed feeds a watchdog only just after the control loop has answered.
func feed(ctx context.Context, timeout time.Duration, ping func(context.Context) error, kick func()) {
	ticker := time.NewTicker(max(timeout/feedsPerTimeout, time.Millisecond))
	defer ticker.Stop()
	for ping(ctx) == nil {
		kick()
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}
