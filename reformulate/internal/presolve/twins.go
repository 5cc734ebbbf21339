package presolve

// Finding the equal ones among the suspect blocks (blocks.go). Threads each compare the blocks of a stretch of atoms by
// a key, and the first of each kind is then compared with those of earlier stretches.

import (
	"encoding/binary"
	"math"
	"runtime"
	"slices"

	threads "cpsl/internal/parallel"
)

const (
	// proportionError is the relative difference up to which two weights count as being in proportion.
	proportionError = 1e-14
	// A stretch has leastStretch atoms or more, and there are at most mostStretches.
	leastStretch, mostStretches = 4096, 4
)

// unit returns a number that is in proportion to the unit of a block's columns: its first limit or bound.
func (b *blocks) unit(atom int32) float64 {
	cols, _ := b.cols.Row(int(atom))
	if slices.ContainsFunc(cols, func(col int32) bool { return b.link(col) >= 0 }) {
		return 1
	}
	sizes := []float64{b.Upper[cols[0]]}
	if rows, _ := b.rows.Row(int(atom)); len(rows) > 0 {
		sizes = append(sizes, b.RowLower[rows[0]], b.RowUpper[rows[0]])
	}
	for _, size := range sizes {
		if size = math.Abs(size); 1/dwarfing <= size && size <= dwarfing {
			return size
		}
	}
	return 1
}

// description is what two blocks have to share, and a block's weights over the first of them.
type description struct {
	key     []byte
	weights []float64
	lead    float64
}

func (d *description) index(i int32) { d.key = binary.LittleEndian.AppendUint32(d.key, uint32(i)) }

// number takes one byte for 1 and −1, which most are.
func (d *description) number(value float64) {
	if math.Abs(value) == 1 {
		d.key = append(d.key, byte(2+value))
	} else {
		d.key = binary.LittleEndian.AppendUint64(append(d.key, 0), math.Float64bits(value+0))
	}
}

func (d *description) inUnits(value, unit float64) {
	if d.number(value / unit); finite(value) && math.Abs(value) > dwarfing*unit {
		d.number(unit) // a big M must not be rounded
	}
}

func (d *description) weight(value float64) {
	if d.lead == 0 {
		d.lead = math.Abs(value)
	}
	if d.index(int32(roughRatio(value, d.lead))); value != 0 {
		d.weights = append(d.weights, value/d.lead)
	}
}

func (b *blocks) describe(d *description, atom int32, unit float64) {
	d.key, d.weights, d.lead = d.key[:0], d.weights[:0], 0
	cols, _ := b.cols.Row(int(atom))
	d.index(int32(len(cols)))
	for k, col := range cols {
		b.place[col] = int32(k)
		d.inUnits(b.Lower[col], unit)
		d.inUnits(b.Upper[col], unit)
		d.index(b.gate(col))
		d.weight(b.Cost[col])
		rows, coefs := b.linking.Row(int(col))
		d.index(int32(len(rows)))
		for i, row := range rows {
			d.index(row)
			d.weight(coefs[i])
		}
	}
	rows, _ := b.rows.Row(int(atom))
	for _, row := range rows {
		members, coefs := b.Rows.Row(int(row))
		d.index(int32(len(members)))
		d.inUnits(b.RowLower[row], unit)
		d.inUnits(b.RowUpper[row], unit)
		for k, col := range members {
			if b.blockOf[col] == atom {
				d.index(^b.place[col])
				d.number(coefs[k])
			} else {
				d.index(col)
				d.inUnits(coefs[k], unit)
			}
		}
	}
}

// pattern is the first block with some key.
type pattern struct {
	atom    int32
	key     string
	weights []float64
}

func (p *pattern) matches(weights []float64) bool {
	return slices.EqualFunc(p.weights, weights, func(a, b float64) bool { return math.Abs(a-b) <= proportionError*math.Abs(a) })
}

// twins returns, by atom, the first block that its own equals, and its unit.
func (b *blocks) twins() (twins []int32, units []float64) {
	atoms := b.cols.Len()
	twins, units = make([]int32, atoms), make([]float64, atoms)
	found := make([][]*pattern, min(atoms/leastStretch+1, mostStretches))
	threads.For(runtime.GOMAXPROCS(0), len(found), func(_, stretch int) {
		var d description
		known := map[string]*pattern{}
		for atom := int32(stretch * atoms / len(found)); int(atom) < (stretch+1)*atoms/len(found); atom++ {
			if twins[atom] = atom; b.cols.Start[atom] == b.cols.Start[atom+1] {
				continue
			}
			units[atom] = b.unit(atom)
			b.describe(&d, atom, units[atom])
			if same := known[string(d.key)]; same == nil {
				p := &pattern{atom, string(d.key), slices.Clone(d.weights)}
				known[p.key], found[stretch] = p, append(found[stretch], p)
			} else if same.matches(d.weights) {
				twins[atom] = same.atom
			}
		}
	})
	known := map[string]*pattern{}
	for _, p := range slices.Concat(found...) {
		if same := known[p.key]; same == nil {
			known[p.key] = p
		} else if same.matches(p.weights) {
			twins[p.atom] = same.atom
		}
	}
	for atom, twin := range twins {
		twins[atom] = twins[twin]
	}
	return twins, units
}

func (b *blocks) merge(e *editor) {
	twins, units := b.twins()
	leaving := 0
	for atom, twin := range twins {
		if int(twin) != atom {
			leaving += b.cols.Start[atom+1] - b.cols.Start[atom]
		}
	}
	e.replaced.reserve(leaving)
	for atom, twin := range twins {
		if int(twin) == atom {
			continue
		}
		cols, _ := b.cols.Row(atom)
		others, _ := b.cols.Row(int(twin))
		for k, col := range cols {
			e.replace(col, others[k:k+1], []float64{units[atom] / units[twin]}, 0)
			e.noteCol("Merged into the variables of another member with the same rows: %s.", col)
			if row := b.link(col); row >= 0 {
				e.dropRow(row)
			}
		}
		rows, _ := b.rows.Row(atom)
		for _, row := range rows {
			e.dropRow(int(row))
		}
	}
}
