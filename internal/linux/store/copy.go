package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config/configfile"
)

const (
	copyName    = "configuration.json"
	copyVersion = 1
)

// InForce is the configuration that a gateway runs.
type InForce struct {
	configfile.Copy
	Simulated bool `json:"simulated,omitempty"` // it leaves the real chips alone
}

type copyFile struct {
	Version int `json:"version"`
	InForce
}

// Copier keeps the active configuration in a folder.
type Copier struct{ *writer[InForce] }

// NewCopier writes nothing until Save.
func NewCopier(dir string, log *zap.Logger) *Copier { return newCopier(dir, osDisk{}, log) }

func newCopier(dir string, disk disk, log *zap.Logger) *Copier {
	c := &Copier{}
	c.writer = newWriter("the copy of the configuration", filepath.Join(dir, copyName), disk, c.write, log)
	go c.run()
	return c
}

// write avoids flash wear if the content is unchanged, unless that may not have reached the disk.
func (c *Copier) write(inForce InForce) error {
	data, err := json.Marshal(copyFile{copyVersion, inForce})
	if err != nil {
		return err
	}
	if there, err := os.ReadFile(c.path); err == nil && bytes.Equal(there, data) && !c.Failing() {
		return nil
	}
	if err := c.disk.MakeDir(filepath.Dir(c.path)); err != nil {
		return err
	}
	return replace(c.disk, c.path, data)
}

// ReadCopy returns what a Copier last kept.
func ReadCopy(dir string) (InForce, error) {
	path := filepath.Join(dir, copyName)
	data, err := os.ReadFile(path)
	if err != nil {
		return InForce{}, err
	}
	var file copyFile
	if err := json.Unmarshal(data, &file); err != nil {
		return InForce{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	if file.Version != copyVersion {
		return InForce{}, fmt.Errorf("%s is of version %d, and this lightgw reads %d", path, file.Version, copyVersion)
	}
	return file.InForce, nil
}
