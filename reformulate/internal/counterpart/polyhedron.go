package counterpart

import (
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// polyhedron is the facets of a declaration, grouped into components that share no entry. A row needs
// only the components that hold its entries, so facets that each tie a few entries stay sparse.
type polyhedron struct {
	first       int            // the declaration's first entry
	byMember    problem.Matrix // the facets transposed
	componentOf []int32        // by member: the member that stands for its component
	members     [][]int32      // by component
	facets      [][]int32      // by component
	// offCentre lists the components that exclude z = 0. They use up some of a budget or a ball, even in
	// a row that holds none of their entries.
	offCentre []int32
}

// analysePolyhedra returns the polyhedron of each declaration that has facets, and checks that no
// uncertainty set is empty.
func analysePolyhedra(p *problem.Problem) ([]*polyhedron, error) {
	polyhedra := make([]*polyhedron, len(p.Uncertainties))
	for k := range p.Uncertainties {
		if u := &p.Uncertainties[k]; u.Facets.Len() > 0 {
			if err := checkNotEmpty(p, u); err != nil {
				return nil, err
			}
			polyhedra[k] = newPolyhedron(u)
		}
	}
	return polyhedra, nil
}

func excludesZero(u *problem.Uncertainty, facet int) bool {
	return u.FacetLower[facet] > 0 || u.FacetUpper[facet] < 0
}

func newPolyhedron(u *problem.Uncertainty) *polyhedron {
	parent := unionfind.Sets(nil).Reset(u.Len)
	for facet := range u.Facets.Len() {
		members, _ := u.Facets.Row(facet)
		for _, member := range members {
			parent.Union(member, members[0])
		}
	}
	poly := &polyhedron{
		first: u.First, byMember: u.Facets.Transpose(u.Len), componentOf: parent,
		members: make([][]int32, u.Len), facets: make([][]int32, u.Len),
	}
	for member := range int32(u.Len) {
		component := parent.Find(member)
		parent[member] = component
		poly.members[component] = append(poly.members[component], member)
	}
	for facet := range u.Facets.Len() {
		if members, _ := u.Facets.Row(facet); len(members) > 0 {
			component := parent[members[0]]
			poly.facets[component] = append(poly.facets[component], int32(facet))
			if excludesZero(u, facet) {
				poly.offCentre = append(poly.offCentre, component)
			}
		}
	}
	return poly
}

// gather lists, in order, the members and facets that bear on a row's terms. coupled says that a budget
// or a ball ties all entries together.
func (poly *polyhedron) gather(terms []problem.Term, coupled bool, into *protectScratch) {
	components := into.components[:0]
	for _, t := range terms {
		components = append(components, poly.componentOf[int(t.Entry)-poly.first])
	}
	if coupled {
		components = append(components, poly.offCentre...)
	}
	slices.Sort(components)
	into.components = slices.Compact(components)
	into.members, into.facets = into.members[:0], into.facets[:0]
	for _, component := range into.components {
		into.members = append(into.members, poly.members[component]...)
		into.facets = append(into.facets, poly.facets[component]...)
	}
	slices.Sort(into.members)
	slices.Sort(into.facets)
}
