package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/tools/decode"
)

type decodeFlags struct {
	dbcs            []string
	json            bool
	channel, filter string
}

func decodeCommand() *cobra.Command {
	var f decodeFlags
	cmd := &cobra.Command{
		Use:   "decode [--dbc FILE]... [--json] [LOG]",
		Short: "Print the signals or frames of a log, or list the contents of a DBC",
		Long: `Print the signals of a log. With no DBC, print its frames as candump -l does.
With no log, list the messages and signals of the DBC.

LOG is candump, Vector ASC or BLF, PEAK TRC or SavvyCAN CSV, plain or gzipped;
- is standard input. Times are seconds from its first frame.`,
		Example: `  lightgw decode --dbc configs/rear.dbc configs/rear-drive.log
  lightgw decode --dbc configs/rear.dbc --filter 'brake|turn'
  lightgw decode --channel 2 drive.blf > drive.log`,
		Args: func(_ *cobra.Command, args []string) error { return f.check(args) },
		RunE: func(cmd *cobra.Command, args []string) error {
			err := f.run(cmd, args)
			if errors.As(err, &decode.OutputError{}) {
				return failure(err)
			}
			return err
		},
	}
	cmd.Flags().StringArrayVar(&f.dbcs, "dbc", nil, "take signals from `FILE`; repeat it for several")
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object per line")
	cmd.Flags().StringVar(&f.channel, "channel", "", "read only the bus that the log calls `NAME`, such as can0 or 1")
	cmd.Flags().StringVar(&f.filter, "filter", "", "print only messages and signals whose name, comment or id matches `PATTERN`")
	return cmd
}

func (f *decodeFlags) check(logs []string) error {
	switch {
	case len(logs) > 1:
		return fmt.Errorf("decode reads one log, but got %q; put --dbc before each DBC", logs)
	case len(logs) == 0 && len(f.dbcs) == 0:
		return errors.New("name a log (- is standard input), or a DBC with --dbc; see lightgw decode --help")
	case len(logs) == 0 && f.channel != "":
		return errors.New("--channel picks a bus of a log; name the log too")
	case len(f.dbcs) == 0 && f.filter != "":
		return errors.New("--filter picks signals of a DBC; add --dbc FILE")
	}
	return nil
}

func (f *decodeFlags) run(cmd *cobra.Command, logs []string) error {
	logOpts := logOptions(cmd, f.channel)
	db, err := dbc.Load(f.dbcs...)
	if err != nil {
		return err
	}
	warnAboutFlaws(logOpts.Warn, db.Flaws, len(logs) == 0)
	opts := decode.Options{JSON: f.json}
	if f.filter != "" {
		if opts.Filter, err = decode.NewFilter(f.filter); err != nil {
			return fmt.Errorf("--filter: %w", err)
		}
		if !opts.Filter.MatchesAny(db) {
			logOpts.Warn(fmt.Sprintf("no message or signal matches %q; try a shorter part of a name", f.filter))
		}
	}
	if len(logs) == 0 {
		return decode.List(cmd.OutOrStdout(), db, opts)
	}
	log, err := logfile.Open(logs[0], logOpts)
	if err != nil {
		return err
	}
	defer log.Close()
	if len(f.dbcs) == 0 {
		return decode.Frames(cmd.OutOrStdout(), log, opts)
	}
	return decode.Signals(cmd.OutOrStdout(), log, db, opts)
}

func warnAboutFlaws(warn func(string), flaws []dbc.Flaw, all bool) {
	const shown = 30
	for i, flaw := range flaws {
		if i == shown && !all {
			warn(fmt.Sprintf("the DBC has %d problems in total; decode it without a log to see each", len(flaws)))
			return
		}
		warn(flaw.String())
	}
}
