package main

import (
	"io"

	"github.com/spf13/cobra"

	"cpsl/internal/explain"
)

func init() { register(newExplainCommand) }

func newExplainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain MODEL",
		Short: "Show what the compiler derives from a model",
		Long: `Print the robust counterpart in indexed form, each cone with the reason that it is valid (or why a
convex term got none), what presolve changed, the Benders split with its sizes, and the method that run would choose.`,
		Example: `  cpsl explain model.cpsl --set Gamma=50
  cpsl explain model.cpsl --latex > model.tex`,
		Args: operands("MODEL"),
	}
	flags := addModelFlags(cmd)
	latex := cmd.Flags().Bool("latex", false, "write a LaTeX document instead of text")
	markdown := cmd.Flags().Bool("markdown", false, "write Markdown, with the mathematics between dollar signs")
	cmd.MarkFlagsMutuallyExclusive("latex", "markdown")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		model, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		document, err := explain.New(model.File, model.Problem)
		if err != nil {
			return err
		}
		render := document.Text
		if *latex {
			render = document.LaTeX
		} else if *markdown {
			render = document.Markdown
		}
		_, err = io.WriteString(cmd.OutOrStdout(), render())
		return err
	}
	return cmd
}
