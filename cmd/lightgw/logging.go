package main

import (
	"fmt"

	"github.com/coreos/go-systemd/v22/journal"
	"github.com/spf13/cobra"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/daemon"
)

// logFlags are those of the commands that keep a log.
type logFlags struct{ level, format string }

func (f *logFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.level, "log-level", "info", "`LEVEL` is debug, info, warn or error")
	cmd.Flags().StringVar(&f.format, "log-format", "text", "`FORMAT` is text or json")
}

func (f *logFlags) open(cmd *cobra.Command) (daemon.Logger, error) {
	level, err := zapcore.ParseLevel(f.level)
	if err != nil {
		return daemon.Logger{}, fmt.Errorf("--log-level %s: use debug, info, warn or error", f.level)
	}
	if f.format != "text" && f.format != "json" {
		return daemon.Logger{}, fmt.Errorf("--log-format %s: use text or json", f.format)
	}
	journald, _ := journal.StderrIsJournalStream() // false if unknown
	return daemon.NewLogger(cmd.ErrOrStderr(), level, daemon.LogFormat{JSON: f.format == "json", Journald: journald}), nil
}
