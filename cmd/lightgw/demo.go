package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/live"
	"github.com/lightgw/lightgw/internal/daemon/service"
)

const (
	demoConfig   = "rear.yaml"
	demoDrive    = "rear-drive.log"
	demoScenario = "scenarios/demo.yaml"

	demoIntroduction = `A 20-second drive at dusk, played to a rear-lamp module of three simulated chips.
During the drive a chip resets, two LEDs fail and the body controller stops sending.
Levels are measured at the chips' outputs.

`
)

func demoCommand() *cobra.Command {
	var results resultFlags
	var address string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Replay a built-in drive, with faults, on simulated chips",
		Long: fmt.Sprintf("Replay a built-in drive, with faults, on simulated chips. In a clone of the repository, this does the same:\n\n"+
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
	cmd.Flags().StringVar(&address, "http", "", "instead, control the lamps yourself in a browser, at `ADDR` or on a free port")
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
		fmt.Fprintln(cmd.OutOrStdout(), "To control the lamps yourself: lightgw demo --http")
	default:
		fmt.Fprintf(cmd.OutOrStdout(), "\nOpen %s in a browser.\n", results.report)
	}
	return err
}

const anyFreePort = "127.0.0.1:0"

// liveDemo is run --sim --interface virtual --http, on the built-in example.
func liveDemo(cmd *cobra.Command, cfg *config.Config, address string) error {
	if i := slices.IndexFunc(resultFlagNames, cmd.Flags().Changed); i >= 0 {
		return fmt.Errorf("--%s is for the built-in drive, which --http does not play; leave one of them out", resultFlagNames[i])
	}
	options := service.Options{Version: buildVersion(), Simulate: true, HTTP: address, Prepare: func(view *live.Server) error {
		fmt.Fprintf(cmd.OutOrStdout(), "A rear-lamp module of three simulated chips is running. Ctrl+C stops it.\nOpen %s in a browser.\n", view.URL())
		return sendInitialSignals(view)
	}}
	if err := completeAddress("http", &options.HTTP, httpPort); err != nil {
		return err
	}
	cfg.Interface = daemon.VirtualInterface

	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	log := daemon.NewLogger(cmd.ErrOrStderr(), zap.WarnLevel, daemon.LogFormat{}) // every blink would scroll the address away
	defer log.Close()
	return failure(service.Run(ctx, cfg, configfile.Copy{}, options, log.Logger))
}

func sendInitialSignals(view *live.Server) error {
	const ignitionOn, left, drive = 2, 1, 3
	return errors.Join(
		view.Send("BCM_Lights", map[string]float64{"Ignition": ignitionOn, "LowBeam": 1, "Turn": left, "LampHousingTemp": 25}),
		view.Send("TCU_Gear", map[string]float64{"Gear": drive}),
	)
}
