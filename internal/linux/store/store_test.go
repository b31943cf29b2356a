package store

import (
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/internal/diag/dtc"
)

func state(cycle uint32) []byte {
	return (&dtc.State{Cycle: cycle, Entries: []dtc.Entry{{Number: 0xA17713, Status: 0x2F, Occurrences: 1}}}).Encode()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// reopen returns the stored cycle, and all that was logged.
func reopen(dir string) (uint32, *observer.ObservedLogs) {
	core, logs := observer.New(zap.InfoLevel)
	s, stored := Open(dir, zap.New(core))
	s.Close()
	return stored.Cycle, logs
}

// cutDisk loses power after so many steps, of which each byte written is one.
// Like a real disk it may keep a rename and lose data that was not synced.
type cutDisk struct {
	osDisk
	steps    int
	path     string // of the one file that is written
	unsynced bool
}

var errCut = errors.New("power cut")

func (d *cutDisk) step(do func() error) error {
	d.steps--
	if d.steps < 0 {
		return errCut
	}
	return do()
}

func (d *cutDisk) Create(path string) (file, error) {
	return d, d.step(func() error { d.path = path; return os.WriteFile(path, nil, 0o600) })
}

func (d *cutDisk) Write(data []byte) (int, error) {
	n := max(min(len(data), d.steps), 0)
	d.steps, d.unsynced = d.steps-n, true
	return n, errors.Join(os.WriteFile(d.path, data[:n], 0o600), d.step(func() error { return nil }))
}

func (d *cutDisk) Sync() error  { return d.step(func() error { d.unsynced = false; return nil }) }
func (d *cutDisk) Close() error { return nil }

func (d *cutDisk) Rename(from, to string) error {
	return d.step(func() error { d.path = to; return os.Rename(from, to) })
}

func (d *cutDisk) SyncDir(string) error { return d.step(func() error { return nil }) }

// unsyncedDisk takes a rename, and then fails to make it last.
type unsyncedDisk struct {
	osDisk
	syncs atomic.Int32
}

func (d *unsyncedDisk) SyncDir(string) error {
	if d.syncs.Add(1) == 1 {
		return errCut
	}
	return nil
}

func TestACopyThatOnlyLooksWrittenIsWrittenAgain(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		disk := &unsyncedDisk{}
		c := newCopier(dir, disk, zap.NewNop())
		defer c.Close()
		c.Save(InForce{})
		time.Sleep(retryGap / 2)
		failed := c.Failing()
		time.Sleep(retryGap)
		c.Save(InForce{}) // which is now there for good
		synctest.Wait()
		if !failed || c.Failing() || disk.syncs.Load() != 2 {
			t.Errorf("failing went from %v to %v, in %d writes", failed, c.Failing(), disk.syncs.Load())
		}
	})
}

func TestACutAtAnyPointLeavesTheOldOrTheNewState(t *testing.T) {
	for steps, done := 0, false; !done; steps++ {
		dir := t.TempDir()
		path, disk := filepath.Join(dir, fileName), &cutDisk{steps: steps}
		check(t, os.WriteFile(path, state(1), 0o600))
		done = replace(disk, path, state(2)) == nil
		if disk.unsynced && disk.path == path {
			check(t, os.Truncate(path, 0))
		}
		cycle, logs := reopen(dir)
		if logs.Len() > 0 || cycle != 2 && (cycle != 1 || done) {
			t.Fatalf("cut after %d steps: cycle %d, and logged %v", steps, cycle, logs.All())
		}
		if done && steps < len(state(2)) {
			t.Fatalf("done in %d steps, so not every byte was cut at", steps)
		}
	}
}

func TestTheLastStateIsThereAfterClose(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	s, _ := Open(dir, zap.NewNop())
	for cycle := range uint32(100) {
		s.Save(state(cycle))
	}
	s.Close()
	if cycle, logs := reopen(dir); cycle != 99 || logs.Len() > 0 {
		t.Errorf("cycle %d, and logged %v", cycle, logs.All())
	}
}

func TestDamagedFilesAreSetAside(t *testing.T) {
	path := filepath.Join(t.TempDir(), fileName)
	damages := map[string]string{".unread-1": string(state(1)[:20]), ".unread-2": ""}
	for _, suffix := range []string{".unread-1", ".unread-2"} {
		check(t, os.WriteFile(path, []byte(damages[suffix]), 0o600))
		if cycle, logs := reopen(filepath.Dir(path)); cycle != 0 || logs.FilterField(zap.String("as", path+suffix)).Len() != 1 {
			t.Errorf("cycle %d, and logged %v", cycle, logs.All())
		}
	}
	for suffix, want := range damages {
		if got, err := os.ReadFile(path + suffix); err != nil || string(got) != want {
			t.Errorf("%s holds %X, %v", suffix, got, err)
		}
	}
}

// sickDisk refuses every change while it is full, and can hang.
type sickDisk struct {
	osDisk
	full    atomic.Bool
	hang    chan struct{}
	creates atomic.Int32
}

func (d *sickDisk) Create(path string) (file, error) {
	d.creates.Add(1)
	if d.hang != nil {
		<-d.hang
	}
	if d.full.Load() {
		return nil, errors.New("no space left")
	}
	return d.osDisk.Create(path)
}

func TestAFullDiskIsReportedOnceAndTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, disk := t.TempDir(), &sickDisk{}
		core, logs := observer.New(zap.InfoLevel)
		disk.full.Store(true)
		s, _ := open(dir, disk, zap.New(core))
		defer s.Close()
		s.Save(state(7))
		time.Sleep(time.Minute + time.Second)
		disk.full.Store(false)
		time.Sleep(retryGap)
		if cycle, _ := reopen(dir); cycle != 7 || logs.Len() != 2 {
			t.Errorf("cycle %d, and logged %v", cycle, logs.All())
		}

		creates := disk.creates.Load()
		s.Save(state(7))
		time.Sleep(time.Minute)
		if disk.creates.Load() != creates {
			t.Error("the same state was written again")
		}
	})
}

func TestAHungDiskBlocksNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := &sickDisk{hang: make(chan struct{})}
		disk.full.Store(true)
		s, _ := open(t.TempDir(), disk, zap.NewNop())
		began := time.Now()
		for cycle := range uint32(10) {
			s.Save(state(cycle))
			synctest.Wait()
		}
		s.Close()
		if time.Since(began) != closeTimeout {
			t.Errorf("took %v", time.Since(began))
		}
		close(disk.hang)
		<-s.done // before its folder is removed
	})
}
