package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"cpsl/internal/instance"
)

func init() { register(newGenerateCommand) }

// maxGenerated keeps a generated table, at up to 38 bytes a row, within table.MaxBytes.
const maxGenerated = 25_000_000

func newGenerateCommand() *cobra.Command {
	var sites, customers int
	var seed uint64
	var dir string
	cmd := &cobra.Command{
		Use:   "generate -o DIR",
		Short: "Write a random instance of the covering models",
		Long: `Write sites.csv and customers.csv for the reference model: places uniform on a 30 by 30 square,
opening costs from 10 to 100, demands from 1 to 100, and deviations of up to 20% of the demand.
The same flags give the same bytes on every platform.`,
		Example:           "  cpsl generate --customers 10000 --seed 3 -o big",
		Args:              operands(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if min(sites, customers) < 1 || max(sites, customers) > maxGenerated {
				return usagef("--sites and --customers must be from 1 to %d", maxGenerated)
			}
			return writeInstance(cmd, instance.Generate(sites, customers, seed), dir, congestionAdvice(customers))
		},
	}
	cmd.Flags().IntVar(&sites, "sites", 100, "write `N` candidate sites")
	cmd.Flags().IntVar(&customers, "customers", 1000, "write `N` customers")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "draw the instance from seed `N`")
	addInstanceOutput(cmd, &dir)
	return cmd
}

func addInstanceOutput(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVarP(dir, "output", "o", "", "write the tables into the folder `DIR` (required)")
	_ = cmd.MarkFlagDirname("output") // fails only for a flag that does not exist
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if *dir == "" {
			return usagef("%s needs a folder to write to: -o DIR", cmd.Name())
		}
		return nil
	}
}

// congestionAdvice says nothing where the usual coefficients suit the instance.
func congestionAdvice(customers int) string {
	const usual = 1000 // customers
	if customers == usual {
		return ""
	}
	a, b := instance.Congestion(customers)
	return fmt.Sprintf("For %d customers, a congestion cost of %.6[2]g * load^2 + %.6[3]g * load is in proportion.\n"+
		"A model with the parameters a and b for these, such as examples/models/cpsclp.cpsl, takes --set a=%.6[2]g --set b=%.6[3]g\n", customers, a, b)
}

func writeInstance(cmd *cobra.Command, in *instance.Instance, dir, advice string) error {
	if err := in.Write(cmd.Context(), dir); err != nil {
		return err
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d sites and %d customers to %s: %s\n%s",
		in.Sites, in.Customers, dir, strings.Join(in.Files(), ", "), advice)
	return err
}
