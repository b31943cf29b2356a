package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
)

type runFlags struct {
	file                configFlag
	iface, stateDir     string
	socketcand          string
	simulate            bool
	logLevel, logFormat string
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run -c CONFIG",
		Short: "Run the gateway until SIGINT or SIGTERM",
		Example: `  lightgw run -c /etc/lightgw/rear.yaml
  lightgw run -c configs/rear.yaml --sim --interface vcan0
  lightgw run -c configs/rear.yaml --sim --interface virtual --socketcand 127.0.0.1:29536`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.file.addTo(cmd)
	cmd.Flags().StringVar(&f.iface, "interface", "", "the CAN interface `IF`, instead of can.interface; virtual is a bus inside the process")
	cmd.Flags().StringVar(&f.stateDir, "state-dir", "", "keep the fault memory in the folder `DIR`")
	cmd.Flags().BoolVar(&f.simulate, "sim", false, "drive simulated chips, and log what their lamps show")
	cmd.Flags().StringVar(&f.socketcand, "socketcand", "", "let other tools join the virtual bus at `ADDR`: HOST:PORT, or a port on loopback")
	cmd.Flags().StringVar(&f.logLevel, "log-level", "info", "`LEVEL` is debug, info, warn or error")
	cmd.Flags().StringVar(&f.logFormat, "log-format", "text", "`FORMAT` is text or json")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command) error {
	// A closed terminal or log pipe must not end the process with the lamps frozen.
	signal.Ignore(syscall.SIGPIPE, syscall.SIGHUP)
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	level, err := zapcore.ParseLevel(f.logLevel)
	if err != nil {
		return fmt.Errorf("--log-level %s: use debug, info, warn or error", f.logLevel)
	}
	if f.logFormat != "text" && f.logFormat != "json" {
		return fmt.Errorf("--log-format %s: use text or json", f.logFormat)
	}
	cfg, err := f.file.load(cmd)
	if err != nil {
		return err
	}
	cfg.Interface = cmp.Or(f.iface, cfg.Interface)
	serving, err := daemon.Socketcand(f.socketcand, cfg, f.simulate)
	if err != nil {
		return err
	}

	log := daemon.NewLogger(cmd.ErrOrStderr(), level, f.logFormat == "json")
	defer log.Close()
	return failure(f.serve(ctx, cfg, serving, log.Logger))
}

func (f *runFlags) serve(ctx context.Context, cfg *config.Config, serving daemon.LinkOption, log *zap.Logger) error {
	link, err := daemon.OpenLink(cfg, log, serving)
	if err != nil {
		return err
	}
	defer link.Close()

	var hardware daemon.Hardware
	if f.simulate {
		_, hardware, err = daemon.Simulate(cfg, log)
	} else {
		hardware, err = daemon.OpenBoard(cfg, log)
	}
	if err != nil {
		return err
	}
	defer hardware.Close()

	host, closeHost := daemon.OpenHost(cfg, f.stateDir, buildVersion(), log)
	defer closeHost()
	hardware.Host = host

	log.Info("running", zap.String("version", buildVersion()), zap.String("config", cfg.Path), zap.String("interface", cfg.Interface),
		zap.Int("lamps", len(cfg.Lamps)), zap.Int("chips", len(cfg.Chips)), zap.Bool("simulated", f.simulate))
	return daemon.Run(ctx, cfg, hardware, link, log)
}
