package main

import (
	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/daemon/service"
)

func parkCommand() *cobra.Command {
	var file configFlag
	var logging logFlags
	var stateDir string
	cmd := &cobra.Command{
		Use:   "park -c CONFIG",
		Short: "Set the lamps as safety.on_exit says, after the gateway has crashed or been killed",
		Long: `Leave the lamps as safety.on_exit says, after a gateway that was killed or has
crashed and is not coming back. It needs no CAN, and is refused while a gateway is using the chips.
The exit status is 1 if a bus, a chip or a PWM line could not be reached.`,
		Example: "  lightgw park -c /etc/lightgw/lightgw.yaml --state-dir /var/lib/lightgw",
		Args:    onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, _, stop := handleSignals(cmd.Context()) // no signal may interrupt it; it takes a few seconds at most
			defer stop()
			log, err := logging.open(cmd)
			if err != nil {
				return err
			}
			defer log.Close()
			cfg, simulated := service.LastInForce(stateDir, log.Logger)
			if simulated {
				log.Info("the last gateway's chips were simulated, so there is nothing to park")
				return nil
			}
			if cfg == nil {
				if cfg, err = file.load(cmd); err != nil {
					return err
				}
			}
			return failure(service.Park(cfg, log.Logger))
		},
	}
	file.addTo(cmd)
	logging.addTo(cmd)
	cmd.Flags().StringVar(&stateDir, "state-dir", "", "use the copy of the configuration that run has saved in the folder `DIR`, if there is one")
	return cmd
}
