package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/report"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/bench/vcd"
	"github.com/lightgw/lightgw/internal/config"
)

// resultFlags select the outputs of a replay.
type resultFlags struct {
	json                       bool
	canOut, report, junit, vcd string
}

var resultFlagNames = []string{"json", "can-out", "report", "junit", "vcd"}

func (f *resultFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object for each change")
	cmd.Flags().StringVar(&f.canOut, "can-out", "", "write the frames that the gateway sends to `FILE`, as candump -l does; - prints them instead of the timeline")
	cmd.Flags().StringVar(&f.report, "report", "", "write a timeline to look at in a browser to `FILE`, such as report.html")
	cmd.Flags().StringVar(&f.junit, "junit", "", "write the scenario's verdicts to `FILE`, as JUnit XML")
	cmd.Flags().StringVar(&f.vcd, "vcd", "", "write the simulated wires to `FILE`, for PulseView or GTKWave")
}

// resultFile is a file that a flag asks for.
type resultFile struct {
	flag, path string
	// attach joins the replay before it runs, and returns what completes the file afterwards.
	attach func(io.Writer, *config.Config, *replay.Options) func(replay.Result) error

	out      *output
	complete func(replay.Result) error
}

func (f *resultFlags) files() []*resultFile {
	return slices.DeleteFunc([]*resultFile{
		{flag: "--can-out", path: f.canOut, attach: attachFrames},
		{flag: "--report", path: f.report, attach: attachReport},
		{flag: "--junit", path: f.junit, attach: attachJUnit},
		{flag: "--vcd", path: f.vcd, attach: attachVCD},
	}, func(file *resultFile) bool { return file.path == "" })
}

// printsTimeline is false if a file takes standard output.
func (f *resultFlags) printsTimeline() bool {
	return !slices.ContainsFunc(f.files(), func(file *resultFile) bool { return file.path == "-" })
}

// play keeps the files even if expectations fail, but not if the log cannot be read.
func (f *resultFlags) play(cmd *cobra.Command, cfg *config.Config, options replay.Options, inputs []string) error {
	if s := options.Scenario; f.junit != "" && (s == nil || len(s.Expectations)+len(s.Requests) == 0) {
		return errors.New("--junit would have no verdict to write; name a --scenario that has expect or uds")
	}
	printer := f.printer(cmd, cfg)
	options.Entry = printer.Print
	options.Warn = func(text string) { fmt.Fprintf(cmd.ErrOrStderr(), "%s: warning: %s\n", cfg.Path, text) }

	files := f.files()
	if err := createFiles(cmd, files, inputs); err != nil {
		return err
	}
	for _, file := range files {
		file.complete = file.attach(file.out, cfg, &options)
	}
	result, err := replay.Run(cfg, options)
	errs := []error{failure(printer.Close())}
	if options.Log != nil {
		_ = options.Log.Close() // for its last warnings; it was only read
	}
	if err != nil {
		return discardFiles(files, err)
	}
	errs = append(errs, failure(summarize(cmd.ErrOrStderr(), result)))
	for _, file := range files {
		errs = append(errs, file.out.finish(failure(file.complete(result))))
	}
	return errors.Join(errs...)
}

func createFiles(cmd *cobra.Command, files []*resultFile, inputs []string) (err error) {
	for i, file := range files {
		for _, other := range files[:i] {
			if samePath(file.path, other.path) {
				return discardFiles(files[:i], fmt.Errorf("%s and %s would both write to %s; give each a file of its own", other.flag, file.flag, file.path))
			}
		}
		if file.out, err = createOutput(cmd, file.path, inputs); err != nil {
			return discardFiles(files[:i], err)
		}
	}
	return nil
}

func discardFiles(files []*resultFile, reason error) error {
	for _, file := range files {
		_ = file.out.finish(reason) // which it returns
	}
	return reason
}

// samePath also compares files that are yet to be made.
func samePath(a, b string) bool {
	if existing, err := os.Stat(a); err == nil {
		return existing.Mode().IsRegular() && isFile(b, existing)
	}
	folder, err := os.Stat(filepath.Dir(a))
	return err == nil && isFile(filepath.Dir(b), folder) && filepath.Base(a) == filepath.Base(b)
}

func (f *resultFlags) printer(cmd *cobra.Command, cfg *config.Config) timeline.Printer {
	switch {
	case !f.printsTimeline():
		return timeline.NewText(cfg, io.Discard)
	case f.json:
		return timeline.NewJSON(cfg, cmd.OutOrStdout())
	}
	return timeline.NewText(cfg, cmd.OutOrStdout())
}

func attachFrames(w io.Writer, cfg *config.Config, options *replay.Options) func(replay.Result) error {
	writer := canlog.NewWriter(w)
	var err error
	options.Sent = func(at time.Duration, frame *can.Frame) {
		if err == nil {
			err = writer.Write(&canlog.Record{Time: at, Channel: cfg.Interface, Frame: *frame})
		}
	}
	return func(replay.Result) error {
		if err != nil {
			return err
		}
		return writer.Flush()
	}
}

func attachReport(w io.Writer, cfg *config.Config, options *replay.Options) func(replay.Result) error {
	page := report.Attach(cfg, options)
	return func(result replay.Result) error { return page.Write(w, result) }
}

func attachJUnit(w io.Writer, _ *config.Config, options *replay.Options) func(replay.Result) error {
	return func(result replay.Result) error { return report.WriteJUnit(w, options.Scenario.Path, result) }
}

func attachVCD(w io.Writer, cfg *config.Config, options *replay.Options) func(replay.Result) error {
	finish := vcd.Attach(w, cfg, options)
	return func(replay.Result) error { return finish() }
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
	for _, violation := range result.Violations {
		errs = append(errs, fmt.Errorf("datasheet violation, please report it: %v", violation))
	}
	return errors.Join(errs...)
}
