package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

const (
	demoConfig   = "rear.yaml"
	demoDrive    = "rear-drive.log"
	demoScenario = "scenarios/demo.yaml"

	demoIntroduction = `A 20-second drive at dusk, played to a rear-lamp module of three simulated chips.
On the way a chip resets, two LEDs fail and the body controller falls silent.
Levels are measured at the chips' outputs.

`
)

func demoCommand() *cobra.Command {
	var results resultFlags
	var address string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Replay a built-in drive, with faults, on simulated chips",
		Long: fmt.Sprintf("Replay a built-in drive, with faults, on simulated chips. In a clone, this is the same:\n\n"+
			"  lightgw replay -c configs/%s configs/%s --scenario configs/%s", demoConfig, demoDrive, demoScenario),
		Example: "  lightgw demo\n  lightgw demo --report report.html\n  lightgw demo --http\n  lightgw demo --json",
		Args: func(cmd *cobra.Command, args []string) error {
			if address == anyFreePort && len(args) > 0 {
				address, args = args[0], args[1:] // a flag whose value is optional takes one only after =
			}
			return onlyFlags(cmd, args)
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, problems := configfile.LoadFS(configs.Files, demoConfig)
			if err := printProblems(cmd.ErrOrStderr(), problems); err != nil {
				return failure(err)
			}
			if address != "" {
				return liveDemo(cmd, cfg, address)
			}
			return demo(cmd, cfg, &results)
		},
	}
	results.addTo(cmd)
	cmd.Flags().StringVar(&address, "http", "", "instead, work the lamps yourself in a browser, at `ADDR` or on a free port")
	cmd.Flags().Lookup("http").NoOptDefVal = anyFreePort
	return cmd
}

func demo(cmd *cobra.Command, cfg *config.Config, results *resultFlags) error {
	faults, problems := scenario.LoadFS(configs.Files, demoScenario, cfg)
	if err := printProblems(cmd.ErrOrStderr(), problems); err != nil {
		return failure(err)
	}
	drive, err := configs.Files.Open(demoDrive)
	if err != nil {
		return failure(err)
	}
	defer drive.Close()

	printsText := !results.json && results.printsTimeline()
	if printsText {
		fmt.Fprint(cmd.OutOrStdout(), demoIntroduction)
	}
	log := logfile.New(demoDrive, drive, logfile.Options{Monotonic: true})
	err = results.play(cmd, cfg, replay.Options{Log: log, Scenario: faults}, nil)
	switch {
	case err != nil || !printsText:
	case results.report == "":
		fmt.Fprintln(cmd.OutOrStdout(), "\nTo see this drive in a browser, with the reason for each change: lightgw demo --report report.html")
		fmt.Fprintln(cmd.OutOrStdout(), "To work the lamps yourself: lightgw demo --http")
	default:
		fmt.Fprintf(cmd.OutOrStdout(), "\nOpen %s in a browser.\n", results.report)
	}
	return err
}
