package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/diag/tester"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/text/quantity"
)

// diagJob is the work of a subcommand whose input has been checked.
type diagJob func(*tester.Tester) error

func diagCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diag dtcs|clear|read|override|self-test -c CONFIG",
		Short: "Read and clear a running gateway's DTCs, and test its lamps",
		Long: `Talk UDS to a running gateway, over SocketCAN or socketcand.
Its configuration gives the CAN ids, and the names for the numbers.`,
		Example: `  lightgw diag dtcs -c rear.yaml
  lightgw diag read -c rear.yaml --interface vcan0
  lightgw diag override fog 100% --for 10s -c rear.yaml --socketcand 29536`,
		Args: cobra.ArbitraryArgs,
		// So that a misspelt subcommand is reported, and not its flags.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to do: dtcs, clear, read, override or self-test; see lightgw diag --help")
		},
	}
	cmd.AddCommand(diagDTCsCommand(), diagClearCommand(), diagReadCommand(), diagOverrideCommand(), diagSelfTestCommand())
	return cmd
}

func diagArgs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usageError(cmd)
		}
		return nil
	}
}

func diagDTCsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "dtcs -c CONFIG",
		Short:   "List the stored DTCs, with status, count and snapshots",
		Example: "  lightgw diag dtcs -c rear.yaml\n  lightgw diag dtcs --all -c rear.yaml --socketcand 29536",
		Args:    diagArgs(0, 0),
	}
	all := cmd.Flags().Bool("all", false, "also list those that have not failed")
	return withTester(cmd, func(*config.Config, []string) (diagJob, error) {
		return func(t *tester.Tester) error { return t.DTCs(*all) }, nil
	})
}

func diagClearCommand() *cobra.Command {
	return withTester(&cobra.Command{
		Use:     "clear [DTC] -c CONFIG",
		Short:   "Clear all DTCs, or one",
		Example: "  lightgw diag clear -c rear.yaml\n  lightgw diag clear A17713 -c rear.yaml",
		Args:    diagArgs(0, 1),
	}, func(_ *config.Config, args []string) (_ diagJob, err error) {
		dtc := uint32(uds.AllDTCs)
		if len(args) > 0 {
			dtc, err = tester.ParseDTC(args[0])
		}
		return func(t *tester.Tester) error { return t.Clear(dtc) }, err
	})
}

func diagReadCommand() *cobra.Command {
	return withTester(&cobra.Command{
		Use:     "read [NAME|DID]... -c CONFIG",
		Short:   "Show the identification, and the live state of lamps, chips, messages and inputs",
		Example: "  lightgw diag read -c rear.yaml\n  lightgw diag read fog software_version F186 -c rear.yaml",
	}, func(cfg *config.Config, args []string) (diagJob, error) {
		dids, err := tester.FindDIDs(cfg, args)
		return func(t *tester.Tester) error { return t.Read(dids) }, err
	})
}

func diagOverrideCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "override LAMP LEVEL -c CONFIG",
		Short:   "Hold a lamp at a level, for a time or until Ctrl-C",
		Example: "  lightgw diag override fog 100% -c rear.yaml\n  lightgw diag override tail off --for 10s -c rear.yaml --secret-file uds.key",
		Args:    diagArgs(2, 2),
	}
	limit := cmd.Flags().String("for", "", "release the lamp after `TIME`, such as 10s")
	loadSecret := secretFlag(cmd)
	return withTester(cmd, func(cfg *config.Config, args []string) (diagJob, error) {
		lamp, lampErr := tester.FindLamp(cfg, args[0])
		percent, levelErr := parseOverrideLevel(args[1])
		secret, secretErr := loadSecret(cfg)
		var duration time.Duration
		var timeErr error
		if cmd.Flags().Changed("for") {
			duration, timeErr = parseDiagTime("--for", *limit)
		}
		return func(t *tester.Tester) error {
			ctx, stop := untilInterrupted(cmd)
			defer stop()
			return t.Override(ctx, secret, lamp, percent, duration)
		}, errors.Join(lampErr, levelErr, timeErr, secretErr)
	})
}

func diagSelfTestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "self-test -c CONFIG",
		Short:   "Light each output in turn and report on it; exit with 1 unless all that can be tested pass",
		Example: "  lightgw diag self-test -c rear.yaml --secret-file uds.key",
		Args:    diagArgs(0, 0),
	}
	loadSecret := secretFlag(cmd)
	return withTester(cmd, func(cfg *config.Config, _ []string) (diagJob, error) {
		secret, err := loadSecret(cfg)
		return func(t *tester.Tester) error {
			ctx, stop := untilInterrupted(cmd)
			defer stop()
			return t.SelfTest(ctx, secret, func(done, outputs uint32) {
				if isTerminal(cmd.ErrOrStderr()) {
					fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d\r", done, outputs) // the first result covers it
				}
			})
		}, err
	})
}

// untilInterrupted leaves time to release the lamps. A second signal ends the process at once.
func untilInterrupted(cmd *cobra.Command) (context.Context, func()) {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func secretFlag(cmd *cobra.Command) (load func(*config.Config) ([]byte, error)) {
	path := cmd.Flags().String("secret-file", "", "the `FILE` with the gateway's secret, instead of diagnostics.secret_file")
	return func(cfg *config.Config) ([]byte, error) {
		switch {
		case *path != "":
			return configfile.ReadSecret(*path)
		case cfg.Diagnostics.Secret == nil:
			return nil, fmt.Errorf("%s needs the gateway's secret, and %s gives none; add --secret-file FILE", cmd.CommandPath(), cfg.Path)
		}
		return cfg.Diagnostics.Secret, nil
	}
}

func parseOverrideLevel(text string) (uint8, error) {
	switch text {
	case "off":
		return 0, nil
	case "on":
		return 100, nil
	}
	percent, err := quantity.Percentage.ParseWithin(text, 0, 100)
	if err != nil {
		return 0, fmt.Errorf("level: %w", err)
	}
	if percent != math.Trunc(percent) {
		return 0, fmt.Errorf("level: an override must be a whole percentage; write %.0f%%", math.Ceil(percent))
	}
	return uint8(percent), nil
}

func parseDiagTime(flag, text string) (time.Duration, error) {
	const shortest, longest = time.Millisecond, 1000 * time.Hour
	seconds, err := quantity.Time.ParseWithin(text, shortest.Seconds(), longest.Seconds())
	if err != nil {
		return 0, fmt.Errorf("%s: %w", flag, err)
	}
	return quantity.Duration(seconds), nil
}
