package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/config"
)

// output is a file that gets its name only once it is complete, so that a failed
// command leaves an earlier result alone.
type output struct {
	io.Writer
	file   *os.File // nil for standard output
	target string   // "" for a device or pipe, which is written directly
}

// createOutput refuses to replace one of the command's inputs. The path "-" is standard output.
func createOutput(cmd *cobra.Command, path string, inputs []string) (*output, error) {
	if path == "-" {
		return &output{Writer: cmd.OutOrStdout()}, nil
	}
	mode, target := fs.FileMode(0o644), path
	if existing, err := os.Stat(path); err == nil {
		if slices.ContainsFunc(inputs, func(input string) bool { return isFile(input, existing) }) {
			return nil, fmt.Errorf("%s is also an input of this command; choose another name for the output", path)
		}
		if !existing.Mode().IsRegular() {
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			return &output{Writer: file, file: file}, err
		}
		mode = existing.Mode().Perm()
		if target, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	file, err := os.CreateTemp(filepath.Dir(target), "."+filepath.Base(target)+".*")
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; choose a folder that exists and is writable", path, errors.Unwrap(err))
	}
	_ = file.Chmod(mode) // some file systems have no modes
	return &output{Writer: file, file: file, target: target}, nil
}

func isFile(path string, file fs.FileInfo) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, file)
}

// finish keeps the file if the work on it has succeeded, and passes that work's error on.
func (o *output) finish(err error) error {
	if o.file == nil {
		return err
	}
	if closeErr := o.file.Close(); err == nil {
		err = failure(closeErr)
	}
	if o.target == "" {
		return err
	}
	if err == nil {
		err = failure(os.Rename(o.file.Name(), o.target))
	}
	if err != nil {
		_ = os.Remove(o.file.Name()) // only the first error is reported
	}
	return err
}

// inputFiles returns the configuration's file and those that it names, and then the others.
func inputFiles(cfg *config.Config, others ...string) []string {
	files := []string{cfg.Path}
	for _, m := range cfg.DBC.Messages {
		if !slices.Contains(files, m.File) {
			files = append(files, m.File)
		}
	}
	if cfg.Diagnostics != nil {
		files = append(files, cfg.Diagnostics.SecretFile)
	}
	return append(files, others...)
}

// logOptions connects a log to the command's streams.
func logOptions(cmd *cobra.Command, channel string) logfile.Options {
	stderr := cmd.ErrOrStderr()
	opts := logfile.Options{
		Stdin:   cmd.InOrStdin(),
		Channel: channel,
		Warn:    func(text string) { fmt.Fprintln(stderr, "warning:", text) },
	}
	// Results on the same terminal would run into the progress line.
	if isTerminal(stderr) && !isTerminal(cmd.OutOrStdout()) {
		opts.Progress = stderr
	}
	return opts
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	if err != nil || info.Mode()&fs.ModeCharDevice == 0 {
		return false
	}
	null, err := os.Stat(os.DevNull)
	return err != nil || !os.SameFile(info, null)
}
