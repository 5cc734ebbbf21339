// Package crosscheck holds only tests: they solve generated models by every method, from text to result.
//
//   - TestRandomModels compares the methods with a brute force that shares no code with the compiler, the passes
//     or the solvers, HiGHS's simplex apart.
//   - TestMutations changes the gallery's models as their users would, and compares the methods with each other.
//   - TestHardNumbers has big Ms, penalties, sentinels, loose bounds, odd units and data that are nearly infeasible,
//     and oracles in exact arithmetic. With -v it ends with a tally.
//   - TestOptimumDoesNotMove writes one such model in several ways.
//   - TestKnownVerdicts has a small model for each kind of fault, in testdata/verdicts.
//
// Each runs a few seeds by default. CPSL_SEEDS=2000 runs seeds 0 to 1999, and CPSL_SEEDS=500-520 a range.
// CPSL_FLAGS=monolithic,decompose and CPSL_FAMILY=centre narrow the tests of hard numbers.
// A failure prints its model. With CPSL_KEEP=DIR, each model is also left in DIR, ready for cpsl run:
//
//	CPSL_SEEDS=517-517 CPSL_KEEP=/tmp/models go test ./internal/crosscheck -run TestRandomModels
package crosscheck
