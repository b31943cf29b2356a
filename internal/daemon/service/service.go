// Package service is the process around a running gateway: it opens what that
// needs, reloads it, reports to systemd, feeds a watchdog, and shuts it down.
package service

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"time"

	sd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/live"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/linux/store"
)

// Options are run's flags, checked.
type Options struct {
	Version    string
	Interface  string // in place of can.interface, also in a reload
	StateDir   string
	Simulate   bool
	Supervised bool // something restarts or parks the gateway after a panic

	Socketcand string // HOST:PORT, or ""
	HTTP       string // likewise

	Watchdog        string
	WatchdogTimeout time.Duration

	Reloads <-chan os.Signal

	// Prepare is called once the live view is there, before the gateway starts. It may be nil.
	Prepare func(*live.Server) error
}

type service struct {
	Options
	log *zap.Logger

	hardware   daemon.Hardware
	remote     *daemon.Remote
	link       daemon.Link
	kernelLink *canlink.Link      // nil on the virtual bus
	simulation *daemon.Simulation // nil on real chips
	view       *live.Server       // nil without HTTP
	watchdog   *board.Watchdog    // nil without one
	copier     *store.Copier      // nil without a state folder

	refusedReloads atomic.Uint64
	lastRefused    atomic.Bool

	closers []func()
}

// Run runs the gateway until ctx ends. The copy is that of cfg, or empty if that is built in.
func Run(ctx context.Context, cfg *config.Config, texts configfile.Copy, options Options, log *zap.Logger) error {
	s := &service{Options: options, log: log, remote: daemon.NewRemote(cfg)}
	defer s.close()
	if err := s.open(cfg); err != nil {
		return err
	}
	s.keepCopy(texts)
	log.Info("running", zap.String("version", s.Version), zap.String("config", cfg.Path), zap.String("interface", cfg.Interface),
		zap.Int("lamps", len(cfg.Lamps)), zap.Int("chips", len(cfg.Chips)), zap.Bool("simulated", s.Simulate))

	running, end := context.WithCancel(ctx)
	var feeding sync.WaitGroup
	feeding.Go(func() { s.feedWatchdogs(running) })
	go s.manage(running) // not waited for: it may be reading from a disk that hangs
	err := daemon.Run(ctx, cfg, s.hardware, s.link, log)
	end()
	feeding.Wait()
	return s.finish(err, errors.Is(context.Cause(ctx), daemon.ErrHandOver))
}

// manage tells systemd how the gateway is doing, and reloads it on request.
func (s *service) manage(ctx context.Context) {
	defer notify(sd.SdNotifyStopping)
	select {
	case <-s.remote.Ready():
		notifyReady(s.remote.Config(), "")
	case <-ctx.Done():
		return
	}
	for {
		select {
		case <-s.Reloads:
			s.reload(ctx)
		case <-ctx.Done():
			return
		}
	}
}

// finish leaves the watchdog running unless the gateway was stopped for good and safety.on_exit is applied.
func (s *service) finish(err error, handOver bool) error {
	switch {
	case errors.Is(err, daemon.ErrPanic) && !s.Supervised:
		return errors.Join(err, daemon.Park(s.remote.Config(), s.hardware, s.link, s.log))
	case errors.Is(err, daemon.ErrUnreached):
		s.log.Error(err.Error()) // and no failure: a board with active faults can still be stopped
		if s.watchdog != nil {
			s.log.Error("the watchdog stays armed, and resets the machine unless another gateway starts")
		}
	case err != nil:
		return err
	case handOver:
		s.log.Info("the lamps are left as they are, for the next gateway")
	case s.watchdog != nil:
		return s.watchdog.Disarm()
	}
	return nil
}
