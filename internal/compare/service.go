package compare

import (
	"slices"

	"cpsl/internal/network"
)

// service is who serves whom in one plan, by keys.
type service struct {
	open      []Key
	customers []Key // those that are served
	main      map[Key]Key
}

func serviceOfNetwork(n *network.Network) service {
	s := service{main: map[Key]Key{}}
	sites := make([]Key, n.Sites.Len)
	for site := range sites {
		if sites[site] = KeyOf(n.Sites.Key(site)); n.Open[site] {
			s.open = append(s.open, sites[site])
		}
	}
	for member, site := range n.Main {
		if site != network.None {
			customer := KeyOf(n.Customers.Key(member))
			s.customers, s.main[customer] = append(s.customers, customer), sites[site]
		}
	}
	return s
}

// pick returns the Key at some positions of an index.
func pick(index []string, positions []int) Key {
	keys := make([]string, len(positions))
	for k, position := range positions {
		keys[k] = index[position]
	}
	return KeyOf(keys)
}

// service reads the plan's values in roles that fit it. Of sites that serve a customer equally, the first is its main one.
func (p *Plan) service(roles *network.Roles) service {
	s := service{main: map[Key]Key{}}
	isOpen := map[Key]bool{}
	for _, role := range []*network.Role{roles.Open, roles.Assignment} { // a site that exists already may have no variable of its own
		if role == nil {
			continue
		}
		for _, e := range p.variable(role.Variable).inUse() {
			if site := pick(e.Index, role.Site); !isOpen[site] {
				isOpen[site], s.open = true, append(s.open, site)
			}
		}
	}
	role := roles.Assignment
	if role == nil {
		return s
	}
	var links [][2]Key
	amounts := map[[2]Key]float64{} // summed over any further indices
	for _, e := range p.variable(role.Variable).inUse() {
		link := [2]Key{pick(e.Index, role.Site), pick(e.Index, role.Customer)}
		if _, known := amounts[link]; !known {
			links = append(links, link)
		}
		amounts[link] += float64(e.Value)
	}
	for _, link := range links {
		site, customer := link[0], link[1]
		main, known := s.main[customer]
		if !known {
			s.customers = append(s.customers, customer)
		}
		if amounts[link] > amounts[[2]Key{main, customer}]*(1+network.Tolerance) {
			s.main[customer] = site
		}
	}
	return s
}

// fits tells whether the plan has the variables that the roles name, with the positions that they name.
func (p *Plan) fits(roles *network.Roles) bool {
	if roles == nil || roles.Open == nil && roles.Assignment == nil {
		return false
	}
	for _, role := range []*network.Role{roles.Open, roles.Assignment} {
		if role == nil {
			continue
		}
		v := p.variable(role.Variable)
		outside := func(position int) bool { return position < 0 || len(v.entries) > 0 && position >= v.arity() }
		if v.name == "" || slices.ContainsFunc(slices.Concat(role.Site, role.Customer), outside) {
			return false
		}
	}
	return true
}

// rolesLike returns another plan's roles if they fit this one, and else what its own values suggest.
func (p *Plan) rolesLike(other *network.Roles) *network.Roles {
	if other == nil || p.fits(other) {
		return other
	}
	return inferRoles(p)
}
