package sensor

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// readText avoids os.File. That takes a driver's EAGAIN as a reason to wait for the file, which never becomes ready.
func readText(path string) (string, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return "", &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer func() { _ = syscall.Close(fd) }() // nothing was written
	var text [256]byte
	n, err := syscall.Read(fd, text[:])
	if errors.Is(err, syscall.EINTR) { // by the Go runtime's own signal
		n, err = syscall.Read(fd, text[:])
	}
	if err != nil {
		return "", &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return strings.TrimSpace(string(text[:n])), nil
}

func readNumber(path string) (float64, error) {
	text, err := readText(path)
	if err != nil {
		return 0, err
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%s holds %q, which is not a number: choose another channel", path, text)
	}
	return value, nil
}

// readFirst reads the first of the files that exists.
func readFirst(folder string, absent float64, files ...string) (float64, error) {
	for _, file := range files {
		if value, err := readNumber(filepath.Join(folder, file)); !errors.Is(err, fs.ErrNotExist) {
			return value, err
		}
	}
	return absent, nil
}
