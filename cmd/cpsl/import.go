package main

import (
	"math"

	"github.com/spf13/cobra"

	"cpsl/internal/instance"
	"cpsl/internal/table"
)

func init() { register(newImportCommand) }

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Convert an instance from a file format of the literature",
	}
	cmd.AddCommand(newImportCordeauCommand(), newImportORLibraryCommand())
	return cmd
}

func newImportCordeauCommand() *cobra.Command {
	var seed uint64
	var dir string
	cmd := &cobra.Command{
		Use:   "cordeau FILE -o DIR",
		Short: "Convert a covering instance of Cordeau, Furini and Ljubić",
		Long: `Write sites.csv and customers.csv for the reference model from a covering instance of Cordeau,
Furini and Ljubić. Each customer's deviation is drawn as a whole number from 0 to 20% of its demand.`,
		Example: "  cpsl import cordeau GRID_INST_n100_m1000_d1_100_f10_100_s1.dat -o grid1",
		Args:    operands("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := table.ReadText(args[0])
			if err != nil {
				return err
			}
			in, err := instance.Cordeau(args[0], text, seed)
			if err != nil {
				return err
			}
			return writeInstance(cmd, in, dir, congestionAdvice(in.Customers))
		},
	}
	cmd.Flags().Uint64Var(&seed, "seed", 1, "draw the deviations from seed `N`")
	addInstanceOutput(cmd, &dir)
	return cmd
}

func newImportORLibraryCommand() *cobra.Command {
	var capacity float64
	var dir string
	cmd := &cobra.Command{
		Use:   "orlib FILE -o DIR",
		Short: "Convert a warehouse location instance of the OR-Library",
		Long: `Write sites.csv, customers.csv and costs.csv for the facility location models from a warehouse
location instance of Beasley's OR-Library, such as cap71.txt or capa.txt.`,
		Example: "  cpsl import orlib cap71.txt -o cap71\n  cpsl import orlib capa.txt --capacity 8000 -o capa",
		Args:    operands("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("capacity") && (capacity <= 0 || math.IsInf(capacity, 0) || math.IsNaN(capacity)) {
				return usagef("--capacity must be a finite number above 0")
			}
			text, err := table.ReadText(args[0])
			if err != nil {
				return err
			}
			in, err := instance.ORLibrary(args[0], text, capacity)
			if err != nil {
				return err
			}
			advice := ""
			if in.NoCapacities {
				advice = "The file leaves the capacities open, so sites.csv has none. For a model that reads them, import it with --capacity N.\n"
			}
			return writeInstance(cmd, in, dir, advice)
		},
	}
	cmd.Flags().Float64Var(&capacity, "capacity", 0, "give every site the capacity `N`; capa, capb and capc have none of their own")
	addInstanceOutput(cmd, &dir)
	return cmd
}
