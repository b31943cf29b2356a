package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/tools/probe"
)

type probeFlags struct {
	file           configFlag
	iface          string
	simulate, walk bool
	listen, dwell  time.Duration
}

func probeCommand() *cobra.Command {
	var f probeFlags
	cmd := &cobra.Command{
		Use:   "probe -c CONFIG",
		Short: "Check a board's CAN link, chips and wiring against the configuration",
		Long: `Check a board's CAN link, chips and wiring against the configuration.

It switches every output off, and lights none without --walk.
It is refused while a gateway is using the chips.`,
		Example: `  lightgw probe -c /etc/lightgw/lightgw.yaml
  lightgw probe -c /etc/lightgw/lightgw.yaml --walk --dwell 2s
  lightgw probe -c configs/rear.yaml --sim --interface virtual`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.file.addTo(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.iface, "interface", "", "the CAN interface `IF`, instead of can.interface; virtual skips the CAN checks")
	flags.BoolVar(&f.simulate, "sim", false, "probe simulated chips")
	flags.DurationVar(&f.listen, "listen", 2*time.Second, "listen to the bus for `TIME`")
	flags.BoolVar(&f.walk, "walk", false, "light each output in turn, and name it")
	flags.DurationVar(&f.dwell, "dwell", time.Second, "keep each output of the walk lit for at least `TIME`")
	return cmd
}

func (f *probeFlags) run(cmd *cobra.Command) error {
	switch {
	case f.listen <= 0:
		return fmt.Errorf("--listen %v: give a time such as 2s", f.listen)
	case f.dwell <= 0:
		return fmt.Errorf("--dwell %v: give a time such as 1s", f.dwell)
	case !f.walk && cmd.Flags().Changed("dwell"):
		return errors.New("--dwell applies only to --walk; add --walk")
	case !f.walk:
		f.dwell = 0
	}
	cfg, err := f.file.load(cmd)
	if err != nil {
		return err
	}
	cfg.Interface = cmp.Or(f.iface, cfg.Interface)
	return failure(f.probe(cmd, cfg))
}

func (f *probeFlags) probe(cmd *cobra.Command, cfg *config.Config) error {
	ctx, stop := untilAnySignal(cmd.Context())
	defer stop()
	hardware, boardErr := f.openBoard(cfg)
	if errors.Is(boardErr, board.ErrInUse) {
		return boardErr
	}

	report := &probe.Report{Out: cmd.OutOrStdout()}
	probe.CheckCAN(ctx, cfg, f.listen, report)
	if boardErr != nil {
		report.Unopened(boardErr)
	} else {
		probe.CheckBoard(ctx, cfg, hardware, f.dwell, report)
		probe.CheckInputs(cfg, hardware.Inputs.First(ctx), report)
		hardware.Close()
	}
	switch {
	case ctx.Err() != nil:
		return errors.New("interrupted, after " + report.Summary())
	case report.Failed > 0:
		return errors.New(report.Summary())
	}
	fmt.Fprintln(cmd.OutOrStdout(), report.Summary())
	return nil
}

func (f *probeFlags) openBoard(cfg *config.Config) (hardware daemon.Hardware, err error) {
	if f.simulate {
		_, hardware, err = daemon.Simulate(cfg, zap.NewNop())
		return hardware, err
	}
	return daemon.OpenBoard(cfg, zap.NewNop()) // the checks report what it would log
}
