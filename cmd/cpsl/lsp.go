package main

import (
	"context"

	"github.com/spf13/cobra"

	"cpsl/compiler"
	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/lsp"
)

func init() { register(newLSPCommand) }

func newLSPCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Serve an editor with diagnostics, hover, definitions and formatting",
		Long: `Speak the Language Server Protocol on standard input and output. An editor starts this command;
the folder editors has the set-up for VS Code and Neovim.`,
		Args:              operands(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return lsp.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), checkData)
		},
	}
	cmd.Flags().Bool("stdio", false, "changes nothing; many editors pass it to every server")
	return cmd
}

func checkData(ctx context.Context, model *ast.File) diag.List {
	_, found := compiler.Compile(ctx, model, compiler.Options{})
	return found
}
