// Package result holds the outcome of a run in the user's names and units, and its stored forms:
// solution.json and one CSV file a variable.
package result

import (
	"math"

	"cpsl/internal/problem"
)

// Status says how a run ended. The texts are those of solution.json.
type Status string

// The ways in which a run ends.
const (
	Optimal     Status = "optimal"     // certified, and within the gap
	Infeasible  Status = "infeasible"  // proven
	Unbounded   Status = "unbounded"   // proven
	Limit       Status = "limit"       // the time ran out, or the numerics could not close the gap
	Interrupted Status = "interrupted" // by Ctrl-C or a cancelled context
	Feasible    Status = "feasible"    // a solution from elsewhere that passed the certificate
	Violated    Status = "violated"    // a solution from elsewhere that failed it
)

// Method is the way in which a model is solved.
type Method string

// The methods. A run that stops before it has chosen has the method "".
const (
	Benders    Method = "benders"
	Monolithic Method = "monolithic"
)

// Result is the outcome of a run. Values of the objective have the user's sign, and a number that does
// not exist is NaN.
type Result struct {
	Model  string // the model's path
	Status Status
	Method Method
	Why    string // a sentence: why this method
	// Explanation says why the model is infeasible or unbounded, or why the solver gave up. It may have several lines.
	Explanation string

	ObjectiveName string
	Maximize      bool
	Objective     float64 // as the certificate computes it
	Bound         float64
	Gap           float64
	MaxViolation  float64 // relative to the size of the row or bound
	WorstRow      string  // where MaxViolation is; "" if that is within the tolerance

	Seconds float64
	Stats   Stats
	History []Moment // in order of time; the last is the end of the run

	Parameters []Named           // the scalar numeric parameters, as used
	Data       map[string]string // the file that each table was read from
	Set        map[string]string // --set, as given
	Fixings    []Fixing          // what --fix held

	// The rest is empty without a solution.
	X         []float64 // the columns of the compiled problem
	Variables []Series  // slices of X
	Lets      []Series
	Parts     []Named // the objective's terms, with the uncertain values nominal
	// Constraints is nil unless it was asked for.
	Constraints []Constraint
	PriceNote   string // sentences on the prices that are missing or not exact
	Roles       any    // the network.Roles of a location model, for solution.json; or nil
	Split       *Split // nil unless some customers are served from several sites
}

// New returns a result that has no numbers yet.
func New(model string) *Result {
	none := math.NaN()
	return &Result{Model: model, Objective: none, Bound: none, Gap: none, MaxViolation: none}
}

// HasSolution reports whether the run found a solution.
func (r *Result) HasSolution() bool { return !math.IsNaN(r.Objective) }

// Sense returns "minimize" or "maximize".
func (r *Result) Sense() string {
	if r.Maximize {
		return "maximize"
	}
	return "minimize"
}

// Stats counts the solver's work.
type Stats struct {
	Nodes       int `json:"nodes"`
	Cuts        int `json:"cuts"`
	Subproblems int `json:"subproblems"`
}

// Moment is the state of a run at one time. Bound, Best and Gap are NaN while they do not exist.
type Moment struct {
	Seconds          float64
	Bound, Best, Gap float64
	Stats
}

// Named is a number with a name.
type Named struct {
	Name  string
	Value float64
}

// Split counts the customers whom several sites serve.
type Split struct {
	Count, Of        int
	Customers, Sites string // the names of the sets
	Variable         string // the assignment
	AreShares        bool   // it holds shares, so declaring it binary keeps each customer whole
}

// Fixing is one --fix.
type Fixing struct {
	Text    string `json:"fix"`     // as given: open[F3]=1 or open=today.csv
	Members int    `json:"members"` // how many it holds
}

// Series is the values of a variable or a let, one for each member.
type Series struct {
	problem.Family
	Keys   *problem.Keys
	Values []float64
	Binary bool // a variable whose members can only be 0 or 1
}

// IsScalar reports whether the series has no index.
func (s *Series) IsScalar() bool { return len(s.Axes) == 0 }

// Variables cuts a point into the user's variables.
func Variables(p *problem.Problem, x []float64) []Series {
	var all []Series
	for _, family := range p.Variables {
		if family.Derived {
			continue
		}
		end := family.First + family.Len
		binary := family.Len > 0
		for col := family.First; binary && col < end; col++ {
			binary = p.Integer[col] && p.Lower[col] >= 0 && p.Upper[col] <= 1
		}
		all = append(all, Series{Family: family, Keys: p.Keys, Values: x[family.First:end:end], Binary: binary})
	}
	return all
}
