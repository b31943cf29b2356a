package service

import (
	"errors"
	"io/fs"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/linux/store"
)

// LastInForce returns the configuration that last ran with a state folder, or nil.
// The files themselves may have been edited since, and may no longer load.
func LastInForce(stateDir string, log *zap.Logger) (cfg *config.Config, simulated bool) {
	if stateDir == "" {
		return nil, false
	}
	last, err := store.ReadCopy(stateDir)
	if err == nil {
		var problems []config.Problem
		cfg, problems = last.Load()
		err = configfile.Errors(problems, func(config.Problem) {})
	}
	if errors.Is(err, fs.ErrNotExist) {
		log.Info("the state folder has no copy of a configuration", zap.String("folder", stateDir))
	} else if err != nil {
		log.Warn("continuing without the copy of the last configuration", zap.Error(err))
	}
	return cfg, last.Simulated
}

// Park leaves the lamps of a gateway that has exited as safety.on_exit says.
func Park(cfg *config.Config, log *zap.Logger) error {
	hardware, err := daemon.OpenBoard(cfg, log)
	if err != nil {
		return err
	}
	defer hardware.Close()
	return daemon.Park(cfg, hardware, virtualbus.New(), log)
}

func (s *service) keepCopy(texts configfile.Copy) {
	if s.copier != nil {
		s.copier.Save(store.InForce{Copy: texts, Simulated: s.Simulate})
	}
}
