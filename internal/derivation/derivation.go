// Package derivation holds what the passes record about their work, for cpsl explain to tell.
package derivation

import "cpsl/internal/problem"

// Record is what one pass derived. A field is empty where the pass has no part in it.
type Record struct {
	Protections []Protection
	// Terms and Definitions are the proofs of the perspective for convex terms and for defined columns.
	Terms, Definitions *Proofs
}

// Proofs is the outcome of the proofs for convex terms of Subject. For a defined column, a term stands in.
type Proofs struct {
	Subject  *problem.Problem
	Findings func() []Finding
}

// Protection says what the counterpart derived for one side of a constraint, or for the objective, against
// one uncertain declaration.
type Protection struct {
	Owner       string // the name of the constraint or the objective
	Uncertainty int    // an index into the input's Uncertainties
	// SecondSide marks the lower side of a range, which moves to the derived family Copy.
	SecondSide bool
	Copy       string
	Prefix     string // what the names of the derived families start with
	Tally

	// The derived families; one that was not needed has no name and no members.
	Rho, Sigma, Norm, Part, Square, UpperPrice, LowerPrice problem.Family // columns
	Protect, Opposite, NormRow                             problem.Family // rows
}

// Tally counts the rows of a Protection by their treatment, and its entries by the proven sign of g[k],
// with the row written as "small side − large side <= 0" and the objective as minimised.
type Tally struct {
	Nominal  int // nothing can deviate
	Constant int // no variable has an uncertain coefficient, so the worst case is a number
	Full     int // all entries can deviate at once
	Dual     int // the others

	Positive, Negative, EitherSign int
}

// Add adds the counts of another tally.
func (t *Tally) Add(other Tally) {
	t.Nominal += other.Nominal
	t.Constant += other.Constant
	t.Full += other.Full
	t.Dual += other.Dual
	t.Positive += other.Positive
	t.Negative += other.Negative
	t.EitherSign += other.EitherSign
}

// Proof is the reason why a term has a cone with a binary.
type Proof uint8

// The proofs.
const (
	NoProof     Proof = iota
	Propagation       // y = 0 forces the term's variables to 0
	Dominance         // y = 0 lets them be 0 at no loss
)

// Obstacle is what stood in the way of both proofs.
type Obstacle uint8

// The obstacles. Col and Row are those of the Finding.
const (
	NoObstacle        Obstacle = iota
	NoBinary                   // no binary is tied to the term's variables, or to the rows that bound them
	NotTied                    // Col, in Row, can be nonzero where the binary is 0
	BoundExcludesZero          // the bounds of Col exclude 0
	CostRises                  // moving Col to 0 can raise the linear cost
	TermGrows                  // moving Col to 0 can raise a term of Row
	NeededByRow                // Row can break when Col moves to 0
	UndefinedAtZero            // the term has no finite value where its variables are 0
	SearchLimit                // Col depends on rows that too many other terms depend on
)

// Finding is the outcome for those convex terms of one piece of the model that fared alike.
type Finding struct {
	Origin   *problem.Origin // the piece
	Proof    Proof
	Obstacle Obstacle

	// Terms index the input's. Each has a binary, which for an obstacle is the candidate, or None.
	Terms, Binaries []int
	Row, Col        int // of the first term's obstacle, or None

	// The names in the first term's proof. The binary forces the variables Tied to 0 through the
	// constraints Through. With dominance, the constraints Freed then let the variables Moved be 0.
	Tied, Through, Freed, Moved []string
}
