package check

import (
	"fmt"
	"slices"

	"cpsl/internal/ast"
)

// kind is what an expression stands for.
type kind uint8

const (
	kindFaulty kind = iota // an error is reported already; it fits everywhere
	kindNumber
	kindText
	kindValue // a number or a text; only the data tells which
	kindCondition
	kindTuple
	kindSet
)

func (k kind) String() string {
	return [...]string{"faulty", "a number", "a text", "a value", "a condition", "a tuple", "a set"}[k]
}

func (k kind) isValue() bool { return k <= kindValue }

// clashes reports whether values of the two kinds can never be equal.
func (k kind) clashes(other kind) bool {
	return k == kindNumber && other == kindText || k == kindText && other == kindNumber
}

// typ is what Check knows of an expression.
type typ struct {
	kind  kind
	parts []typ // the components of a tuple or of a set's members; none for the set {}
	// tables holds the tables in which a value, a tuple or each member of a set is known to be a key, nearest
	// first. They give `i.cost` its meaning.
	tables []*ast.TableDecl
}

var (
	numberType    = typ{kind: kindNumber}
	conditionType = typ{kind: kindCondition}
)

// either is the type of something that is an a or a b. A side that comes from no table, such as a literal, is
// taken to come from the other's.
func either(a, b typ) typ {
	t := combine(a, b, either)
	if len(a.tables) > 0 && len(b.tables) > 0 {
		t.tables = slices.DeleteFunc(slices.Clone(a.tables), func(table *ast.TableDecl) bool { return !slices.Contains(b.tables, table) })
	}
	if a.kind != b.kind && a.kind.isValue() && t.kind != kindFaulty {
		t.kind = kindValue
	}
	return t
}

// both is the type of something that is an a and a b.
func both(a, b typ) typ { return combine(a, b, both) }

// mostOrigins bounds typ.tables, which a long chain of tables that check each other's keys would make quadratic.
const mostOrigins = 32

func combine(a, b typ, part func(a, b typ) typ) typ {
	switch {
	case a.kind == kindFaulty || b.kind == kindFaulty:
		return typ{}
	case a.kind == kindSet && len(a.parts) == 0:
		return b
	case len(a.parts) != len(b.parts):
		return a
	}
	t := typ{kind: a.kind, tables: slices.Clip(a.tables)}
	for _, table := range b.tables {
		if len(t.tables) < mostOrigins && !slices.Contains(t.tables, table) {
			t.tables = append(t.tables, table)
		}
	}
	for i := range a.parts {
		t.parts = append(t.parts, part(a.parts[i], b.parts[i]))
	}
	return t
}

// components returns the parts of a tuple, or a value as its own only part.
func (t typ) components() []typ {
	if t.kind == kindTuple {
		return t.parts
	}
	return []typ{t}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
