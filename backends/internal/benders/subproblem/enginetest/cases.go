// Package enginetest has random subproblems, and checks an engine on them against HiGHS on the whole LP.
package enginetest

import (
	"math"
	"math/rand/v2"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// Case is a problem with its split, and a source of master points. The master's columns come first.
type Case struct {
	Problem *problem.Problem
	Split   *problem.Split
	Point   func() []float64
}

var inf = math.Inf(1)

type term struct {
	col   int32
	value float64
}

func newCase() *Case {
	return &Case{Problem: &problem.Problem{}, Split: &problem.Split{RowComponent: map[int32]int32{}, ColComponent: map[int32]int32{}}}
}

func (c *Case) column(place int32, lower, upper, cost float64) int32 {
	p := c.Problem
	p.Lower, p.Upper, p.Cost, p.Integer = append(p.Lower, lower), append(p.Upper, upper), append(p.Cost, cost), append(p.Integer, false)
	c.Split.ColBlock, c.Split.Blocks = append(c.Split.ColBlock, place), max(c.Split.Blocks, int(place)+1)
	return int32(p.NumCols() - 1)
}

func (c *Case) row(place int32, lower, upper float64, terms ...term) {
	p := c.Problem
	for _, t := range terms {
		p.Rows.Add(t.col, t.value)
	}
	p.Rows.EndRow()
	p.RowLower, p.RowUpper, c.Split.RowBlock = append(p.RowLower, lower), append(p.RowUpper, upper), append(c.Split.RowBlock, place)
}

// finish finds the components. Every row of the subproblem has one of its columns.
func (c *Case) finish() *Case {
	p, s := c.Problem, c.Split
	node := func(col int32) int32 {
		if b := s.ColBlock[col]; b >= 0 {
			return b
		}
		return int32(s.Blocks) + col
	}
	p.Variables, p.Constraints = problem.Families{{Len: p.NumCols()}}, problem.Families{{Len: p.NumRows()}}
	sets, member := unionfind.Sets{}.Reset(s.Blocks+p.NumCols()), make([]int32, p.NumRows())
	for row := range member {
		cols, _ := p.Rows.Row(row)
		member[row] = -1
		for _, col := range cols {
			if s.Projected(int(col)) {
				if member[row] >= 0 {
					sets.Union(member[row], node(col))
				}
				member[row] = node(col)
			}
		}
	}
	numbers := map[int32]int32{}
	component := func(node int32) int32 {
		if _, known := numbers[sets.Find(node)]; !known {
			numbers[sets.Find(node)] = int32(len(numbers))
		}
		return numbers[sets.Find(node)]
	}
	for b := range s.Blocks {
		s.BlockComponent = append(s.BlockComponent, component(int32(b)))
	}
	for col, place := range s.ColBlock {
		if place == problem.Master {
			s.MasterCols++
			continue
		}
		if s.SubCols++; place == problem.Linking {
			s.ColComponent[int32(col)] = component(node(int32(col)))
			s.LinkingCols++
		}
	}
	for row, place := range s.RowBlock {
		if place == problem.Linking {
			s.RowComponent[int32(row)] = component(member[row])
			s.LinkingRows++
		}
	}
	s.Components = len(numbers)
	return c
}

// Location describes a location model on the unit square.
type Location struct {
	Sites, Customers int
	Uncapacitated    bool
	Unlinked         bool    // there are no rows share <= open
	Whole            bool    // the sites are binary, and all points whole
	Closest          bool    // a customer goes to its closest open site
	Surplus          bool    // a customer may get more than its demand
	Sentinel         float64 // unless 0, the cost of two routes in three, and the capacity of the first site
	Coverage         float64 // the share of the demand to serve; 0 serves every customer
	Budget           float64 // of the uncertain demands in the loads
	// Curves are the costs of each site's load, over its capacity. EqualLoad writes load == where >= would do.
	Curves    []problem.Curve
	EqualLoad bool
	TotalLoad float64 // a master row bounds the loads of the even sites by this share of the demand
}

// Case draws an instance. A third of its sites just serve all.
func (l Location) Case(random *rand.Rand) *Case {
	c, total := newCase(), 20*float64(l.Customers)
	capacity, places := make([]float64, l.Sites), make([][2]float64, l.Sites)
	for i := range l.Sites {
		capacity[i], places[i] = math.Round(3*total/float64(l.Sites)*(0.5+random.Float64())), [2]float64{random.Float64(), random.Float64()}
		c.Problem.Integer[c.column(problem.Master, 0, 1, capacity[i])] = l.Whole || !l.Unlinked
	}
	capacity[0] = max(capacity[0], l.Sentinel)
	carry, even := make([][]term, l.Sites), []term{}
	for i := range int32(l.Sites) {
		if carry[i] = []term{{i, capacity[i]}}; l.Curves == nil {
			continue
		}
		load := c.column(problem.Master, 0, inf, 0.1)
		c.row(problem.Master, 0, inf, term{i, capacity[i]}, term{load, -1})
		if carry[i] = []term{{load, 1}}; i%2 == 0 {
			even = append(even, term{load, 1})
		}
		for _, curve := range l.Curves {
			u := c.column(problem.Master, 0, inf, capacity[i])
			c.Problem.Cones = append(c.Problem.Cones, problem.Cone{Curve: curve.Along(0, 1/capacity[i]), V: load, U: u, Y: i, Scale: capacity[i] / 2})
		}
	}
	if l.TotalLoad > 0 {
		c.row(problem.Master, -inf, l.TotalLoad*total, even...)
	}
	masterCols, threshold := c.Problem.NumCols(), make([]int32, l.Sites)
	for i := 0; i < l.Sites && l.Budget > 0; i++ {
		threshold[i] = c.column(problem.Linking, 0, inf, 0)
		carry[i] = append(carry[i], term{threshold[i], -l.Budget})
	}
	var cover []term
	for j := range int32(l.Customers) {
		x, y, demand := random.Float64(), random.Float64(), float64(5+random.IntN(31))
		var serve []term
		for i, place := range places {
			share := c.column(j, 0, inf, math.Round(10*demand*math.Hypot(place[0]-x, place[1]-y)))
			if l.Sentinel > 0 && i > 0 && random.IntN(3) > 0 {
				c.Problem.Cost[share] = l.Sentinel
			}
			serve, cover, carry[i] = append(serve, term{share, 1}), append(cover, term{share, demand}), append(carry[i], term{share, -demand})
			if !l.Unlinked {
				c.row(j, -inf, 0, term{share, 1}, term{int32(i), -1})
			}
			if l.Budget > 0 {
				excess := c.column(j, 0, inf, 0)
				c.row(j, 0, inf, term{threshold[i], 1}, term{excess, 1}, term{share, -demand / 4})
				carry[i] = append(carry[i], term{excess, -1})
			}
		}
		for i := 0; i < l.Sites && l.Closest; i++ {
			far := func(site int) float64 { return math.Hypot(places[site][0]-x, places[site][1]-y) }
			terms := []term{{int32(i), 1}}
			for k, share := range serve {
				if far(k) > far(i) {
					terms = append(terms, share)
				}
			}
			if len(terms) > 1 {
				c.row(j, -inf, 1, terms...)
			}
		}
		switch {
		case l.Coverage > 0:
			c.row(j, -inf, 1, serve...)
		case l.Surplus:
			c.row(j, 1, inf, serve...)
		default:
			c.row(j, 1, 1, serve...)
		}
	}
	for i := 0; i < l.Sites && !l.Uncapacitated; i++ {
		c.row(problem.Linking, 0, map[bool]float64{true: 0, false: inf}[l.EqualLoad], carry[i]...)
	}
	if l.Coverage > 0 {
		c.row(problem.Linking, l.Coverage*total, inf, cover...)
	}
	c.Point = func() []float64 {
		point, whole, open := make([]float64, masterCols), random.IntN(2) == 0 || l.Whole, 0.25+random.Float64()/2
		for i := range l.Sites {
			if random.Float64() < open {
				if point[i] = 1; !whole && random.IntN(2) == 0 {
					point[i] = random.Float64()
				}
			}
		}
		for _, cone := range c.Problem.Cones {
			point[cone.V] = 0.8 * capacity[cone.Y] * point[cone.Y]
		}
		for _, cone := range c.Problem.Cones {
			point[cone.U] = cone.Curve.Perspective(point[cone.V], point[cone.Y])
		}
		return point
	}
	return c.finish()
}

// Shape limits the structure of a random problem.
type Shape struct {
	BlockRows, LinkRows, LinkCols int
	LinkColsInBlocks              bool
}

// Case draws a problem with all signs, kinds of row and kinds of bound. It is feasible near the middle of the
// master's box, and its cost is bounded.
func (s Shape) Case(random *rand.Rand) *Case {
	const masterCols = 4
	c, inside := newCase(), []float64{}
	number := func() float64 {
		return []float64{1, -1, float64(1 + random.IntN(9)), -random.Float64() - 0.1}[random.IntN(4)]
	}
	column := func(place int32) int32 {
		lower, upper, cost := 0.0, []float64{1, 3, inf}[random.IntN(3)], number()
		if inside = append(inside, 0.4*float64(random.IntN(2))); upper == inf {
			cost = math.Abs(cost) * float64(random.IntN(3))
		} else if random.IntN(5) == 0 {
			lower = -2
		}
		return c.column(place, lower, upper, cost)
	}
	row := func(place int32, first int32, others ...[]int32) {
		terms, activity := []term{{first, number()}}, 0.0
		for k, cols := range others {
			for _, col := range cols {
				if col != first && random.IntN(2+2*k) == 0 {
					terms = append(terms, term{col, number()})
				}
			}
		}
		for _, t := range terms {
			activity += t.value * inside[t.col]
		}
		sides := [][2]float64{{0, 0}, {-1, inf}, {-inf, 0.5}, {0, inf}}[random.IntN(4)]
		c.row(place, activity+sides[0], activity+sides[1], terms...)
	}
	var master, links, all []int32
	for range masterCols {
		master, inside = append(master, c.column(problem.Master, 0, 1, 1)), append(inside, 0.5)
	}
	for range random.IntN(s.LinkCols + 1) {
		links = append(links, column(problem.Linking))
	}
	for b := range int32(1 + random.IntN(12)) {
		var cols, outside []int32
		for range 1 + random.IntN(5) {
			col := column(b)
			if cols = append(cols, col); c.Problem.Lower[col] == 0 && random.IntN(2) == 0 {
				c.row(b, -inf, 0, term{col, 1}, term{master[random.IntN(masterCols)], -float64(1 + random.IntN(3))})
			}
		}
		if s.LinkColsInBlocks {
			outside = links
		}
		for range min(random.IntN(s.BlockRows+2), s.BlockRows) {
			row(b, cols[0], cols, outside, master)
		}
		all = append(all, cols...)
	}
	for k := range s.LinkRows {
		if k < len(links) {
			row(problem.Linking, links[k], all, master)
		} else if random.IntN(4) > 0 {
			row(problem.Linking, all[random.IntN(len(all))], links, all, master)
		}
	}
	c.Point = func() []float64 {
		point, spread := make([]float64, masterCols), []float64{0, 0.2, 1, 4}[random.IntN(4)]
		for k := range point {
			point[k] = min(max(0.5+spread*(random.Float64()-0.5), 0), 1)
		}
		return point
	}
	return c.finish()
}

// Congestions returns the costs of a load: a square, a power, a queue with its pole, and two curves at once.
func Congestions() map[string][]problem.Curve {
	queue := problem.Power(-1).Along(1, -1).Lowered(1)
	return map[string][]problem.Curve{
		"square": {{}}, "power": {problem.Power(1.5)}, "queue": {queue}, "two": {{}, problem.Power(3)},
	}
}
