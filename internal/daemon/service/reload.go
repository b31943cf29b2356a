package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	sd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/monitor"
)

func (s *service) reload(ctx context.Context) {
	notify(sd.SdNotifyReloading, sd.SdNotifyMonotonicUsec())
	old := s.remote.Config()
	err := s.tryReload(ctx)
	if ctx.Err() != nil {
		return
	}
	s.lastRefused.Store(err != nil)
	cfg := s.remote.Config()
	if err == nil {
		s.log.Info("reloaded", zap.String("config", cfg.Path), zap.Int("lamps", len(cfg.Lamps)),
			zap.Strings("added", lampsOnlyIn(cfg, old)), zap.Strings("removed", lampsOnlyIn(old, cfg)))
		notifyReady(cfg, "")
		return
	}
	s.refusedReloads.Add(1)
	for reason := range strings.SplitSeq(err.Error(), "\n") {
		s.log.Error(reason)
	}
	s.log.Error("the reload is refused, and the old configuration stays active")
	notifyReady(cfg, "; the last reload was refused")
}

func lampsOnlyIn(cfg, other *config.Config) (names []string) {
	for _, lamp := range cfg.Lamps {
		if !slices.ContainsFunc(other.Lamps, func(l config.Lamp) bool { return l.Name == lamp.Name }) {
			names = append(names, lamp.Name)
		}
	}
	return names
}

func (s *service) refused() monitor.Refusals {
	return monitor.Refusals{Count: s.refusedReloads.Load(), Latest: s.lastRefused.Load()}
}

func (s *service) tryReload(ctx context.Context) error {
	var cfg *config.Config
	var texts configfile.Copy
	err := daemon.Guard(func() error { // no file may take the lamps down, even by a bug
		var problems []config.Problem
		cfg, texts, problems = configfile.LoadAndCopy(s.remote.Config().Path)
		return configfile.Errors(problems, func(warning config.Problem) { s.log.Warn(warning.String()) })
	})
	if err != nil {
		return err
	}
	cfg.Interface = cmp.Or(s.Interface, cfg.Interface)
	if err := s.remote.Reload(ctx, cfg); err != nil {
		return err
	}

	if s.kernelLink != nil {
		s.kernelLink.Listen(daemon.LinkIDs(cfg))
	}
	if s.simulation != nil {
		s.simulation.Refit(cfg)
	}
	if s.view != nil {
		s.view.Reload(cfg)
	}
	s.keepCopy(texts)
	return nil
}
