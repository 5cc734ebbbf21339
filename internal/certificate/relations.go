package certificate

// A row feels only some of a declaration's facets: those that hold its entries, those that hold the entries of
// these, and so on. The other entries can stay at 0, unless a facet of theirs excludes 0; then they use up some
// of a budget or a ball, and are taken along. Leaving out a facet only enlarges the set, so that is safe in any
// case, and it keeps the LP of a row as small as the relations allow.

import (
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// relations holds a declaration's entries and facets in clusters that share no entry. A cluster goes by its
// smallest entry.
type relations struct {
	set             *problem.Uncertainty
	clusters        unionfind.Sets
	entries, facets [][]int32 // by cluster
	forced          []int32   // the clusters that cannot stay at 0

	loaded []int32 // the clusters of lp
	place  []int32 // by entry: its column in lp, if it has one
	lp     polyhedron
}

func newRelations(u *problem.Uncertainty) *relations {
	r := &relations{
		set: u, clusters: unionfind.Sets(nil).Reset(u.Len),
		entries: make([][]int32, u.Len), facets: make([][]int32, u.Len), place: make([]int32, u.Len),
	}
	for facet := range u.Facets.Len() {
		entries, _ := u.Facets.Row(facet)
		for k := 1; k < len(entries); k++ {
			r.clusters.Union(entries[k-1], entries[k])
		}
	}
	for entry := range int32(u.Len) {
		cluster := r.clusters.Find(entry)
		r.entries[cluster] = append(r.entries[cluster], entry)
	}
	for facet := range u.Facets.Len() {
		if entries, _ := u.Facets.Row(facet); len(entries) > 0 {
			cluster := r.clusters.Find(entries[0])
			r.facets[cluster] = append(r.facets[cluster], int32(facet))
			if u.FacetLower[facet] > 0 || u.FacetUpper[facet] < 0 {
				r.forced = append(r.forced, cluster)
			}
		}
	}
	return r
}

// focus makes lp the LP for a row's terms. It keeps that of the row before, with its basis, if it is the same.
func (r *relations) focus(set region, terms []problem.Term) error {
	var clusters []int32
	for _, t := range terms {
		clusters = append(clusters, r.clusters.Find(t.Entry-int32(r.set.First)))
	}
	if isFinite(set.budget) || isFinite(set.radius) {
		clusters = append(clusters, r.forced...)
	}
	slices.Sort(clusters)
	if clusters = slices.Compact(clusters); slices.Equal(clusters, r.loaded) {
		return nil
	}
	whole := r.set
	part := &problem.Uncertainty{Family: problem.Family{Name: whole.Name}, Box: whole.Box, Budget: whole.Budget, Radius: whole.Radius}
	for _, cluster := range clusters {
		for _, entry := range r.entries[cluster] {
			r.place[entry] = int32(part.Len)
			part.Len++
		}
		for _, facet := range r.facets[cluster] {
			entries, coefs := whole.Facets.Row(int(facet))
			for k, entry := range entries {
				part.Facets.Add(r.place[entry], coefs[k])
			}
			part.Facets.EndRow()
			part.FacetLower, part.FacetUpper = append(part.FacetLower, whole.FacetLower[facet]), append(part.FacetUpper, whole.FacetUpper[facet])
		}
	}
	r.loaded = clusters
	return r.lp.load(part)
}
