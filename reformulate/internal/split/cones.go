package split

import "cpsl/internal/problem"

// conesPerMasterCol is how many cones there have to be for each column that stays, before they are projected. Fewer,
// such as one for each site, are better kept in the master, where they leave the subproblem linear.
const conesPerMasterCol = 2

// mayProjectCones reports whether a split could have enough cones to project.
func mayProjectCones(p *problem.Problem) bool {
	integers := 0
	for _, integer := range p.Integer {
		if integer {
			integers++
		}
	}
	return len(p.Cones) > conesPerMasterCol*integers
}

func (s *division) projectedCones(p *problem.Problem) (count int) {
	for _, c := range p.Cones {
		if s.ColBlock[c.U] != problem.Master {
			count++
		}
	}
	return count
}

// columnsOf returns the columns of a cone, with u twice if it has no y.
func columnsOf(c problem.Cone) [3]int32 {
	if c.Y == problem.None {
		return [3]int32{c.V, c.U, c.U}
	}
	return [3]int32{c.V, c.U, c.Y}
}

// placeCones projects each cone that has a projected column. Its u goes with its v. A derived y goes there too,
// so that the t of a norm over several blocks becomes a linking column.
func (s *division) placeCones(p *problem.Problem, derived []bool) {
	with := func(col, place int32) {
		switch own := s.ColBlock[col]; {
		case place == problem.Master || own == place:
		case own == problem.Master:
			s.ColBlock[col] = place
		default:
			s.ColBlock[col] = problem.Linking
		}
	}
	for _, c := range p.Cones {
		if c.Y != problem.None && (derived[c.Y] || s.ColBlock[c.Y] != problem.Master) {
			with(c.Y, s.ColBlock[c.V])
		}
	}
	for _, c := range p.Cones {
		if with(c.U, s.ColBlock[c.V]); c.Y != problem.None && (s.ColBlock[c.Y] >= 0 || s.ColBlock[c.U] == problem.Master) {
			with(c.U, s.ColBlock[c.Y])
		}
	}
}
