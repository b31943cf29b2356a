// Package store keeps the fault memory and a copy of the configuration in a folder.
// No trouble with the disk reaches its caller: it is logged, and the write is retried.
package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/diag/dtc"
)

const (
	fileName = "faults.bin"
	maxSize  = 16 << 20 // many times what the largest configuration can fill
)

// Store keeps the fault memory. Save takes an encoded state.
type Store struct {
	*writer[[]byte]

	written []byte
	unread  bool // the file must be set aside before it is replaced
}

// Open returns the state in a folder, which it makes if need be, or else an empty one.
func Open(dir string, log *zap.Logger) (*Store, dtc.State) { return open(dir, osDisk{}, log) }

func open(dir string, disk disk, log *zap.Logger) (*Store, dtc.State) {
	s := &Store{}
	s.writer = newWriter("the fault memory", filepath.Join(dir, fileName), disk, s.write, log)
	state, err := s.read()
	s.unread = err != nil && !errors.Is(err, fs.ErrNotExist)
	if s.unread {
		s.log.Error("the fault memory cannot be read, and starts empty", zap.Error(err))
	}
	s.Save(s.written) // which tries the folder at once
	go s.run()
	return s, state
}

func (s *Store) read() (dtc.State, error) {
	info, err := os.Stat(s.path)
	if err != nil {
		return dtc.State{}, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxSize {
		return dtc.State{}, errors.New("it is not a plain file of a fault memory's size")
	}
	data, err := os.ReadFile(s.path)
	if err != nil {
		return dtc.State{}, err
	}
	state, err := dtc.Decode(data)
	if err == nil {
		s.written = data
	}
	return state, err
}

func (s *Store) write(data []byte) error {
	if err := s.disk.MakeDir(filepath.Dir(s.path)); err != nil {
		return err
	}
	if s.unread {
		if err := s.setAside(); err != nil {
			return err
		}
	}
	if data == nil || bytes.Equal(data, s.written) {
		return nil
	}
	s.written = nil // after an error, either state may be there
	if err := replace(s.disk, s.path, data); err != nil {
		return err
	}
	s.written = data
	return nil
}

func (s *Store) setAside() error {
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.unread-%d", s.path, n)
		if _, err := os.Lstat(aside); err == nil {
			continue
		}
		switch err := s.disk.Rename(s.path, aside); {
		case err == nil:
			s.log.Error("the unread fault memory has been renamed", zap.String("as", aside))
		case !errors.Is(err, fs.ErrNotExist):
			return err
		}
		s.unread = false
		return nil
	}
}
