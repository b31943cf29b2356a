package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
)

type replayFlags struct {
	file              configFlag
	results           resultFlags
	bus               interfaceFlags
	scenario, channel string
}

func replayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay -c CONFIG [LOG] [--scenario FILE]",
		Short: "Play a CAN log or a scenario to simulated chips, in virtual time",
		Long: `Play a CAN log or a scenario to simulated chips, in virtual time, and print what the lamps show.
LOG may be candump, Vector ASC or BLF, PEAK TRC or SavvyCAN CSV, also gzipped; - is standard input.
With --interface, send the frames in real time instead, to drive a running gateway.`,
		Example: `  lightgw replay -c configs/rear.yaml configs/rear-drive.log --report report.html
  lightgw replay -c configs/rear.yaml --scenario configs/scenarios/led-faults.yaml --junit results.xml
  lightgw replay configs/rear-drive.log --interface vcan0`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	f.file.addTo(cmd)
	f.results.addTo(cmd)
	f.bus.addTo(cmd)
	cmd.Flags().StringVar(&f.scenario, "scenario", "", "send signals, inject faults and check expectations as `FILE` says")
	cmd.Flags().StringVar(&f.channel, "channel", "", "play only this `CHANNEL` of a log of several buses")
	return cmd
}

func (f *replayFlags) run(cmd *cobra.Command, logs []string) (err error) {
	if err := f.bus.check(cmd); err != nil {
		return err
	}
	var cfg *config.Config
	if onlyFrames := f.bus.name != "" && f.scenario == ""; !onlyFrames || f.file.path != "" {
		if cfg, err = f.file.load(cmd); err != nil {
			return err
		}
	}
	var options replay.Options
	if options.Scenario, err = loadScenario(cmd, cfg, f.scenario, len(logs) > 0); err != nil {
		return err
	}
	if len(logs) > 0 {
		logOptions := logOptions(cmd, f.channel)
		logOptions.Monotonic = true
		if options.Log, err = logfile.Open(logs[0], logOptions); err != nil {
			return err
		}
		defer options.Log.Close()
	}
	if f.bus.name != "" {
		return f.bus.play(cmd, cfg, options.Log, options.Scenario)
	}
	return f.results.play(cmd, cfg, options, f.inputs(cfg, logs))
}

func (f *replayFlags) inputs(cfg *config.Config, logs []string) []string {
	files := inputFiles(cfg, append(logs, f.scenario)...)
	if stdin, err := os.Stdin.Stat(); err == nil && stdin.Mode().IsRegular() {
		files = append(files, os.Stdin.Name())
	}
	return files
}

func loadScenario(cmd *cobra.Command, cfg *config.Config, path string, haveLog bool) (*scenario.Scenario, error) {
	if path == "" {
		if !haveLog {
			return nil, errors.New("there is nothing to play; name a log, a --scenario, or both")
		}
		return nil, nil
	}
	s, problems := scenario.Load(path, cfg)
	if err := printProblems(cmd.ErrOrStderr(), problems); err != nil {
		return nil, err
	}
	if !haveLog && s.Duration == 0 {
		return nil, fmt.Errorf("%s: without a log, a scenario must say how long to run; add a line such as duration: 10s", path)
	}
	return s, nil
}
