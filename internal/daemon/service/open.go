package service

import (
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/live"
	"github.com/lightgw/lightgw/internal/daemon/monitor"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/linux/store"
)

// open takes the locks first, so that a second instance disturbs nothing of the first's.
func (s *service) open(cfg *config.Config) error {
	boardErr := s.openBoard(cfg)
	if errors.Is(boardErr, board.ErrInUse) {
		return boardErr
	}
	if boardErr != nil && !s.Simulate {
		boardErr = fmt.Errorf("%w\nto run without chips, add --sim", boardErr)
	}
	if err := s.lockStateDir(); err != nil {
		return err
	}
	if err := errors.Join(s.openLink(cfg), boardErr); err != nil {
		return err
	}
	host := daemon.OpenHost(cfg, s.StateDir, s.Version, s.log)
	s.hardware.Host, s.hardware.Remote = host.Host, s.remote
	s.atClose(host.Close)
	if s.StateDir != "" {
		s.copier = store.NewCopier(s.StateDir, s.log)
		s.atClose(s.copier.Close)
	}
	if err := s.openHTTP(cfg, host.Unsaved); err != nil {
		return err
	}
	return s.openWatchdog()
}

func (s *service) atClose(closer func()) { s.closers = append(s.closers, closer) }

func (s *service) close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}

func (s *service) openBoard(cfg *config.Config) (err error) {
	if s.Simulate {
		s.simulation, s.hardware, err = daemon.Simulate(cfg, s.log)
	} else {
		s.hardware, err = daemon.OpenBoard(cfg, s.log)
	}
	if err == nil {
		s.atClose(s.hardware.Close)
	}
	return err
}

func (s *service) lockStateDir() error {
	if s.StateDir == "" {
		return nil
	}
	unlock, err := store.Lock(s.StateDir)
	if err != nil {
		return fmt.Errorf("--state-dir: %w, or give this gateway a folder of its own", err)
	}
	s.atClose(unlock)
	return nil
}

func (s *service) openLink(cfg *config.Config) (err error) {
	retune := !s.Simulate // simulated chips have no lock to show that a real gateway is not running
	if s.link, err = daemon.OpenLink(cfg, retune, s.log); err != nil {
		return err
	}
	s.atClose(func() { _ = s.link.Close() }) // it has sent what it could
	s.kernelLink, _ = s.link.(*canlink.Link)
	if bus, virtual := s.link.(*daemon.VirtualLink); virtual && s.Socketcand != "" {
		return bus.Serve(s.Socketcand)
	}
	return nil
}

func (s *service) openHTTP(cfg *config.Config, unsaved func() bool) (err error) {
	if s.HTTP == "" {
		return nil
	}
	monitored := monitor.Subject{Version: s.Version, Remote: s.remote, Refused: s.refused, Unsaved: unsaved}
	if s.copier != nil {
		monitored.Uncopied = s.copier.Failing
	}
	if s.kernelLink != nil {
		monitored.Link, monitored.Controller = s.kernelLink.Counts, s.kernelLink.Status
	}
	s.view, err = live.Listen(s.HTTP, live.Subject{
		Config: cfg, Remote: s.remote, Simulation: s.simulation, Link: s.link, Public: monitor.Routes(monitored),
		Quiet: s.Socketcand != "", // two senders of a message would break its counter
	}, s.log)
	if err != nil {
		return fmt.Errorf("--http: %w; choose a free port, on an address of this machine", err)
	}
	s.atClose(s.view.Close)
	if s.Prepare != nil {
		return s.Prepare(s.view)
	}
	return nil
}

// openWatchdog comes last, since it cannot always be undone.
func (s *service) openWatchdog() (err error) {
	if s.Watchdog == "" {
		return nil
	}
	if s.watchdog, err = board.OpenWatchdog(s.Watchdog, s.WatchdogTimeout); err != nil {
		return fmt.Errorf("--watchdog: %w", err)
	}
	s.atClose(func() { _ = s.watchdog.Close() }) // it may have been disarmed
	s.log.Info("the watchdog is running", zap.String("device", s.Watchdog), zap.Duration("timeout", s.watchdog.Timeout))
	return nil
}
