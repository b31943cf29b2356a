package service

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/linux"
)

const feedsPerTimeout = 4

// feedWatchdogs feeds each by itself, so that a stuck systemd cannot starve the hardware's.
func (s *service) feedWatchdogs(ctx context.Context) {
	if patience := s.systemd.patience(); patience > 0 {
		go feed(ctx, patience, s.remote.Ping, s.systemd.alive)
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

// feed gives nothing that the control loop has not just earned by answering.
func feed(ctx context.Context, timeout time.Duration, ping func(context.Context) error, give func()) {
	ticker := time.NewTicker(max(timeout/feedsPerTimeout, time.Millisecond))
	defer ticker.Stop()
	for ping(ctx) == nil {
		give()
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}
