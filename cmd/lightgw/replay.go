package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/logfile"
	"github.com/lightgw/lightgw/internal/replay"
	"github.com/lightgw/lightgw/internal/scenario"
	"github.com/lightgw/lightgw/internal/timeline"
)

// resultFlags says what to make of a replay.
type resultFlags struct {
	json   bool
	canOut string
}

func (f *resultFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object for each change")
	cmd.Flags().StringVar(&f.canOut, "can-out", "", "write the frames that the gateway sends to `FILE`, as candump -l does; - prints them instead of the timeline")
}

func replayCommand() *cobra.Command {
	var file configFlag
	var results resultFlags
	var scenarioPath, channel string
	cmd := &cobra.Command{
		Use:   "replay -c CONFIG [LOG] [--scenario FILE]",
		Short: "Play a CAN log or a scenario to simulated chips, in virtual time",
		Long: `Play a CAN log or a scenario to simulated chips, in virtual time, and print what the lamps show.
LOG may be candump, Vector ASC or BLF, PEAK TRC or SavvyCAN CSV, also gzipped; - is standard input.`,
		Example: `  lightgw replay -c configs/rear.yaml configs/rear-drive.log
  lightgw replay -c configs/rear.yaml --scenario configs/scenarios/led-faults.yaml --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, logs []string) error {
			cfg, err := file.load(cmd)
			if err != nil {
				return err
			}
			var options replay.Options
			if options.Scenario, err = loadScenario(cmd, cfg, scenarioPath, len(logs) > 0); err != nil {
				return err
			}
			if len(logs) > 0 {
				logOptions := logOptions(cmd, channel)
				logOptions.Monotonic = true
				if options.Log, err = logfile.Open(logs[0], logOptions); err != nil {
					return err
				}
			}
			return results.play(cmd, cfg, options, inputFiles(cfg, append(logs, scenarioPath)...))
		},
	}
	file.addTo(cmd)
	results.addTo(cmd)
	cmd.Flags().StringVar(&scenarioPath, "scenario", "", "send signals, inject faults and check expectations as `FILE` says")
	cmd.Flags().StringVar(&channel, "channel", "", "play only this `CHANNEL` of a log of several buses")
	return cmd
}

func loadScenario(cmd *cobra.Command, cfg *config.Config, path string, haveLog bool) (*scenario.Scenario, error) {
	if path == "" {
		if !haveLog {
			return nil, errors.New("there is nothing to play; name a log, a --scenario, or both")
		}
		return nil, nil
	}
	s, problems := scenario.Load(path, cfg)
	if err := report(cmd.ErrOrStderr(), problems); err != nil {
		return nil, err
	}
	if !haveLog && s.Duration == 0 {
		return nil, fmt.Errorf("%s: without a log, a scenario must say how long to run; add a line such as duration: 10s", path)
	}
	return s, nil
}

// play closes the log.
func (f *resultFlags) play(cmd *cobra.Command, cfg *config.Config, options replay.Options, inputs []string) error {
	printer := f.printer(cmd, cfg)
	options.Entry = printer.Print
	options.Warn = func(text string) { fmt.Fprintf(cmd.ErrOrStderr(), "%s: warning: %s\n", cfg.Path, text) }

	finishFrames, err := f.recordFrames(cmd, cfg, &options, inputs)
	if err != nil {
		return err
	}
	result, err := replay.Run(cfg, options)
	printErr := printer.Close()
	if options.Log != nil {
		_ = options.Log.Close() // it was only read
	}
	if err = errors.Join(finishFrames(err), failure(printErr)); err != nil {
		return err
	}
	return failure(summarize(cmd.ErrOrStderr(), result))
}

func (f *resultFlags) printer(cmd *cobra.Command, cfg *config.Config) timeline.Printer {
	switch {
	case f.canOut == "-":
		return timeline.NewText(cfg, io.Discard)
	case f.json:
		return timeline.NewJSON(cfg, cmd.OutOrStdout())
	}
	return timeline.NewText(cfg, cmd.OutOrStdout())
}

func (f *resultFlags) recordFrames(cmd *cobra.Command, cfg *config.Config, options *replay.Options, inputs []string) (finish func(error) error, err error) {
	if f.canOut == "" {
		return func(err error) error { return err }, nil
	}
	out, err := createOutput(cmd, f.canOut, inputs)
	if err != nil {
		return nil, err
	}
	writer := canlog.NewWriter(out)
	var writeErr error
	options.Sent = func(at time.Duration, frame *can.Frame) {
		if writeErr == nil {
			writeErr = writer.Write(&canlog.Record{Time: at, Channel: cfg.Interface, Frame: *frame})
		}
	}
	return func(err error) error {
		if writeErr == nil {
			writeErr = writer.Flush()
		}
		return out.finish(errors.Join(err, failure(writeErr)))
	}, nil
}

// summarize returns what went wrong, or else says how many expectations held.
func summarize(w io.Writer, result replay.Result) error {
	var errs []error
	for _, verdict := range result.Verdicts {
		if !verdict.Passed {
			errs = append(errs, errors.New(verdict.String()))
		}
	}
	if failed, all := len(errs), len(result.Verdicts); failed > 0 {
		errs = append(errs, fmt.Errorf("expectations failed: %d of %d", failed, all))
	} else if all > 0 {
		fmt.Fprintf(w, "expectations met: %d of %d\n", all, all)
	}
	for _, breach := range result.Breaches {
		errs = append(errs, fmt.Errorf("datasheet breach, please report it: %v", breach))
	}
	return errors.Join(errs...)
}
