package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// addBuiltInCommands adds cobra's help and completion ahead of time, to give them examples and refuse unknown words.
func addBuiltInCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = helpTopic
		case "completion": // cobra checks the arguments only of a command that runs
			cmd.Args = cobra.ArbitraryArgs
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				if len(args) > 0 {
					return fmt.Errorf("there is no completion for %q; use bash, zsh, fish or powershell", args[0])
				}
				return cmd.Help()
			}
		}
	}
	examples := map[string]string{
		"lightgw help":                  "  lightgw help replay\n  lightgw help diag override",
		"lightgw completion":            "  source <(lightgw completion bash)\n  lightgw completion zsh --help",
		"lightgw completion bash":       "  lightgw completion bash > ~/.local/share/bash-completion/completions/lightgw",
		"lightgw completion zsh":        "  source <(lightgw completion zsh)",
		"lightgw completion fish":       "  lightgw completion fish > ~/.config/fish/completions/lightgw.fish",
		"lightgw completion powershell": "  lightgw completion powershell | Out-String | Invoke-Expression",
	}
	for _, cmd := range allCommands(root) {
		cmd.Example = cmp.Or(examples[cmd.CommandPath()], cmd.Example)
	}
}

func helpTopic(cmd *cobra.Command, args []string) error {
	_, _, err := cmd.Root().Find(args)
	return err
}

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
