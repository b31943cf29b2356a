package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

// addCompletion uses the names of flags and arguments, so a new command needs no change here.
// What it does not know completes to nothing, rather than to file names.
func addCompletion(root *cobra.Command) {
	root.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)
	addBuiltInCommands(root)
	for _, cmd := range allCommands(root) {
		for name, complete := range flagCompletions {
			if cmd.Flags().Lookup(name) != nil {
				_ = cmd.RegisterFlagCompletionFunc(name, complete) // fails only if the command has its own
			}
		}
		if cmd.ValidArgsFunction == nil && !cmd.HasSubCommands() {
			cmd.ValidArgsFunction = completeArgument
		}
	}
}

func allCommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range cmd.Commands() {
		all = append(all, allCommands(sub)...)
	}
	return all
}

var flagCompletions = map[string]cobra.CompletionFunc{
	"config":      filesOf("yaml", "yml"),
	"scenario":    filesOf("yaml", "yml"),
	"dbc":         filesOf("dbc"),
	"can-out":     filesOf("log"),
	"report":      filesOf("html"),
	"junit":       filesOf("xml"),
	"vcd":         filesOf("vcd"),
	"output":      completeOutput,
	"secret-file": cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault),
	"state-dir":   cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	"log-level":   oneOf("debug", "info", "warn", "error"),
	"log-format":  oneOf("text", "json"),
	"interface":   completeFrom(interfacesFor),
	"watchdog":    completeFrom(watchdogs),
	"filter":      completeFrom(namesInDBCs),
}

// completeArgument uses the argument's placeholder in the usage line.
func completeArgument(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	complete := cobra.NoFileCompletions
	switch placeholder(cmd.Use, len(args)) {
	case "LOG":
		complete = filesOf("log", "asc", "blf", "trc", "csv", "txt", "gz")
	case "LAMP":
		complete = completeFrom(fromConfig(lampNames))
	case "LEVEL":
		complete = oneOf("off", "on", "25%", "50%", "75%", "100%")
	case "DTC":
		complete, typed = completeFrom(fromConfig(dtcNumbers)), strings.ToUpper(typed)
	case "NAME|DID":
		complete = completeFrom(fromConfig(didNames))
	}
	return complete(cmd, args, typed)
}

// placeholder returns how a usage line such as "read [NAME]... -c CONFIG" calls an argument.
func placeholder(usage string, index int) string {
	words := strings.Fields(usage)[1:]
	for i := 0; i < len(words); i++ {
		switch word := strings.Trim(words[i], "[]."); {
		case strings.HasPrefix(word, "-"):
			if !strings.Contains(words[i], "]") {
				i++ // its value
			}
		case index == 0 || strings.HasSuffix(words[i], "..."):
			return word
		default:
			index--
		}
	}
	return ""
}

func filesOf(extensions ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
}

func completeOutput(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if extension := cmd.Annotations[outputExtension]; extension != "" {
		return filesOf(extension)(cmd, args, typed)
	}
	return nil, cobra.ShellCompDirectiveDefault
}

func oneOf(words ...string) cobra.CompletionFunc {
	return completeFrom(func(*cobra.Command) []string { return words })
}

// completeFrom completes to the words that list returns, each of which may have a description.
func completeFrom(list func(*cobra.Command) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (fitting []string, _ cobra.ShellCompDirective) {
		for _, word := range list(cmd) {
			if strings.HasPrefix(word, typed) {
				fitting = append(fitting, word)
			}
		}
		return fitting, cobra.ShellCompDirectiveNoFileComp
	}
}

func interfacesFor(cmd *cobra.Command) []string {
	names := canInterfaces("/sys/class/net")
	if cmd.Flags().Lookup("sim") != nil {
		names = append(names, cobra.CompletionWithDesc(daemon.VirtualInterface, "a bus inside the process"))
	}
	return names
}

func canInterfaces(sysfs string) (names []string) {
	const hardwareTypeCAN = "280" // ARPHRD_CAN
	entries, _ := os.ReadDir(sysfs)
	for _, entry := range entries {
		if kind, _ := os.ReadFile(filepath.Join(sysfs, entry.Name(), "type")); strings.TrimSpace(string(kind)) == hardwareTypeCAN {
			names = append(names, entry.Name())
		}
	}
	return names
}

func watchdogs(*cobra.Command) []string {
	devices, _ := filepath.Glob("/dev/watchdog*") // fails only for a bad pattern
	return devices
}

func namesInDBCs(cmd *cobra.Command) (names []string) {
	paths, _ := cmd.Flags().GetStringArray("dbc")
	for _, path := range paths {
		db, err := dbc.Load(withHome(path))
		if err != nil {
			continue
		}
		for _, m := range db.Messages {
			names = append(names, m.Name)
			for _, s := range m.Signals {
				names = append(names, s.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// fromConfig lists nothing until a valid -c has been typed.
func fromConfig(list func(*config.Config) []string) func(*cobra.Command) []string {
	return func(cmd *cobra.Command) []string {
		path, _ := cmd.Flags().GetString("config")
		if cfg, _ := configfile.Load(withHome(path)); cfg != nil {
			return list(cfg)
		}
		return nil
	}
}

// withHome expands ~, which not every shell has done by the time that it completes.
func withHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[2:])
	}
	return path
}

func lampNames(cfg *config.Config) []string {
	return config.Names(cfg.Lamps, func(lamp config.Lamp) string { return lamp.Name })
}

func dtcNumbers(cfg *config.Config) []string {
	return config.Names(uds.DTCs(cfg), func(dtc uds.DTC) string { return cobra.CompletionWithDesc(fmt.Sprintf("%06X", dtc.Number), dtc.Text) })
}

func didNames(cfg *config.Config) []string {
	if cfg.Diagnostics == nil {
		return nil
	}
	return config.Names(uds.DIDs(cfg), func(did uds.DID) string {
		return cobra.CompletionWithDesc(did.Name, fmt.Sprintf("%v, DID %04X", did.Place.Scope, did.Number))
	})
}
