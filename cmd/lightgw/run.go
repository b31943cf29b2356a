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
	"github.com/lightgw/lightgw/internal/live"
	"github.com/lightgw/lightgw/internal/socketcand"
)

type runFlags struct {
	file                configFlag
	iface, stateDir     string
	socketcand, http    string
	simulate            bool
	logLevel, logFormat string

	// prepare is called once the live view is there, before the gateway starts. It may be nil.
	prepare func(*live.Server) error
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run -c CONFIG",
		Short: "Run the gateway until SIGINT or SIGTERM",
		Example: `  lightgw run -c /etc/lightgw/rear.yaml
  lightgw run -c configs/rear.yaml --sim --interface vcan0
  lightgw run -c configs/rear.yaml --sim --interface virtual --socketcand 127.0.0.1:29536
  lightgw run -c configs/rear.yaml --sim --interface virtual --http 8080`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.file.addTo(cmd)
	cmd.Flags().StringVar(&f.iface, "interface", "", "the CAN interface `IF`, instead of can.interface; virtual is a bus inside the process")
	cmd.Flags().StringVar(&f.stateDir, "state-dir", "", "keep the fault memory in the folder `DIR`")
	cmd.Flags().BoolVar(&f.simulate, "sim", false, "drive simulated chips, and log what their lamps show")
	cmd.Flags().StringVar(&f.socketcand, "socketcand", "", "let other tools join the virtual bus at `ADDR`: HOST:PORT, or a port on loopback")
	cmd.Flags().StringVar(&f.http, "http", "", "serve a live view at `ADDR`: HOST:PORT, or a port on loopback")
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
	if err := f.completeHTTP(); err != nil {
		return err
	}

	log := daemon.NewLogger(cmd.ErrOrStderr(), level, f.logFormat == "json")
	defer log.Close()
	return failure(f.serve(ctx, cfg, serving, log.Logger))
}

func (f *runFlags) completeHTTP() error {
	if f.http == "" {
		return nil
	}
	address, err := socketcand.Address(f.http)
	if err != nil {
		return fmt.Errorf("--http %s: write PORT or HOST:PORT, such as 8080 or 127.0.0.1:8080", f.http)
	}
	f.http = address
	return nil
}

func (f *runFlags) serve(ctx context.Context, cfg *config.Config, serving daemon.LinkOption, log *zap.Logger) error {
	link, err := daemon.OpenLink(cfg, log, serving)
	if err != nil {
		return err
	}
	defer link.Close()

	var hardware daemon.Hardware
	var simulation *daemon.Simulation
	if f.simulate {
		simulation, hardware, err = daemon.Simulate(cfg, log)
	} else {
		hardware, err = daemon.OpenBoard(cfg, log)
	}
	if err != nil {
		return err
	}
	defer hardware.Close()

	if f.http != "" {
		hardware.Probe = daemon.NewProbe()
		view, err := f.openView(live.Subject{Config: cfg, Probe: hardware.Probe, Simulation: simulation, Link: link}, log)
		if err != nil {
			return err
		}
		defer view.Close()
	}

	host, closeHost := daemon.OpenHost(cfg, f.stateDir, buildVersion(), log)
	defer closeHost()
	hardware.Host = host

	log.Info("running", zap.String("version", buildVersion()), zap.String("config", cfg.Path), zap.String("interface", cfg.Interface),
		zap.Int("lamps", len(cfg.Lamps)), zap.Int("chips", len(cfg.Chips)), zap.Bool("simulated", f.simulate))
	return daemon.Run(ctx, cfg, hardware, link, log)
}

func (f *runFlags) openView(subject live.Subject, log *zap.Logger) (*live.Server, error) {
	subject.Quiet = f.socketcand != "" // two senders of a message would break its counter
	view, err := live.Listen(f.http, subject, log)
	if err != nil {
		return nil, fmt.Errorf("--http: %w; choose a free port, on an address of this machine", err)
	}
	if f.prepare != nil {
		if err := f.prepare(view); err != nil {
			view.Close()
			return nil, err
		}
	}
	return view, nil
}
