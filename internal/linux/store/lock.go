package store

import (
	"errors"
	"os"

	"github.com/lightgw/lightgw/internal/linux"
)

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
