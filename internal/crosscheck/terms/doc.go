// Package terms has only tests: random models with each convex term, whose optima are found by a search that
// evaluates the terms in Go and shares no code with the compiler or the solvers.
//
// CPSL_TERMS=N tries N models of each kind in place of a few.
package terms
