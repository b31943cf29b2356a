package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// usageError shows the correct usage, for arguments that do not fit a command.
func usageError(cmd *cobra.Command) error {
	return fmt.Errorf("write %s, as in\n%s", cmd.UseLine(), cmd.Example)
}

// onlyFlags refuses arguments with the usage line, which shows the flag that was likely meant.
func onlyFlags(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	return fmt.Errorf("%q is not expected without a flag before it; %w", args[0], usageError(cmd))
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if bad, is := errors.AsType[*pflag.InvalidValueError](err); is {
		switch flag := bad.GetFlag(); flag.Value.Type() {
		case "duration":
			return fmt.Errorf("--%s %s: give a time with its unit, such as 2s or 500ms", flag.Name, bad.GetValue())
		case "bool":
			return fmt.Errorf("--%s=%s: write --%[1]s alone, or leave it out", flag.Name, bad.GetValue())
		}
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}
