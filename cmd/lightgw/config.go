package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

// configFlag is the -c flag of the commands that need a configuration.
type configFlag struct{ path string }

func (c *configFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&c.path, "config", "c", "", "the configuration `FILE` (required)")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml") // fails only for an unknown flag
}

// load prints the file's problems, and fails if one is an error.
func (c *configFlag) load(cmd *cobra.Command) (*config.Config, error) {
	cfg, _, err := c.loadAndCopy(cmd)
	return cfg, err
}

func (c *configFlag) loadAndCopy(cmd *cobra.Command) (*config.Config, configfile.Copy, error) {
	if c.path == "" {
		return nil, configfile.Copy{}, fmt.Errorf("%s needs a configuration; name one with -c FILE, such as configs/rear.yaml", cmd.CommandPath())
	}
	cfg, texts, problems := configfile.LoadAndCopy(c.path)
	return cfg, texts, printProblems(cmd.ErrOrStderr(), problems)
}

// printProblems prints warnings, and returns the errors.
func printProblems(w io.Writer, problems []config.Problem) error {
	return configfile.Errors(problems, func(warning config.Problem) { fmt.Fprintln(w, warning) })
}
