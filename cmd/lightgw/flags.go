package main

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"strconv"

	"github.com/coreos/go-systemd/v22/journal"
	"github.com/spf13/cobra"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
)

// configFlag is the -c flag of the commands that need a configuration.
type configFlag struct{ path string }

func (c *configFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&c.path, "config", "c", "", "the configuration `FILE` (required)")
}

// load prints the file's problems, and fails if one is an error.
func (c *configFlag) load(cmd *cobra.Command) (*config.Config, error) {
	cfg, _, err := c.loadAndCopy(cmd)
	return cfg, err
}

func (c *configFlag) loadAndCopy(cmd *cobra.Command) (*config.Config, configfile.Copy, error) {
	if c.path == "" {
		return nil, configfile.Copy{}, fmt.Errorf("%s needs a configuration; name one with -c FILE, such as configs/rear.yaml", cmd.CommandPath())
	}
	cfg, texts, problems := configfile.LoadAndCopy(c.path)
	return cfg, texts, printProblems(cmd.ErrOrStderr(), problems)
}

// printProblems prints warnings, and returns the errors.
func printProblems(w io.Writer, problems []config.Problem) error {
	return configfile.Errors(problems, func(warning config.Problem) { fmt.Fprintln(w, warning) })
}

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

// The usual ports, for examples.
const socketcandPort, httpPort = 29536, 8080

// completeAddress makes HOST:PORT of a flag's PORT or :PORT, with the loopback address. It leaves "" alone.
func completeAddress(flag string, address *string, usualPort int) error {
	if *address == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(*address)
	if err != nil {
		host, port = "", *address
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("--%s %s: write PORT or HOST:PORT, such as %d or 127.0.0.1:%[3]d", flag, *address, usualPort)
	}
	*address = net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port)
	return nil
}
