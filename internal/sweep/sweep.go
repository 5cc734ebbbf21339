package sweep

// Each point is compiled and solved exactly as a single run would be. Points share the parsed model and the
// tables, but no solution: a start from a neighbour's would decide between equal optima, and the table would
// then depend on the threads, the shards and where a sweep was resumed.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"cpsl/compiler"
	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/result"
	"cpsl/internal/simulate"
)

// hugeModel is the number of nonzeros from which points are solved one at a time, on all threads. A solve of
// that size keeps the cores busy itself, and one for each core might not fit in memory.
const hugeModel = 10_000_000

// Sweep is a study to run.
type Sweep struct {
	Source    *pipeline.Source
	Grid      Grid
	Shard     Shard
	Compile   compiler.Options // but for the varied parameters
	Solve     pipeline.Options // Threads is for the whole sweep
	TimeLimit time.Duration    // of each point; 0 for none
	Simulate  simulate.Options // no draws, no simulation
	Dir       string           // where to save and resume; "" for nowhere

	// These are called one at a time, and none may be nil.
	Note     func(text string)               // something that the user should know
	Progress func(done, total int, p *Point) // p has just finished; nil at the start

	table Table // the names, without points
	store *store
	mutex sync.Mutex
	said  map[string]bool
}

// Run solves the shard's points that are not saved yet, and returns the shard's table. When ctx ends, it returns
// the points so far, and those under way with their best solution.
func (s *Sweep) Run(ctx context.Context) (*Table, error) {
	s.table = Table{
		Model: s.Source.File.Name, Parameters: s.Grid.Names(), Lets: s.Source.ScalarLets(),
		Draws: s.Simulate.Draws, GridSize: s.Grid.Size(), Gap: s.Solve.Gap,
	}
	s.said = map[string]bool{}
	s.Compile.Cache = new(compiler.Cache)
	huge, err := s.prepare(ctx)
	if err != nil {
		return nil, err
	}

	table := s.table
	var pending []int
	for number := 1; number <= table.GridSize; number++ {
		if s.Shard.Has(number) {
			point, saved := s.resume(number)
			if !saved {
				pending = append(pending, len(table.Points))
			}
			table.Points = append(table.Points, point)
		}
	}
	done := len(table.Points) - len(pending)
	s.Progress(done, len(table.Points), nil)
	if s.store != nil {
		if err := s.store.shelveTables(len(pending) > 0); err != nil {
			return nil, err
		}
	}

	workers := max(min(s.Solve.Cores(), len(pending)), 1)
	if huge {
		workers = 1
	}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, k := range pending {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			point := &table.Points[k]
			err := s.solve(running, point, s.Solve.Cores()/workers)
			if err == nil && point.finished() {
				s.mutex.Lock()
				defer s.mutex.Unlock()
				done++
				s.Progress(done, len(table.Points), point)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	table.Points = slices.DeleteFunc(table.Points, func(p Point) bool { return !p.finished() && math.IsNaN(p.Objective) })
	return &table, s.merge(&table)
}

func (p *Point) finished() bool { return p.Status != "" && p.Status != result.Interrupted }

// prepare compiles one point, which finds the errors that all points share and the data files, and opens the folder.
func (s *Sweep) prepare(ctx context.Context) (huge bool, err error) {
	for _, axis := range s.Grid {
		for _, value := range axis.Values {
			options := s.optionsAt(s.Grid.Values(1), 0)
			options.Set[axis.Name] = value
			if err := s.Source.CheckOptions(options); err != nil {
				return false, err
			}
		}
	}
	model, err := s.Source.Compile(ctx, s.optionsAt(s.Grid.Values(1), s.Solve.Cores()))
	if err != nil { // it may be that value's alone, such as a zero to divide by
		var again error
		if model, again = s.Source.Compile(ctx, s.optionsAt(s.Grid.Values(s.Grid.Size()), s.Solve.Cores())); again != nil {
			return false, err
		}
	}
	s.table.ObjectiveName = model.Problem.ObjectiveName
	huge = len(model.Problem.Rows.Index)+model.WorkingSet.OmittedCols() >= hugeModel
	if s.Dir == "" {
		return huge, nil
	}
	in, err := s.inputs(model)
	if err != nil {
		return false, err
	}
	var notes []string
	if s.store, notes, err = openStore(s.Dir, in, &s.table, model.Inputs()); err != nil {
		return false, err
	}
	s.table.Study = s.store.study
	for _, note := range notes {
		s.note(note)
	}
	return huge, nil
}

func (s *Sweep) optionsAt(values []string, threads int) compiler.Options {
	options := s.Compile
	options.Set, options.Threads = map[string]string{}, threads
	if s.Simulate.Draws == 0 {
		options.Sifting = sifting.Default
	}
	maps.Copy(options.Set, s.Compile.Set)
	for k, axis := range s.Grid {
		options.Set[axis.Name] = values[k]
	}
	return options
}

func (s *Sweep) inputs(model *pipeline.Model) (inputs, error) {
	in := inputs{Format: Format, Model: hashText(s.Source.File.Text), Data: map[string]string{}, Set: map[string]string{}, Flags: map[string]string{}}
	maps.Copy(in.Set, s.Compile.Set)
	for _, table := range model.Tables {
		var err error
		if in.Data[table.Name], err = hashFile(cmp.Or(table.Path, s.Compile.DataFiles[table.Name])); err != nil {
			return in, err
		}
	}
	var fixes []string
	for _, request := range s.Source.Fixes {
		text := request.Text
		if request.File != "" {
			hash, err := hashFile(request.File)
			if err != nil {
				return in, err
			}
			text = request.Variable + "=" + hash
		}
		fixes = append(fixes, text)
	}
	flag := func(name, value string, differs bool) {
		if differs {
			in.Flags[name] = value
		}
	}
	given, usual := s.Solve, pipeline.DefaultOptions()
	flag("fix", strings.Join(fixes, " "), len(fixes) > 0)
	flag("decompose", "true", given.Method == result.Benders)
	flag("monolithic", "true", given.Method == result.Monolithic)
	flag("gap", result.Exact(given.Gap), given.Gap != usual.Gap)
	flag("epsilon", result.Exact(given.Epsilon), given.Epsilon != usual.Epsilon)
	flag("tree", pipeline.TreeNames[given.Tree], given.Tree != usual.Tree)
	flag("subsolver", pipeline.SubsolverNames[given.Subsolver], given.Subsolver != usual.Subsolver)
	simulated := s.Simulate.Draws > 0
	flag("simulate", strconv.Itoa(s.Simulate.Draws), simulated)
	flag("seed", strconv.FormatUint(s.Simulate.Seed, 10), simulated)
	flag("distribution", s.Simulate.Distribution.String(), simulated)
	return in, nil
}

// resume returns the point with a number: as it was saved, or else with its values alone.
func (s *Sweep) resume(number int) (point Point, saved bool) {
	none := math.NaN()
	point = Point{
		Number: number, Values: s.Grid.Values(number), Objective: none, Bound: none, Gap: none, Seconds: none, Risk: none,
		Lets: slices.Repeat([]float64{none}, len(s.table.Lets)),
	}
	if s.store == nil {
		return point, false
	}
	err := s.store.load(&point, s.TimeLimit)
	if err != nil && !errors.Is(err, errNotSaved) {
		s.note(err.Error() + "; its point is solved again.")
	}
	return point, err == nil
}

// solve fills in a point and saves it. An error of the point's own becomes its status; only one that would meet
// every point is returned.
func (s *Sweep) solve(ctx context.Context, point *Point, threads int) error {
	r, err := s.solveWithinLimit(ctx, point, threads)
	if err == nil && r.HasSolution() {
		for _, let := range r.Lets {
			if let.IsScalar() {
				point.Lets[slices.Index(s.table.Lets, let.Name)] = let.Values[0]
			}
		}
	}
	switch {
	case pipeline.LacksSolver(err):
		return err
	case err != nil && ctx.Err() != nil:
		return nil
	case err != nil:
		point.Status, point.Explanation = Failed, err.Error()
		s.note(fmt.Sprintf("%v\nThis error is at the point %s.", err, s.Grid.Label(point.Values)))
		return nil
	}
	point.Status, point.Method, point.Explanation = r.Status, r.Method, r.Explanation
	point.Objective, point.Bound, point.Gap, point.Seconds = r.Objective, r.Bound, r.Gap, math.Round(r.Seconds*1000)/1000
	if s.store == nil || !point.finished() {
		return nil
	}
	return s.store.save(point, r, s.TimeLimit)
}

func (s *Sweep) solveWithinLimit(ctx context.Context, point *Point, threads int) (*result.Result, error) {
	options := s.Solve
	options.Threads, options.Started = threads, time.Now()
	limited := ctx
	if s.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, s.TimeLimit)
		defer cancel()
	}
	model, err := s.Source.Compile(limited, s.optionsAt(point.Values, threads))
	if errors.Is(err, context.DeadlineExceeded) {
		return s.Source.Stopped(limited, options), nil
	} else if err != nil {
		return nil, err
	}
	s.warn(model.Warnings)
	r, err := model.Solve(limited, options)
	if err != nil || s.Simulate.Draws == 0 || !r.HasSolution() || r.Status == result.Interrupted {
		return r, err
	}
	draws := s.Simulate
	draws.Threads = threads
	simulated, err := simulate.Run(ctx, model.Problem, r.X, draws)
	if err == nil {
		point.Risk = simulated.Risk
	}
	return r, err
}

// merge writes the folder's table if, with what other shards have saved, the whole grid is there. Each shard
// saves before it looks, so of shards that share a folder the last to finish finds everything.
func (s *Sweep) merge(own *Table) error {
	if s.store == nil {
		return nil
	}
	whole := s.table
	for number, next := 1, 0; number <= whole.GridSize; number++ {
		var point Point
		if next < len(own.Points) && own.Points[next].Number == number {
			point = own.Points[next]
			next++
		} else {
			point, _ = s.resume(number)
		}
		if !point.finished() {
			return nil
		}
		whole.Points = append(whole.Points, point)
	}
	return s.store.writeTables(&whole)
}

// warn passes on the first warning about each place. Its numbers may differ from point to point.
func (s *Sweep) warn(warnings diag.List) {
	for _, warning := range warnings {
		s.once(warning.Pos.String(), warning.Error())
	}
}

func (s *Sweep) note(text string) { s.once(text, text) }

func (s *Sweep) once(key, text string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.said[key] {
		s.said[key] = true
		s.Note(text)
	}
}
