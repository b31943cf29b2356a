package main

import (
	"cmp"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/socketcand"
	"github.com/lightgw/lightgw/internal/diag/tester"
)

// diagFlags say how to reach the gateway.
type diagFlags struct {
	file                       configFlag
	iface, socketcand, timeout string
}

// withTester completes a subcommand of diag. Nothing is sent until prepare has accepted its input.
func withTester(cmd *cobra.Command, prepare func(cfg *config.Config, args []string) (diagJob, error)) *cobra.Command {
	var f diagFlags
	f.file.addTo(cmd)
	cmd.Flags().StringVar(&f.iface, "interface", "", "the CAN interface `IF`, instead of can.interface; with --socketcand, the server's")
	cmd.Flags().StringVar(&f.socketcand, "socketcand", "", "go through the socketcand server at `ADDR`, which is PORT or HOST:PORT")
	cmd.Flags().StringVar(&f.timeout, "timeout", "2s", "wait this `TIME` for each answer")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := f.file.load(cmd)
		if err != nil {
			return err
		}
		if cfg.Diagnostics == nil {
			return fmt.Errorf("%s has no diagnostics, so its gateway does not answer a tester; add diagnostics: {request_id: 0x740, response_id: 0x748}", cfg.Path)
		}
		job, jobErr := prepare(cfg, args)
		timeout, timeErr := parseDiagTime("--timeout", f.timeout)
		if err := errors.Join(jobErr, timeErr); err != nil {
			return err
		}
		bus, err := f.connect(cfg, timeout)
		if err != nil {
			return err
		}
		t := tester.New(cfg, bus, cmd.OutOrStdout(), timeout)
		defer t.Close()
		return failure(job(t))
	}
	return cmd
}

func (f *diagFlags) connect(cfg *config.Config, timeout time.Duration) (tester.Bus, error) {
	iface := cmp.Or(f.iface, cfg.Interface)
	switch {
	case f.socketcand != "":
		return joinSocketcand(f.socketcand, iface, timeout)
	case iface == daemon.VirtualInterface:
		return nil, errors.New("the virtual bus is inside the gateway's process; add --socketcand 29536, both here and to lightgw run")
	}
	socket, err := can.Dial(iface, can.Options{IDs: []can.ID{cfg.Diagnostics.Response}})
	switch {
	case err == nil:
		return socket, nil
	case errors.Is(err, syscall.ENETDOWN):
		return nil, failure(err)
	}
	return nil, failure(fmt.Errorf("%w\nname another interface with --interface, or reach a simulated gateway with --socketcand", err))
}

func joinSocketcand(address, bus string, timeout time.Duration) (tester.Bus, error) {
	if err := completeAddress("socketcand", &address, socketcandPort); err != nil {
		return nil, err
	}
	client, err := socketcand.Dial(address, bus, timeout)
	if err != nil {
		return nil, failure(fmt.Errorf("%w\ncheck the address, and that the gateway runs with --sim --interface virtual --socketcand", err))
	}
	return client, nil
}
