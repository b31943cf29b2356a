package daemon_test

import (
	"testing"
	"testing/synctest"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/diag/dtc"
)

func TestHostStoresTheMemoryAndNamesOrphans(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg, dir := &config.Config{Diagnostics: &config.Diagnostics{}}, t.TempDir()
		core, logs := observer.New(zap.InfoLevel)
		host := daemon.OpenHost(cfg, dir, "v1", zap.New(core))
		host.Save((&dtc.State{WrongKeys: 3, Entries: []dtc.Entry{{Number: 0x9A1013, Status: 0x2F}, {Number: 0xC00188, Status: 0x2F}}}).Encode())
		synctest.Wait()
		first, _ := host.Seed()
		host.Close()

		host = daemon.OpenHost(cfg, dir, "v1", zap.New(core))
		defer host.Close()
		if host.Stored.WrongKeys != 3 || logs.Len() != 1 || logs.FilterField(zap.String("dtc", "9A1013")).Len() != 1 {
			t.Errorf("found %+v, and logged %v", host.Stored, logs.All())
		}
		synctest.Wait()
		if second, ok := host.Seed(); !ok || second == first {
			t.Errorf("the seeds of two runs are %X and %X", first, second)
		}
	})
}
