package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/live"
	"github.com/lightgw/lightgw/internal/daemon/service"
)

const anyFreePort = "127.0.0.1:0"

// liveDemo is run --sim --interface virtual --http, on the built-in example.
func liveDemo(cmd *cobra.Command, cfg *config.Config, address string) error {
	for _, flag := range resultFlagNames {
		if cmd.Flags().Changed(flag) {
			return fmt.Errorf("--%s tells of the built-in drive, which --http does not play; leave one of them out", flag)
		}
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
