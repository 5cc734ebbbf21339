package benders

import "testing"

// OnlyExactTree has the exact tree start at once and run to the end, until the test is over.
func OnlyExactTree(t *testing.T) {
	t.Helper()
	waited, turn := waitedSolves, turnSolves
	waitedSolves, turnSolves = 0, 1<<20
	t.Cleanup(func() { waitedSolves, turnSolves = waited, turn })
}
