package instance

import (
	"fmt"
	"strings"

	"cpsl/internal/table"
)

// ORLibrary converts the text of a warehouse location instance of Beasley's OR-Library: the numbers of
// sites and customers; each site's capacity and opening cost; then each customer's demand, followed by
// the cost of serving all of it from each site. Line ends mean nothing. Errors are diagnostics in path.
//
// The files capa, capb and capc have the word "capacity" for each capacity, as each stands for several
// instances. A capacity above 0 replaces all those of the file; without one, such a file gives no column of them.
func ORLibrary(path, text string, capacity float64) (*Instance, error) {
	w := &words{path: path, text: text}
	sites, customers := w.counts()
	if int64(sites)*int64(customers) > table.MaxRows {
		w.fail(fmt.Sprintf("%d sites and %d customers make more than the %d rows that a table may have", sites, customers, table.MaxRows), "")
	}
	var capacities, openingCosts, demands, costs []float64
	unstated := false
	for i := 1; i <= sites && w.failure == nil; i++ {
		what, value := description{"the capacity of site", i}, 0.0
		from, to := w.peek()
		isWord := strings.EqualFold(text[from:to], "capacity")
		switch {
		case isWord:
			w.next(what)
		case text[from:to] == "F":
			w.next(what)
			w.unexpected(what, "a number", "for a covering instance, use cpsl import cordeau")
		default:
			value = w.amount(what)
		}
		if i > 1 && isWord != unstated {
			w.fail("some sites have a number for their capacity, and others the word", "give all of them a number")
		}
		if unstated = isWord; capacity > 0 {
			value = capacity
		}
		capacities, openingCosts = append(capacities, value), append(openingCosts, w.amount(description{"the opening cost of site", i}))
	}
	for j := 1; j <= customers && w.failure == nil; j++ {
		demands = append(demands, w.amount(description{"the demand of customer", j}))
		for i := 0; i < sites && w.failure == nil; i++ {
			costs = append(costs, w.number(description{"a cost of serving customer", j}))
		}
	}
	if err := w.finish(); err != nil {
		return nil, err
	}
	in := &Instance{Sites: sites, Customers: customers, NoCapacities: unstated && capacity <= 0}
	header := "id,cost,capacity"
	if in.NoCapacities {
		header = "id,cost"
	}
	in.tables = []csvTable{
		{sitesFile, header, sites, fixed(func(line []byte, i int) []byte {
			if line = appendNumber(appendName(line, 'F', i+1), openingCosts[i]); in.NoCapacities {
				return line
			}
			return appendNumber(line, capacities[i])
		})},
		{customersFile, "id,demand", customers, fixed(func(line []byte, j int) []byte {
			return appendNumber(appendName(line, 'C', j+1), demands[j])
		})},
		{"costs.csv", "site,customer,cost", len(costs), fixed(func(line []byte, row int) []byte {
			line = append(appendName(line, 'F', row%sites+1), ',')
			return appendNumber(appendName(line, 'C', row/sites+1), costs[row])
		})},
	}
	return in, nil
}
