package reformulate

import (
	"runtime"
	"slices"
	"strconv"

	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// namer names derived families, and numbers the members that no set of the model tells apart.
type namer struct {
	out      *problem.Problem
	taken    map[string]bool
	ordinals []int32 // the atoms of 1, 2, ...
}

func newNamer(out *problem.Problem) *namer {
	n := &namer{out: out, taken: map[string]bool{out.ObjectiveName: true}}
	for _, family := range slices.Concat(out.Variables, out.Constraints) {
		n.taken[family.Name] = true
	}
	return n
}

// unique returns name, with a number after it if the model has that name already.
func (n *namer) unique(name string) string {
	candidate := name
	for k := 2; n.taken[candidate]; k++ {
		candidate = name + strconv.Itoa(k)
	}
	n.taken[candidate] = true
	return candidate
}

// numbers returns the atoms of the integers 1 to count. It gives the problem a longer copy of its keys
// where some are missing.
func (n *namer) numbers(count int) []int32 {
	if count <= len(n.ordinals) {
		return n.ordinals
	}
	var keys problem.Keys
	if old := n.out.Keys; old != nil {
		keys = problem.Keys{Text: slices.Clip(old.Text), IsInteger: slices.Clip(old.IsInteger)}
	}
	n.ordinals = slices.Repeat([]int32{problem.None}, count)
	for atom, isInteger := range keys.IsInteger {
		if !isInteger {
			continue
		}
		if value, err := strconv.Atoi(keys.Text[atom]); err == nil && 1 <= value && value <= count {
			n.ordinals[value-1] = int32(atom)
		}
	}
	for k, atom := range n.ordinals {
		if atom == problem.None {
			n.ordinals[k] = int32(len(keys.Text))
			keys.Text = append(keys.Text, strconv.Itoa(k+1))
			keys.IsInteger = append(keys.IsInteger, true)
		}
	}
	n.out.Keys = &keys
	return n.ordinals
}

// ownerOf returns the family of a row and the row's place in it. The objective is a scalar family.
func ownerOf(p *problem.Problem, row int) (*problem.Family, int) {
	if row != problem.Objective {
		return p.Constraints.Find(row)
	}
	name := p.ObjectiveName
	if name == "" {
		name = "objective"
	}
	return &problem.Family{Name: name, First: problem.Objective, Len: 1}, 0
}

// extended returns a copy of s with the given length, and room for spare more.
func extended[T any](s []T, length, spare int) []T {
	out := hugepage.Make[T](length + spare)[:length]
	copy(out, s)
	return out
}

// threads is the number of workers that a pass uses. Its result does not depend on that.
func threads() int { return runtime.GOMAXPROCS(0) }
