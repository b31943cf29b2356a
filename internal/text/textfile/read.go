package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Read returns the decoded text of the file at path. It refuses one of more than
// maxBytes, and reads no further even from a pipe or device. Errors start with
// the path and work with errors.Is, as in errors.Is(err, fs.ErrNotExist).
func Read(path string, maxBytes int64) ([]byte, error) {
	return ReadFS(system{}, path, maxBytes)
}

// system is os.Open, which takes paths that os.DirFS does not.
type system struct{}

func (system) Open(path string) (fs.File, error) { return os.Open(path) }

// ReadFS is Read for a file of fsys.
func ReadFS(fsys fs.FS, path string, maxBytes int64) ([]byte, error) {
	data, err := readBounded(fsys, path, maxBytes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return Decode(data), nil
}

func readBounded(fsys fs.FS, path string, maxBytes int64) ([]byte, error) {
	file, err := fsys.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a directory; name a file in it")
	case info.Size() > maxBytes:
		return nil, tooLarge(maxBytes)
	}
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if int64(len(data)) > maxBytes {
		return nil, tooLarge(maxBytes)
	}
	return data, err
}

func tooLarge(maxBytes int64) error {
	limit := fmt.Sprintf("%d bytes", maxBytes)
	if maxBytes%(1<<20) == 0 {
		limit = fmt.Sprintf("%d MiB", maxBytes>>20)
	}
	return fmt.Errorf("is larger than the limit of %s; check that it is the right file", limit)
}

// explain drops the system call's name and its copy of the path.
func explain(err error) error {
	var pathErr *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w; check the path", fs.ErrNotExist)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w; make the file readable for this user", fs.ErrPermission)
	case errors.As(err, &pathErr):
		return pathErr.Err
	}
	return err
}
