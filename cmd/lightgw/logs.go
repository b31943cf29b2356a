package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/bench/logfile"
)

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
