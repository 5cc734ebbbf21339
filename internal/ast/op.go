package ast

// Op is an operator.
type Op uint8

// The operators. Those from OpIn on have nodes of their own, and stand in no Chain or Compare.
const (
	Add Op = iota + 1
	Sub
	Mul
	Div
	And
	Or
	Not
	Union
	Diff
	Inter
	Cross
	Less
	LessEq
	Greater
	GreaterEq
	Equal
	NotEqual
	Sum
	Min
	Max
	Norm
	OpIn
	OpNotIn
	OpRange
	OpPower
)

// Level is how tightly an operator binds.
type Level uint8

// The levels, from the loosest.
const (
	LevelOr Level = iota + 1
	LevelAnd
	LevelNot
	LevelCompare
	LevelUnion
	LevelInter
	LevelCross
	LevelRange
	LevelAdd
	LevelMul
	LevelSign
	LevelPower
	LevelAtom
)

var operators = [...]struct {
	text  string
	level Level
}{
	Add: {"+", LevelAdd}, Sub: {"-", LevelAdd}, Mul: {"*", LevelMul}, Div: {"/", LevelMul},
	And: {"and", LevelAnd}, Or: {"or", LevelOr}, Not: {"not", LevelNot},
	Union: {"union", LevelUnion}, Diff: {"diff", LevelUnion}, Inter: {"inter", LevelInter}, Cross: {"cross", LevelCross},
	Less: {"<", LevelCompare}, LessEq: {"<=", LevelCompare}, Greater: {">", LevelCompare}, GreaterEq: {">=", LevelCompare},
	Equal: {"==", LevelCompare}, NotEqual: {"!=", LevelCompare},
	Sum: {"sum", LevelMul}, Min: {"min", LevelMul}, Max: {"max", LevelMul}, Norm: {"norm", LevelMul},
	OpIn: {"in", LevelCompare}, OpNotIn: {"not in", LevelCompare}, OpRange: {"..", LevelRange}, OpPower: {"^", LevelPower},
}

// String returns the operator as it is written.
func (o Op) String() string { return operators[o].text }

// Level returns how tightly o binds; for a Reduce, the loosest operator that its term takes in.
func (o Op) Level() Level { return operators[o].level }
