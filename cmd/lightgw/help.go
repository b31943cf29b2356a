package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"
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
