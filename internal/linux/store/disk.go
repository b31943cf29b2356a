package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/lightgw/lightgw/internal/linux"
)

// disk is all that changes a file, so that a test can cut the power at any point.
type disk interface {
	MakeDir(path string) error
	Create(path string) (file, error)
	Rename(from, to string) error
	SyncDir(path string) error
}

type file interface {
	io.WriteCloser
	Sync() error
}

// replace gives the name to the new content only once all of that is on the disk.
func replace(d disk, path string, data []byte) error {
	temporary := path + ".new"
	f, err := d.Create(temporary)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err = d.Rename(temporary, path); err != nil {
		return err
	}
	return d.SyncDir(filepath.Dir(path))
}

type osDisk struct{}

func (d osDisk) MakeDir(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil
	}
	if err := os.MkdirAll(path, 0o750); err != nil {
		return err
	}
	return d.SyncDir(filepath.Dir(path))
}

func (osDisk) Create(path string) (file, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
}

func (osDisk) Rename(from, to string) error { return os.Rename(from, to) }

func (osDisk) SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // which cannot flush a folder
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Lock fails only if another gateway has the folder. Other trouble shows when something is written.
func Lock(dir string) (unlock func(), err error) {
	_ = osDisk{}.MakeDir(dir)
	folder, err := os.Open(dir)
	if err != nil {
		return func() {}, nil //nolint:nilerr // the lamps must work without a disk
	}
	if err := linux.Lock(folder); err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	return func() { _ = folder.Close() }, nil
}
