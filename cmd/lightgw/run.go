package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/service"
)

type runFlags struct {
	file configFlag
	log  logFlags
	service.Options
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run -c CONFIG",
		Short: "Run the gateway until SIGINT or SIGTERM",
		Long: `Run the gateway.

SIGHUP reloads the configuration and its DBC files. SIGTERM and SIGINT end it, and
leave the lamps as safety.on_exit says. SIGUSR2 ends it and leaves them as they are,
for a restart.`,
		Example: `  lightgw run -c /etc/lightgw/lightgw.yaml --state-dir /var/lib/lightgw
  lightgw run -c configs/rear.yaml --sim --interface vcan0
  lightgw run -c configs/rear.yaml --sim --interface virtual --socketcand 127.0.0.1:29536
  lightgw run -c configs/rear.yaml --sim --interface virtual --http 8080`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.file.addTo(cmd)
	f.log.addTo(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.Interface, "interface", "", "the CAN interface `IF`, instead of can.interface; virtual is a bus inside the process")
	flags.StringVar(&f.StateDir, "state-dir", "", "keep the fault memory, and a copy of the configuration for park, in the folder `DIR`")
	flags.BoolVar(&f.Simulate, "sim", false, "drive simulated chips, and log what their lamps show")
	flags.StringVar(&f.Socketcand, "socketcand", "", "let other tools join the virtual bus at `ADDR`: HOST:PORT, or a port on loopback")
	flags.StringVar(&f.HTTP, "http", "", "serve a live view, /metrics and /healthz at `ADDR`: HOST:PORT, or a port on loopback")
	flags.BoolVar(&f.Supervised, "supervised", false, "leave the lamps as they are after a panic, because a supervisor restarts the gateway or runs park")
	flags.StringVar(&f.Watchdog, "watchdog", "", "feed the hardware watchdog `DEVICE`, such as /dev/watchdog")
	flags.DurationVar(&f.WatchdogTimeout, "watchdog-timeout", 0, "set its timeout to `TIME`, such as 5s, instead of the device's default")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command) error {
	ctx, reloads, stop := handleSignals(cmd.Context())
	defer stop()
	f.Version, f.Reloads = buildVersion(), reloads

	log, err := f.log.open(cmd)
	if err != nil {
		return err
	}
	defer log.Close()
	cfg, texts, err := f.file.loadAndCopy(cmd)
	if err != nil {
		return err
	}
	cfg.Interface = cmp.Or(f.Interface, cfg.Interface)
	if err := f.check(cfg); err != nil {
		return err
	}
	return failure(service.Run(ctx, cfg, texts, f.Options, log.Logger))
}

func (f *runFlags) check(cfg *config.Config) error {
	switch {
	case f.Socketcand != "" && cfg.Interface != daemon.VirtualInterface:
		return fmt.Errorf("--socketcand never bridges to a real bus such as %s; add --interface %s", cfg.Interface, daemon.VirtualInterface)
	case f.Socketcand != "" && !f.Simulate:
		return errors.New("--socketcand would let anyone who can connect drive real lamps; add --sim")
	case f.WatchdogTimeout != 0 && f.Watchdog == "":
		return errors.New("--watchdog-timeout needs a device; add --watchdog /dev/watchdog")
	case f.WatchdogTimeout < 0 || f.WatchdogTimeout > time.Hour || f.WatchdogTimeout%time.Second != 0:
		return fmt.Errorf("--watchdog-timeout %v: give whole seconds, from 1s to 1h", f.WatchdogTimeout)
	}
	return cmp.Or(completeAddress("socketcand", &f.Socketcand, socketcandPort), completeAddress("http", &f.HTTP, httpPort))
}
