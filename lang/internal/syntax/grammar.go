package syntax

import (
	"errors"
	"io"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// The grammar of one statement. It never backtracks: once an alternative has taken a token, it succeeds or the
// statement fails, so parsing takes linear time and the failing token is the one to blame.
//
// An expression is a flat run of operands and operators, to which expr.go applies precedence. Subscripts,
// arguments, tuples, domains, sets and maps all share one form, a list of `expr` or `expr: expr`, and are told
// apart afterwards, where a misfit can be named.
//
// The Offset of a position is the number of a token.

type statementRule struct {
	Set        *setRule       `parser:"( 'set' @@"`
	Param      *paramRule     `parser:"| 'param' @@"`
	Uncertain  *uncertainRule `parser:"| 'uncertain' @@"`
	Var        *varRule       `parser:"| 'var' @@"`
	Let        *letRule       `parser:"| 'let' @@"`
	Objective  *rowRule       `parser:"| ('minimize' | 'maximize') @@"`
	Constraint *rowRule       `parser:"| 'subject' 'to' @@"`
	Decompose  *lexer.Token   `parser:"| 'decompose' 'over' @Word ) ';'"`
}

type headRule struct {
	Name   lexer.Token `parser:"@Word"`
	Domain *listRule   `parser:"('[' @@ ']')?"`
}

type setRule struct {
	Name    lexer.Token   `parser:"@Word"`
	Value   *exprRule     `parser:"( '=' @@"`
	Path    lexer.Token   `parser:"| 'from' @String"`
	Options []*optionRule `parser:"  @@*"`
	Keys    []*columnRule `parser:"  'key' @@ (',' @@)*"`
	Columns []*columnRule `parser:"  ('(' (@@ ((?! ',' ')') ',' @@)* ','?)? ')')? )"`
}

type optionRule struct {
	Word  lexer.Token `parser:"@('sheet' | 'decimal' | 'delimiter' | 'encoding' | 'range' | 'header' | 'skip')"`
	Value lexer.Token `parser:"@String"`
}

// The word across is itself the column's name unless a name follows it.
type columnRule struct {
	Pos    lexer.Position
	Across bool         `parser:"((?= 'across' (?! 'text' | 'integer') (Word | Reducer | String)) @'across')?"`
	Name   lexer.Token  `parser:"@(Word | Reducer | Keyword | String)"`
	Traits []*traitRule `parser:"@@*"`
	EndPos lexer.Position
}

type traitRule struct {
	Pos     lexer.Position
	Type    string       `parser:"  @('text' | 'integer')"`
	Heading *lexer.Token `parser:"| '=' @String"`
	In      *lexer.Token `parser:"| 'in' @(Word | Reducer)"`
	Bound   *boundRule   `parser:"| (?= ','? Comparison) ','? @@"`
}

type boundRule struct {
	Op    lexer.Token  `parser:"@Comparison"`
	First *operandRule `parser:"@@"`
	Rest  []*linkRule  `parser:"((?! Comparison) @@)*"`
}

type paramRule struct {
	Head     headRule       `parser:"@@"`
	Bounds   []*boundRule   `parser:"(','? ( @@"`
	Defaults []*defaultRule `parser:"      | @@ ))*"`
	Value    *exprRule      `parser:"('=' @@)?"`
}

type defaultRule struct {
	Word  lexer.Token  `parser:"@'default'"`
	First *operandRule `parser:"@@"`
	Rest  []*linkRule  `parser:"((?! Comparison) @@)*"`
}

type uncertainRule struct {
	Head      headRule      `parser:"@@"`
	Nominal   *exprRule     `parser:"'=' @@"`
	Deviation *exprRule     `parser:"'+-' @@"`
	Clauses   []*clauseRule `parser:"@@*"`
}

type clauseRule struct {
	Pos    lexer.Position
	Size   *exprRule   `parser:"  ('budget' | 'ellipsoid') @@"`
	Box    bool        `parser:"| @'box'"`
	Within []*itemRule `parser:"| 'within' '{' @@ ((?! ';' '}') ';' @@)* ';'? '}'"`
}

type varRule struct {
	Head   headRule     `parser:"@@"`
	Bounds []*boundRule `parser:"(','? ( @@"`
	Types  []*typeRule  `parser:"      | @@ ))*"`
}

type typeRule struct {
	Word lexer.Token `parser:"@('binary' | 'integer')"`
}

type letRule struct {
	Head  headRule  `parser:"@@"`
	Value *exprRule `parser:"'=' @@"`
}

type rowRule struct {
	Head   headRule  `parser:"@@"`
	Budget *exprRule `parser:"('budget' @@)?"`
	Body   *exprRule `parser:"':' @@"`
}

type listRule struct {
	Items []*itemRule `parser:"@@ ((?! ',' (')' | ']' | '}')) ',' @@)* ','?"`
}

type itemRule struct {
	Left  *exprRule `parser:"@@"`
	Right *exprRule `parser:"(':' @@"`
	Cond  *exprRule `parser:" (':' @@)?)?"` // of a projection
}

type exprRule struct {
	First *operandRule `parser:"@@"`
	Rest  []*linkRule  `parser:"((?! Punctuation) @@)*"`
}

type linkRule struct {
	Pos     lexer.Position
	Operand *operandRule `parser:"(Arithmetic | Comparison | 'in' | 'and' | 'or' | 'not' 'in' | 'union' | 'inter' | 'diff' | 'cross') @@"`
}

type operandRule struct {
	Pos      lexer.Position
	Prefixes []*prefixRule `parser:"( Number | String | @@* ( Number | String"`
	Args     *listRule     `parser:"  | Word ('[' @@ ']' | '(' @@? ')')? ('.' (Word | Keyword))?"`
	Inner    *listRule     `parser:"  | '(' @@ ')' | '{' @@? '}' ))"`
	EndPos   lexer.Position
}

type prefixRule struct {
	Pos    lexer.Position
	Domain *listRule `parser:"  '-' | '+' | 'not' | Reducer '(' @@ ')'"`
	Cond   *exprRule `parser:"| 'if' @@"`
	Then   *exprRule `parser:"  'then' @@ 'else'"`
	EndPos lexer.Position
}

var grammar = sync.OnceValue(func() *participle.Parser[statementRule] {
	return participle.MustBuild[statementRule](participle.Lexer(tokenKinds{}), participle.UseLookahead(0))
})

// tokenKinds names the kinds of token for the grammar, which gets the tokens themselves from a tokenFeed.
type tokenKinds struct{}

func (tokenKinds) Symbols() map[string]lexer.TokenType {
	symbols := map[string]lexer.TokenType{"EOF": lexer.EOF}
	for name, kind := range map[string]tokenKind{
		"Word": tokenWord, "Reducer": tokenReducer, "Keyword": tokenKeyword, "Number": tokenNumber, "String": tokenString,
		"Arithmetic": tokenArithmetic, "Comparison": tokenComparison, "Punctuation": tokenPunctuation,
	} {
		symbols[name] = lexer.TokenType(kind)
	}
	return symbols
}

func (tokenKinds) Lex(string, io.Reader) (lexer.Lexer, error) { return nil, errors.ErrUnsupported }

// tokenFeed hands the tokens from next up to end to the grammar.
type tokenFeed struct {
	*parser
	next, end int
}

func (f *tokenFeed) Next() (lexer.Token, error) {
	pos := lexer.Position{Offset: f.next}
	if f.next == f.end {
		return lexer.EOFToken(pos), nil
	}
	f.next++
	return lexer.Token{Type: lexer.TokenType(f.kind(pos.Offset)), Value: f.text(pos.Offset), Pos: pos}, nil
}

// match applies the grammar to the tokens from first up to end. If they are no statement, it returns nil and the
// token at which that shows.
func (p *parser) match(first, end int) (*statementRule, int) {
	tokens, err := lexer.Upgrade(&tokenFeed{p, first, end})
	if err != nil {
		return nil, first
	}
	rule, err := grammar().ParseFromLexer(tokens)
	if err != nil {
		return nil, tokens.Peek().Pos.Offset
	}
	return rule, end
}
