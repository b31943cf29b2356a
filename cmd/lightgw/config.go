package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/config"
)

// configFlag is the -c flag of the commands that need a configuration.
type configFlag struct{ path string }

func (c *configFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&c.path, "config", "c", "", "the configuration `FILE` (required)")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml") // fails only for an unknown flag
}

// load prints the file's problems, and fails if one is an error.
func (c *configFlag) load(cmd *cobra.Command) (*config.Config, error) {
	if c.path == "" {
		return nil, fmt.Errorf("%s needs a configuration; name one with -c FILE, such as configs/rear.yaml", cmd.CommandPath())
	}
	cfg, problems := config.Load(c.path)
	return cfg, report(cmd.ErrOrStderr(), problems)
}

// report prints warnings, and returns the errors.
func report(w io.Writer, problems []config.Problem) error {
	var errs []error
	for _, p := range problems {
		if p.Warning {
			fmt.Fprintln(w, p)
		} else {
			errs = append(errs, errors.New(p.String()))
		}
	}
	return errors.Join(errs...)
}
