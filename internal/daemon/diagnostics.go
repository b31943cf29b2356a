package daemon

import (
	"crypto/rand"
	"fmt"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/linux"
	"github.com/lightgw/lightgw/internal/linux/store"
)

const (
	seedQueueLen = 16
	noteBurst    = 100 // of what testers do
)

// Host is what the UDS server needs of the process.
type Host struct {
	ecu.Host
	Unsaved func() bool // the fault memory cannot be written just now
	Close   func()
}

// OpenHost does not store the fault memory without a stateDir.
func OpenHost(cfg *config.Config, stateDir, version string, log *zap.Logger) Host {
	host := Host{Unsaved: func() bool { return false }, Close: func() {}}
	if cfg.Diagnostics == nil {
		return host
	}
	quit := make(chan struct{})
	notes := &linux.ThrottledLog{Burst: noteBurst}
	host.Host = ecu.Host{Version: version, Seed: generateSeeds(quit), Note: func(text string) { notes.Write(log, zap.InfoLevel, text) }}
	host.Close = func() {
		close(quit)
		notes.Close()
	}
	if stateDir == "" {
		return host
	}
	memory, stored := store.Open(stateDir, log)
	host.Stored, host.Save, host.Unsaved = stored, memory.Save, memory.Failing
	for _, e := range dtc.Orphans(uds.DTCs(cfg), stored) {
		log.Warn("a stored DTC is not in this configuration; it is kept until a tester clears it",
			zap.String("dtc", fmt.Sprintf("%06X", e.Number)), zap.Stringer("status", e.Status))
	}
	stop := host.Close
	host.Close = func() {
		stop()
		memory.Close()
	}
	return host
}

// generateSeeds runs outside the control loop: soon after boot, the kernel may make a reader wait for entropy.
func generateSeeds(quit <-chan struct{}) func() ([uds.SeedLen]byte, bool) {
	seeds := make(chan [uds.SeedLen]byte, seedQueueLen)
	go func() {
		for {
			var seed [uds.SeedLen]byte
			_, _ = rand.Read(seed[:]) // never fails
			select {
			case seeds <- seed:
			case <-quit:
				return
			}
		}
	}()
	return func() (seed [uds.SeedLen]byte, ok bool) {
		select {
		case seed = <-seeds:
			return seed, true
		default:
			return seed, false
		}
	}
}
