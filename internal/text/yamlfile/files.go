package yamlfile

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"

	"github.com/lightgw/lightgw/internal/text/textfile"
)

// Files is where a file and those that it names are read from.
type Files struct {
	FS    fs.FS             // nil: the operating system's
	Texts map[string]string // if not nil, these stand in for the operating system's
	Seen  map[string]string // if not nil, it is given each text that is read
}

// Read is textfile.Read.
func (f Files) Read(name string, maxBytes int64) ([]byte, error) {
	text, err := f.read(name, maxBytes)
	if err == nil && f.Seen != nil {
		f.Seen[name] = string(text)
	}
	return text, err
}

func (f Files) read(name string, maxBytes int64) ([]byte, error) {
	if f.Texts != nil {
		if text, found := f.Texts[name]; found {
			return []byte(text), nil
		}
		return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
	}
	if f.FS == nil {
		return textfile.Read(name, maxBytes)
	}
	return textfile.ReadFS(f.FS, name, maxBytes)
}

// Beside returns the path of a file that another one names.
func (f Files) Beside(other, name string) string {
	switch {
	case f.FS != nil:
		return path.Join(path.Dir(other), name)
	case filepath.IsAbs(name):
		return name
	}
	return filepath.Join(filepath.Dir(other), name)
}
