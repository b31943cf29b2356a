package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/odx"
	"github.com/lightgw/lightgw/internal/status"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export dbc|odx -c CONFIG",
		Short:   "Describe the gateway's own frames and diagnostics for other tools",
		Example: "  lightgw export dbc -c configs/rear.yaml -o lightgw.dbc\n  lightgw export odx -c configs/rear.yaml -o lightgw.pdx",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to export: lightgw export dbc -c CONFIG, or lightgw export odx -c CONFIG")
		},
	}
	cmd.AddCommand(
		exporter("dbc", "dbc", "Write a DBC of the status and fault frames", exportDBC),
		exporter("odx", "pdx", "Write a PDX of the UDS services, DIDs and DTCs", exportODX),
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
		Args:    cobra.NoArgs,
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
	cmd.Flags().StringVarP(&path, "output", "o", "-", "write to `FILE`")
	return cmd
}

func exportDBC(w io.Writer, cfg *config.Config) error {
	if cfg.Status.Off {
		return fmt.Errorf("%s has status: none, so the gateway has no frames of its own to describe; remove that line", cfg.Path)
	}
	return dbc.New(status.Messages(cfg)...).Write(w)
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
