package reformulate

import (
	"cpsl/internal/derivation"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/build"
	"cpsl/reformulate/internal/counterpart"
	"cpsl/reformulate/internal/define"
	"cpsl/reformulate/internal/lift"
	"cpsl/reformulate/internal/perspective"
)

// definitions is the pass that states each defined column, such as a norm or a maximum, by rows, cones, convex terms
// and binaries, with its perspective where that is proved. It comes first. It and the other parts of ConicForm keep
// each column and row at its index.
func definitions(p *problem.Problem) (*Step, error) {
	r := define.Apply(p)
	step := rescaling("With definitions as rows", p, r.Problem, r.Units)
	if r.Verdicts != nil {
		step.Derivation.Definitions = proofs(r.Subject, r.Verdicts)
	}
	return step, nil
}

func proofs(p *problem.Problem, verdicts []perspective.Verdict) *derivation.Proofs {
	return &derivation.Proofs{Subject: p, Findings: func() []derivation.Finding { return perspective.Findings(p, verdicts) }}
}

// Counterpart is the pass that removes the uncertain values: the result's feasible points and objective are those
// of the worst case. It first states norms, maxima and the like by rows and cones. The error is a diagnostic with
// its place if an uncertainty set is empty.
func Counterpart(p *problem.Problem) (*Step, error) { return Chain(definitions, robustCounterpart)(p) }

// robustCounterpart is Counterpart for a problem without definitions.
func robustCounterpart(p *problem.Problem) (*Step, error) {
	out, protections, err := counterpart.Derive(p, lift.Room(p))
	if err != nil {
		return nil, err
	}
	step := appending("Robust counterpart", p, out)
	step.Derivation.Protections = protections
	return step, nil
}

// perspectives is the pass that replaces a convex term by its perspective with a binary, where it can prove that
// exact. It keeps the other terms. It proves more after the counterpart than before.
func perspectives(p *problem.Problem) (*Step, error) {
	return lifting(p, perspective.ProveAll(p), lift.Options{}), nil
}

// liftAll is the pass that replaces each convex term by a column, which a cone or rows hold above the curve.
func liftAll(p *problem.Problem) (*Step, error) {
	return appending(liftedName, p, lift.Terms(p, lift.Options{Also: anyTerm})), nil
}

const liftedName = "With cones"

func anyTerm(*problem.ConvexTerm) bool { return true }

// lifting returns the step that lifts the proved terms, and any others that the options pick.
func lifting(p *problem.Problem, verdicts []perspective.Verdict, o lift.Options) *Step {
	o.Binaries = perspective.Binaries(verdicts)
	step := appending(liftedName, p, lift.Terms(p, o))
	step.Derivation.Terms = proofs(p, verdicts)
	return step
}

// ConicForm is Counterpart, and then a cone for each convex term, with its perspective where that is proved exact.
// The result has no definitions, deviations or convex terms. To save memory the last step works in the arrays of
// the step before, whose Problem then keeps only its sizes and names.
func ConicForm(p *problem.Problem) (*Step, error) {
	defined, err := definitions(p)
	if err != nil {
		return nil, err
	}
	p = defined.Problem
	// The usual proofs need nothing of the counterpart, so they are first tried beside it, on the smaller problem.
	var (
		robust   *Step
		verdicts []perspective.Verdict
	)
	jobs := []func(){func() { robust, err = robustCounterpart(p) }}
	if len(p.Uncertainties) > 0 {
		jobs = append(jobs, func() { verdicts = perspective.ProveAtOnce(p) })
	}
	parallel.For(build.Threads(), len(jobs), func(_, job int) { jobs[job]() })
	if err != nil {
		return nil, err
	}
	if verdicts == nil {
		verdicts = perspective.ProveAll(robust.Problem)
	}
	lifted := lifting(robust.Problem, verdicts, lift.Options{Also: anyTerm, Fills: true, Owned: len(p.UncertainRows) > 0})
	return chainOf(lifted.Problem, defined, robust, lifted), nil
}
