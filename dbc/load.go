package dbc

import (
	"errors"
	"fmt"

	"github.com/lightgw/lightgw/internal/text/textfile"
)

// MaxFileSize is the size in bytes of the largest file that Load and Parse take.
const MaxFileSize = 64 << 20

// These bound the memory that a file within MaxFileSize can claim.
const (
	maxItems    = 2_000_000 // statements, value names and multiplexer ranges
	maxMessages = 100_000
	maxFlaws    = 100_000
)

// Load reads and parses the files and merges them. The error names every file
// that cannot be used at all.
func Load(paths ...string) (*Database, error) {
	dbs, errs := make([]*Database, len(paths)), make([]error, len(paths))
	for i, path := range paths {
		dbs[i], errs[i] = loadFile(path)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return Merge(dbs...), nil
}

func loadFile(path string) (*Database, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return parse(path, string(text))
}

// Parse reads a DBC in UTF-8, UTF-16 or Windows-1252; name is the file name for
// flaws and errors. It fails only if data is no DBC at all or is beyond the limits.
func Parse(name string, data []byte) (*Database, error) {
	if len(data) > MaxFileSize {
		return nil, fmt.Errorf("%s: is larger than the limit of %d MiB; split it", name, MaxFileSize>>20)
	}
	return parse(name, string(textfile.Decode(data)))
}
