// Package ast is the syntax tree of a model, which lang builds and the compiler and the tools read.
//
// lang.Analyze builds the tree, and then resolves its names, filling in the fields marked "set by Check". A tree
// that passes both has every name declared, every subscript of the right length, sets, conditions and values
// each in their place, and no variable or uncertain value where data must stand. Linearity, convexity and
// whatever depends on the data are left to the compiler.
//
// Brackets leave no node, and a run of operators of one precedence is one flat [Chain]. So the depth of a
// statement is bounded by [MaxNesting], not by its length, and later stages may recurse freely.
package ast

// Span is a range of bytes in [File.Text].
type Span struct{ Start, End int32 }

// Extent returns s, which makes a Span, and whatever embeds one, a [Node].
func (s Span) Extent() Span { return s }

// Node is anything with a place in the text.
type Node interface{ Extent() Span }

// Stmt is one of *SetDecl, *TableDecl, *ParamDecl, *UncertainDecl, *VarDecl, *LetDecl, *Objective,
// *Constraint and *Decompose.
type Stmt interface {
	Node
	Head() *Header
}

// Header is what all statements share.
type Header struct {
	Span
	Name   Ident   // of a Decompose, and of an unnamed row in `within`, the empty name
	Domain *Domain // the [...] after the name, or nil

	// Arity is the number of subscripts that the name takes; for a set, the components of a member. It is 0
	// for the set {}, which fits any arity. Set by Check.
	Arity int
	// Slots is the size of the frame that holds the statement's indices: see Index.Slot. Set by Check.
	Slots int
}

// Head returns h.
func (h *Header) Head() *Header { return h }

// Ident is a name that is not an expression.
type Ident struct {
	Span
	Name string
}

// SetDecl is `set Name = Value;`.
type SetDecl struct {
	Header
	Value Expr
}

// TableDecl is `set Name from Path options key Keys (Columns);`.
type TableDecl struct {
	Header
	Path                                *String
	Sheet, Decimal, Delimiter, Encoding *String // nil where not given
	Range, HeaderRows, Skip             *String // likewise
	Keys                                []*Column
	Columns                             []*Column
}

// TableOption is a word that may follow the file name of a table, and where its text is kept.
type TableOption struct {
	Word  string
	Value **String
}

// Options returns all the options that t may have.
func (t *TableDecl) Options() []TableOption {
	return []TableOption{
		{"sheet", &t.Sheet}, {"decimal", &t.Decimal}, {"delimiter", &t.Delimiter}, {"encoding", &t.Encoding},
		{"range", &t.Range}, {"header", &t.HeaderRows}, {"skip", &t.Skip},
	}
}

// Column is a key or a value column of a table.
type Column struct {
	Span
	Name    Ident  // for a key written as a quoted header, that header
	Heading string // the header to look for in the file: Name, unless `= "..."` gives another
	Across  bool   // keys only: the headers of a matrix hold it. At most one is, and the table then has one column.
	Integer bool   // keys only; other keys are text
	In      *Name  // keys only: the set, of arity 1, that each key must be in; or nil
	Text    bool   // value columns only; others are numbers
	Bounds  []Bound
}

// Bound is `>= Value` or the like. Op is LessEq or GreaterEq, and for data also Less or Greater.
type Bound struct {
	Span
	Op    Op
	Value Expr
}

// ParamDecl is `param Name[Domain] Bounds default Default = Value;`. A value is a number or a text.
type ParamDecl struct {
	Header
	Bounds []Bound
	Value  Expr // a *MapLit only with a Domain; nil (only without a Domain) if --set has to give it
	// Default is the value of the members that Value lacks, or nil. Value is then a *MapLit, a *Field or a *Subscript
	// of a parameter.
	Default Expr
}

// UncertainDecl is `uncertain Name[Domain] = Nominal +- Deviation clauses;`. The indices of Domain are in
// scope in Nominal and Deviation only.
type UncertainDecl struct {
	Header
	Nominal, Deviation Expr
	Budget, Ellipsoid  Expr          // nil where not given
	Box                bool          // the word `box` is written; see Boxed
	Within             []*Constraint // relations on the declaration's own values; they use its frame
}

// Boxed reports whether |z| <= 1 holds, which only an ellipsoid on its own drops.
func (u *UncertainDecl) Boxed() bool {
	return u.Ellipsoid == nil || u.Box || u.Budget != nil || len(u.Within) > 0
}

// VarDecl is `var Name[Domain] binary|integer Bounds;`, with at most one bound a side.
type VarDecl struct {
	Header
	Binary, Integer bool
	Bounds          []Bound
}

// LetDecl is `let Name[Domain] = Value;`. One that no row or objective uses may be any function of the
// variables, and may hold them in the conditions of `if`, `sum`, `min` and `max`.
type LetDecl struct {
	Header
	Value Expr

	HasVariable, HasUncertain bool // Value holds one, perhaps through another let. Set by Check.
}

// Objective is `minimize Name budget Budget: Value;`. It has no Domain.
type Objective struct {
	Header
	Maximize bool
	Budget   Expr // or nil
	Value    Expr
}

// Constraint is `subject to Name[Domain] budget Budget: Relation;`. The names of constraints and of the
// objective are apart from all others: a row may be called as a parameter or a variable is.
type Constraint struct {
	Header
	Budget Expr // or nil; the indices of Domain are in scope
	// Relation has one operator, LessEq, GreaterEq or Equal; or two, both LessEq or both GreaterEq.
	Relation *Compare
	// Whole is the range as written, if Check has split it and this is one of its two sides.
	Whole *Constraint
}

// Decompose is `decompose over Set;`.
type Decompose struct {
	Header
	Set *Name
}

// Domain is `i in I, (i, j) in R: Cond`. Its members are the values of the indices that it binds, in order; a
// bare set adds all its components.
type Domain struct {
	Span
	Bindings []*Binding
	Cond     Expr // or nil

	Arity int // components of a member. Set by Check.
}

// Binding is `Pattern in Set`, or in the brackets of a declaration also a bare Set.
type Binding struct {
	Span
	// Pattern is nil for a bare set. After Check it has one entry for each component of Set. A *Name with
	// Binds iterates; any other expression selects the members that have its value there, and uses no index
	// that this same pattern binds. Check spells an index that stands for a whole tuple (`a in Arcs`) as
	// one index a component (a_1, a_2), here and wherever it is used.
	Pattern []Expr
	Set     Expr

	Arity int // components of a member of Set; 0 if Set is a bare {}. Set by Check.
}

// Index is a name that a Binding introduces. Check makes them.
type Index struct {
	Ident
	Slot    int // its place in the frame of its statement; no two indices of a statement share one
	Binding *Binding
}

// Expr is one of *Number, *String, *Name, *Subscript, *Field, *Call, *Tuple, *Unary, *Chain, *Power, *Compare,
// *Member, *If, *Reduce, *Range, *SetLit, *SetBuilder, *Projection and *MapLit.
type Expr interface {
	Node
	expr()
}

// Number is a finite literal without a sign.
type Number struct {
	Span
	Value float64
}

// String is a quoted text.
type String struct {
	Span
	Value string
}

// Name is an index, a set, or a declaration without subscripts. Check sets one of Index and Decl.
type Name struct {
	Span
	Name string

	Index *Index
	Decl  Stmt
	Binds bool // this is the place, in a pattern, that introduces Index
}

// Subscript is `Name[Args]`, of a parameter, uncertain value, variable or let; of a table only as Field.X.
// After Check, Args has one number or text for each component: tuples are spread out.
type Subscript struct {
	Span
	Name *Name
	Args []Expr
}

// Field is `X.Name`, where X is an index or a subscripted table. Check brings both to the form
// Table[Keys].Column. The keys need not be in the table: that depends on the data.
type Field struct {
	Span
	X    Expr
	Name Ident

	Table  *TableDecl
	Column *Column // one of Table.Columns
	Keys   []Expr
}

// Call is abs, sqrt, exp, log, floor, ceil or round of one number; hypot of two or more; min or max of one or
// more; haversine of four; card of a set; or piecewise of a number and then x and y, which are data, for each of
// two or more points.
type Call struct {
	Span
	Func Ident
	Args []Expr
}

// Tuple is `(a, b, ...)`. After Check it stands only in a SetLit, as a key of a MapLit and as Member.X, and
// its elements are numbers or texts.
type Tuple struct {
	Span
	Elems []Expr
}

// Unary is `-X` (Op is Sub) or `not X` (Op is Not).
type Unary struct {
	Span
	Op Op
	X  Expr
}

// Chain is Operands[0] Ops[0] Operands[1] ..., worked from the left. Its operators are all from one of the
// groups {Add, Sub}, {Mul, Div}, {And}, {Or}, {Union, Diff}, {Inter} and {Cross}.
type Chain struct {
	Span
	Operands []Expr
	Ops      []Op
}

// Power is `Base ^ Exponent`.
type Power struct {
	Span
	Base, Exponent Expr
}

// Compare is `a < b`, or `a < b <= c` and so on, which holds if each neighbouring pair does.
type Compare struct {
	Span
	Operands []Expr
	Ops      []Op
}

// Member is `X in Set` or `X not in Set`.
type Member struct {
	Span
	X, Set Expr
	Not    bool
}

// If is `if Cond then Then else Else`, of values or of sets.
type If struct {
	Span
	Cond, Then, Else Expr
}

// Reduce is `sum(Domain) Body`. Op is Sum, Min, Max or Norm, which is the Euclidean norm.
type Reduce struct {
	Span
	Op     Op
	Domain *Domain
	Body   Expr
}

// Range is the set of integers `Low..High`.
type Range struct {
	Span
	Low, High Expr
}

// SetLit is `{a, b, ...}`: values, or tuples of one length. It may be empty.
type SetLit struct {
	Span
	Elems []Expr
}

// SetBuilder is `{Domain}`.
type SetBuilder struct {
	Span
	Domain *Domain
}

// Projection is `{Elems: Domain}`: the values, or tuples, in the order in which they first appear.
type Projection struct {
	Span
	Elems  []Expr // one for each component of a member
	Domain *Domain
}

// MapLit is `{key: value, ...}`, the whole value of an indexed parameter. The parameter's indices are not in
// scope in it.
type MapLit struct {
	Span
	Keys, Values []Expr
}

func (*Number) expr()     {}
func (*String) expr()     {}
func (*Name) expr()       {}
func (*Subscript) expr()  {}
func (*Field) expr()      {}
func (*Call) expr()       {}
func (*Tuple) expr()      {}
func (*Unary) expr()      {}
func (*Chain) expr()      {}
func (*Power) expr()      {}
func (*Compare) expr()    {}
func (*Member) expr()     {}
func (*If) expr()         {}
func (*Reduce) expr()     {}
func (*Range) expr()      {}
func (*SetLit) expr()     {}
func (*SetBuilder) expr() {}
func (*Projection) expr() {}
func (*MapLit) expr()     {}
