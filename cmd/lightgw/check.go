package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/tools/check"
)

func checkCommand() *cobra.Command {
	var file configFlag
	cmd := &cobra.Command{
		Use:     "check -c CONFIG",
		Short:   "Validate a configuration, and print its wiring, currents, heat and latency",
		Example: "  lightgw check -c configs/rear.yaml",
		Args:    onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := file.load(cmd)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n\n", file.path)
			if err := check.Write(cmd.OutOrStdout(), cfg); err != nil {
				return failure(err)
			}
			return printProblems(cmd.ErrOrStderr(), check.Warnings(cfg))
		},
	}
	file.addTo(cmd)
	return cmd
}
