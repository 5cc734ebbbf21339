package benders

// The tree runs in batches. Each deals the open nodes with the least bounds to a fixed number of tasks, which
// plunge from them for a counted amount of work, and then merges what they found in order. The leading task
// takes what needs the oracle or the certificate: a whole point, cuts at a fractional one, or a heuristic. The
// last two get a share of all work that grows while they pay, and shrinks when they do not.

import (
	"context"
	"math"

	"cpsl/backends/internal/benders/heuristic"
	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/parallel"
)

const (
	// batchTasks is the number of tasks in a batch, whatever the number of threads, and dealtNodes the most nodes
	// that one is dealt.
	batchTasks, dealtNodes = 8, 4
	// A task's budget is one part in budgetParts of the work so far, within these limits.
	leastBudget, mostBudget, budgetParts = 300_000, 30_000_000, 400
	// In the exact tree it is that of exactSolves solves.
	exactSolves = 1
	// mostBasisBytes is the memory for the bases of open nodes. Later nodes start from the root's.
	mostBasisBytes = 1 << 30
	// poolWork is the work of a scan of the cuts from which the idle ones are dropped.
	poolWork = 20_000
	// The shares of all work that the oracle at fractional points, and the heuristics, start with and stay between.
	firstSeparation = 1
	leastSeparation = 0.05
	mostSeparation  = 8
	firstHeuristics = 0.2
	leastHeuristics = 0.03
	mostHeuristics  = 1
)

type tree struct {
	branching // of the tree whose turn it is
	turns     turns

	workers []worker
	visits  map[uint64]int // how often the subproblem was solved at each whole point
	relaxed []float64      // a recent fractional solution

	separation allowance
	cheap      record
	heuristics heuristics
	diveWork   int // of the last heuristic
	leadWork   int // of the last leading task that called the oracle

	// The root's solution, by which each new best solution fixes columns for good.
	endedEarly            bool // the root ended early
	rootBasis             *master.Snapshot
	rootBox               *subproblem.Box // that an exact solve would take
	rootedAt              float64         // the search's bound when the root ended
	rootBound             float64
	rootReduced           []float64
	rootLower, rootUpper  []float64
	fixedFor, restartedAt float64
}

func (s *Search) newTree() tree {
	return tree{
		branching: s.newBranching(),
		workers:   make([]worker, s.options.Threads), visits: map[uint64]int{}, fixedFor: math.Inf(1), restartedAt: math.Inf(-1),
		separation: allowance{share: firstSeparation, least: leastSeparation, most: mostSeparation},
		heuristics: heuristics{all: heuristic.All(), allowance: allowance{share: firstHeuristics, least: leastHeuristics, most: mostHeuristics}},
	}
}

// allowance is the share of the search's work that an activity may take.
type allowance struct {
	share, least, most float64
	credit             float64
}

func (a *allowance) earn(work int) { a.credit += a.share * float64(work) }
func (a *allowance) due() bool     { return a.credit > 0 }

// spend never leaves credit, so that none is hoarded.
func (a *allowance) spend(work int) { a.credit = min(a.credit-float64(work), 0) }

func (a *allowance) adapt(useful bool) {
	const growth, decay = 2, 0.8
	if useful {
		a.share = min(a.share*growth, a.most)
	} else {
		a.share = max(a.share*decay, a.least)
	}
}

func (t *tree) close() {
	for _, w := range t.workers {
		if w.lp != nil {
			w.lp.Close()
			w.trial.Close()
		}
	}
}

// batch runs one.
func (s *Search) batch(ctx context.Context) error {
	tr := &s.tree
	lead := s.newTask(true)
	lead.budget = min(max(s.work/budgetParts, leastBudget), mostBudget)
	s.fixForGood(lead)
	waiting, separating := tr.open.First().waiting, false
	diving := !waiting && s.diveDue()
	if !diving {
		separating = !waiting && tr.relaxers == nil && s.oracle != nil && tr.separation.due() && !s.restarts()
		lead.open.Push(tr.open.Pop())
		lead.rival = tr.open.Least()
	}
	// The others have as much work between them as the leading task is likely to have, or less while its cuts pay.
	budget := lead.budget
	if tr.relaxers != nil {
		lead.budget = exactSolves * tr.turns.solveWork
		if budget = lead.budget; diving {
			budget = max(budget, tr.diveWork/batchTasks)
		}
	} else if s.oracle != nil && (waiting || separating) {
		budget = max(leastBudget, int(float64(tr.leadWork)/batchTasks/max(tr.separation.share, 1)))
	}
	tasks := append([]*task{lead}, s.deal(lead, budget)...)
	for k, t := range tasks {
		if tr.relaxers != nil {
			t.relaxer = tr.relaxers[k]
		}
	}
	parallel.For(s.options.Threads, len(tasks), func(worker, k int) {
		t := tasks[k]
		t.begin(&tr.workers[worker])
		if t.leads && diving {
			t.runHeuristic(ctx)
		} else {
			t.explore(ctx, t.leads && separating)
		}
		t.end()
	})
	for _, t := range tasks {
		s.merge(t)
		if tr.relaxers == nil && (!t.leads || !diving) {
			tr.separation.earn(t.work)
		}
		if !t.leads || !diving {
			tr.heuristics.earn(t.work + t.oracleWork)
		}
	}
	if lead.subproblems > 0 && tr.relaxers == nil {
		tr.leadWork = lead.oracleWork
	}
	if diving {
		tr.diveWork = lead.work + lead.oracleWork
	}
	if separating {
		tr.separation.spend(lead.oracleWork)
	}
	s.model.Age(poolWork + 8*len(s.model.Floors)*len(s.model.Cost))
	s.raiseBound(tr.open.Least())
	if s.restarts() && lead.cuts > 0 && tr.open.Len() > 0 && s.progress.Bound > tr.restartedAt {
		s.unsettled, tr.restartedAt = nil, s.progress.Bound
		tr.open.Clear()
		tr.open.Push(newNode(s.progress.Bound, tr.rootBasis))
	}
	return lead.err
}

// deal hands the best nodes that do not wait to new tasks.
func (s *Search) deal(lead *task, budget int) (tasks []*task) {
	tr := &s.tree
	var skipped []*node
	most := batchTasks - 1
	if tr.relaxers != nil {
		most = len(tr.relaxers) - 1
	}
	for dealt := 0; tr.open.Len() > 0 && dealt < most*dealtNodes; {
		n := tr.open.Pop()
		switch {
		case tr.open.Discards(n.Bound):
			continue
		case n.waiting || !lead.promising(n.Bound):
			if skipped = append(skipped, n); !n.waiting {
				dealt = math.MaxInt
			}
			continue
		case len(tasks) < most:
			t := s.newTask(false)
			t.least, t.budget, tasks = lead.least, budget, append(tasks, t)
		}
		tasks[dealt%len(tasks)].open.Push(n)
		dealt++
	}
	for _, n := range skipped {
		tr.open.Push(n)
	}
	return tasks
}

// merge takes in what a task has found.
func (s *Search) merge(t *task) {
	tr := &s.tree
	for n := range t.open.All() {
		if n.waiting && s.oracle == nil && n.Bound < s.cutoff(s.progress.Best) {
			tr.heuristics.pending = append(tr.heuristics.pending, n)
		}
		if n.basis != nil && tr.open.Len()*n.basis.Bytes() > mostBasisBytes {
			n.basis = tr.rootBasis
		}
	}
	tr.open.Merge(t.open)
	for _, o := range t.observations {
		tr.pseudoCosts.add(o)
	}
	tr.heuristics.guesses = append(tr.heuristics.guesses, t.guesses...)
	tr.nodes += t.nodes
	tr.cheap.add(t.cheap)
	s.model.Pool = append(s.model.Pool, t.rows...)
	s.unsettled, s.work = append(s.unsettled, t.unsettled...), s.work+t.work+t.oracleWork
	s.progress.Nodes, s.progress.Cuts, s.progress.Subproblems = s.progress.Nodes+t.nodes, s.progress.Cuts+t.cuts, s.progress.Subproblems+t.subproblems
}

// fixForGood narrows the whole tree by the root's reduced costs, when there is a new best solution.
func (s *Search) fixForGood(t *task) {
	tr, m := &s.tree, s.model
	if tr.fixedFor == s.progress.Best {
		return
	}
	tr.fixedFor = s.progress.Best
	for _, c := range t.fixings(tr.rootBound, func(col int32) float64 { return tr.rootReduced[col] }, tr.rootLower, tr.rootUpper) {
		if m.Lower[c.col] == m.Upper[c.col] {
			continue
		}
		m.Lower[c.col], m.Upper[c.col] = max(m.Lower[c.col], c.lower), min(m.Upper[c.col], c.upper)
		if c.lower == c.upper && s.oracle != nil && int(c.col) < len(s.masterCols) {
			s.oracle.Settle(c.col, c.lower)
		}
	}
}
