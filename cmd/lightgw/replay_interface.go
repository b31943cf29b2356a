package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
)

// interfaceFlags are the flags that send a replay to a CAN interface.
type interfaceFlags struct {
	name      string
	allowReal bool
}

func (f *interfaceFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.name, "interface", "", "simulate nothing, and send the frames in real time on the virtual CAN interface `IF`; a log then needs no -c")
	cmd.Flags().BoolVar(&f.allowReal, "allow-real-bus", false, "let --interface be real hardware, where every unit on the bus will act on the frames")
}

func (f *interfaceFlags) check(cmd *cobra.Command) error {
	switch {
	case f.name == "" && (f.allowReal || cmd.Flags().Changed("interface")):
		return errors.New("no interface is named; write --interface vcan0, for example")
	case f.name == "":
		return nil
	}
	if i := slices.IndexFunc(resultFlagNames, cmd.Flags().Changed); i >= 0 {
		return fmt.Errorf("--%s is for simulated chips, and --interface only sends frames; leave one of them out", resultFlagNames[i])
	}
	return nil
}

func (f *interfaceFlags) play(cmd *cobra.Command, cfg *config.Config, log *logfile.Log, s *scenario.Scenario) error {
	if s != nil && log == nil && len(s.Sends) == 0 {
		return fmt.Errorf("%s: --interface plays only a scenario's send, and this has none; add one, or name a log", s.Path)
	}
	if left := unplayable(s); left != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: warning: --interface plays only send, so nothing is checked; not played: %s\n", s.Path, left)
	}
	socket, err := can.Dial(f.name, can.Options{})
	if err != nil {
		return failure(err)
	}
	defer socket.Close()
	if err := f.refuseRealBus(); err != nil {
		return err
	}

	began := time.Now()
	sent, err := replay.Transmit(cfg, log, s, replay.Bus{Write: socket.Write, Now: func() time.Duration { return time.Since(began) }, Sleep: time.Sleep})
	if errors.As(err, &replay.BusError{}) {
		return failure(err)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "frames sent on %s: %d in %v, at most %v late\n", f.name, sent.Frames, sent.End.Round(time.Millisecond), sent.Lateness.Round(10*time.Microsecond))
	return nil
}

func (f *interfaceFlags) refuseRealBus() error {
	if f.allowReal {
		return nil
	}
	driver, err := driverOf(f.name)
	const advice = "replayed frames can trigger real vehicle functions. Use a vcan or vxcan interface, or confirm with --allow-real-bus"
	switch {
	case err != nil:
		return fmt.Errorf("cannot tell whether %s is virtual (%w), and %s", f.name, err, advice)
	case driver != "vcan" && driver != "vxcan":
		return fmt.Errorf("%s is not a virtual interface, and %s", f.name, advice)
	}
	return nil
}

// unplayable lists the parts of a scenario that need the simulator or its tester.
func unplayable(s *scenario.Scenario) string {
	if s == nil {
		return ""
	}
	var parts []string
	add := func(key string, entries int) {
		if entries > 0 {
			parts = append(parts, fmt.Sprintf("%s (%d)", key, entries))
		}
	}
	add("set", len(s.Settings))
	add("inject", len(s.Injections))
	add("ambient", len(s.Ambients))
	add("uds", len(s.Requests))
	add("expect", len(s.Expectations))
	return strings.Join(parts, ", ")
}
