package main

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/diag/odx"
)

// outputExtension is the annotation that tells completion what kind of file -o names.
const outputExtension = "output-extension"

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export dbc|odx|schema",
		Short: "Describe the gateway's frames, diagnostics and configuration for other tools",
		Example: `  lightgw export dbc -c configs/rear.yaml -o lightgw.dbc
  lightgw export odx -c configs/rear.yaml -o lightgw.pdx
  lightgw export schema -o lightgw.schema.json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to export: lightgw export dbc -c CONFIG, lightgw export odx -c CONFIG, or lightgw export schema")
		},
	}
	cmd.AddCommand(
		exportDBCCommand(),
		exporter("odx", "pdx", "Write a PDX of the UDS services, DIDs and DTCs", exportODX),
		exportSchemaCommand(),
	)
	return cmd
}

func exporter(format, extension, summary string, write func(io.Writer, *config.Config) error) *cobra.Command {
	var file configFlag
	var path string
	cmd := &cobra.Command{
		Use:     format + " -c CONFIG [-o FILE]",
		Short:   summary,
		Example: fmt.Sprintf("  lightgw export %s -c configs/rear.yaml -o lightgw.%s", format, extension),
		Args:    onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := file.load(cmd)
			if err != nil {
				return err
			}
			out, err := createOutput(cmd, path, inputFiles(cfg))
			if err != nil {
				return err
			}
			return out.finish(write(out, cfg))
		},
	}
	file.addTo(cmd)
	addOutputFlag(cmd, &path, extension)
	return cmd
}

func addOutputFlag(cmd *cobra.Command, path *string, extension string) {
	cmd.Flags().StringVarP(path, "output", "o", "-", "write to `FILE`")
	cmd.Annotations = map[string]string{outputExtension: extension}
}

func exportSchemaCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "schema [-o FILE]",
		Short: "Write a JSON Schema of the configuration, for editors",
		Long: `Write a JSON Schema of the configuration, for editors. To use it, begin the configuration with:

  # yaml-language-server: $schema=lightgw.schema.json`,
		Example: "  lightgw export schema -o lightgw.schema.json",
		Args:    onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			schema, err := configs.Files.ReadFile("lightgw.schema.json")
			if err != nil {
				return failure(err)
			}
			out, err := createOutput(cmd, path, nil)
			if err != nil {
				return err
			}
			_, err = out.Write(schema)
			return out.finish(failure(err))
		},
	}
	addOutputFlag(cmd, &path, "json")
	return cmd
}

// unitName leaves the longest name that it goes into within the 32 characters of a DBC symbol.
var unitName = regexp.MustCompile(`^\w{0,19}$`)

func exportDBCCommand() *cobra.Command {
	var unit string
	cmd := exporter("dbc", "dbc", "Write a DBC of the status and fault frames", func(w io.Writer, cfg *config.Config) error {
		return exportDBC(w, cfg, unit)
	})
	cmd.Example += "\n  lightgw export dbc -c configs/rear.yaml --name Rear -o lightgw-rear.dbc"
	cmd.Flags().StringVar(&unit, "name", "", "tell several gateways apart: with the `NAME` Rear, the messages are LightgwRearStatus and LightgwRearFault")
	return cmd
}

func exportDBC(w io.Writer, cfg *config.Config, unit string) error {
	if !unitName.MatchString(unit) {
		return fmt.Errorf("--name %q cannot be part of a name in a DBC; use up to 19 ASCII letters, digits and _", unit)
	}
	if cfg.Status.Off {
		return fmt.Errorf("%s has status: none, so the gateway has no frames of its own to describe; remove that line", cfg.Path)
	}
	messages := status.Messages(cfg)
	for _, m := range messages {
		m.Name, m.Sender = m.Sender+unit+strings.TrimPrefix(m.Name, m.Sender), m.Sender+unit
	}
	return dbc.New(messages...).Write(w)
}

func exportODX(w io.Writer, cfg *config.Config) error {
	if cfg.Diagnostics == nil {
		return fmt.Errorf("%s has no diagnostics to describe; add diagnostics: {request_id: 0x740, response_id: 0x748}", cfg.Path)
	}
	if out, ok := w.(*output); ok && isTerminal(out.Writer) {
		return errors.New("a PDX file is a ZIP archive, which a terminal cannot show; add -o lightgw.pdx")
	}
	return odx.Write(w, cfg)
}
