package syntax

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/report"
)

// The grammar says only at which token a statement fails. This file works out from that token, its neighbours
// and the brackets that are open what the writer meant, and says how cpsl spells it.

const tableHint = `keep data in tables: set S from "s.csv" key id (a, b);`

// statementForms shows each statement, by its first word.
var statementForms = map[string]string{
	"set":       `set S = 1..n; or set S from "s.csv" key id (cost >= 0, region text);`,
	"param":     "param name >= 0 = value; or param name[i in I] = value;",
	"uncertain": "uncertain d[j in J] = nominal +- deviation budget G;",
	"var":       "var x[I] binary; or var x[i in I] integer >= low, <= high;",
	"let":       "let name[i in I] = expression;",
	"minimize":  "minimize name: expression;",
	"maximize":  "maximize name: expression;",
	"subject":   "subject to name[i in I]: left <= right;",
	"decompose": "decompose over Set;",
}

const indicesHint = "indices follow the name: subject to name[i in I]: ...; a sum is sum(i in I) x[i]"

var foreignSigns = report.ByWord(map[string]string{
	":=":      "write =",
	"**":      "write ^ for a power",
	"² ³":     "write x^2",
	"&& & ∧":  "write and",
	"|| ∨":    "write or",
	"|":       "a condition follows a colon, as in {i in I: condition}; |x| is abs(x), and |S| is card(S)",
	"! ¬ ~":   "write not",
	"<> ~=":   "write !=",
	"=<":      "write <=",
	"=>":      "write >=",
	"+/- ∓":   "write +-",
	"... …":   "a range is 1..n",
	"+=":      "write all the terms in one expression, with sum(i in I) for those that repeat",
	"%":       "a comment starts with #; 5% is 0.05; " + report.ModHint,
	"∑":       report.SumHint,
	"∀":       indicesHint,
	"∉":       "write not in",
	"∪":       "write union",
	"∩":       "write inter",
	`\ ∖`:     "write diff for the difference of sets; a statement may run over several lines as it is",
	"∞":       "leave the bound out",
	"√":       "write sqrt(x)",
	"?":       "write if c then a else b",
	"—":       "write -",
	"@":       "a statement starts with a word such as var, minimize or subject to",
	"$ € £ ¥": "write the number without its unit",
})

var foreignStatements = report.ByWord(map[string]string{
	"s st subj subjectto subject_to such constraint constraints con": "write " + statementForms["subject"],
	"min minimise objective obj":                                     "write " + statementForms["minimize"],
	"max maximise":                                                   "write " + statementForms["maximize"],
	"variable variables dvar binary integer":                         "write " + statementForms["var"],
	"parameter parameters const scalar int float":                    "write " + statementForms["param"],
	"for forall foreach while if":                                    "there are no loops or branches; index the statement: subject to name[i in I: condition]: ...;",
	"solve display print printf option options end reset model":      "leave it out: a file holds only the model, and cpsl run solves it and prints the result",
	"data table read":                                                tableHint,
	"import include using from":                                      "a model is one file; " + tableHint,
	"def function":                                                   "name an expression: " + statementForms["let"],
	"fix":                                                            "fix a variable with a constraint: subject to fixed: x == 1;",
})

var foreignWords = report.ByWord(map[string]string{
	"for forall":             indicesHint,
	"where if":               "a condition follows a colon, as in sum(i in I: condition); a choice is if c then a else b",
	"elif elseif":            "write else if",
	"mod":                    report.ModHint,
	"div":                    "write floor(a / b)",
	"by step":                "a range has no step; pick members with a condition: {t in 1..n: t == 2 * floor(t / 2)}",
	"default":                "only an indexed parameter has one, before its values: param p[S] default 0 = {...}",
	"symbolic string":        "a parameter is a text if its value is one; a text column is marked text",
	"bin Bin Binary boolean": "write binary",
	"int Int Integer":        "write integer",
	"continuous real free":   "leave it out: a variable is continuous, and free unless it has bounds",
	"nonnegative positive":   "write >= 0",
	"ordered dimen circular": "leave it out: a set keeps its order, and its members show how many components it has",
	"intersect intersection": "write inter",
	"minus setdiff":          "write diff",
	"is":                     "write ==",
	"AND OR NOT IN":          "write it in lower case",
})

var foreignReducers = report.ByWord(map[string]string{
	"setof exists": "build a set with {i in I: condition}, and count its members with card",
	"forall":       "a constraint's indices follow its name, subject to name[i in I]: ...; in a condition, count the exceptions with card({i in I: ...})",
	"prod":         "a product of positive numbers is exp(sum(i in I) log(a[i]))",
})

var closers = map[string]string{"(": ")", "[": "]", "{": "}", "if": "then", "then": "else"}

func quoteToken(text string) string {
	const most = 40
	if utf8.RuneCountInString(text) > most {
		text = string([]rune(text)[:most]) + "…"
	}
	if strings.HasPrefix(text, `"`) {
		return text
	}
	return `"` + text + `"`
}

// failure is a statement that starts at token first and fails at token at.
type failure struct {
	*parser
	first, at int
	keyword   string // the first word
	open      int    // the innermost bracket, `if` or `then` that is not closed, or -1
}

func (p *parser) explain(first, at int) *diag.Diagnostic {
	f := failure{parser: p, first: first, at: at, keyword: p.text(first)}
	open := []int{-1}
	for i := first; i < at; i++ {
		if len(open) > 1 && p.text(i) == closers[p.text(open[len(open)-1])] {
			open = open[:len(open)-1]
		}
		if closers[p.text(i)] != "" {
			open = append(open, i)
		}
	}
	f.open = open[len(open)-1]
	for _, guess := range []func() *diag.Diagnostic{f.badToken, f.noStatement, f.header, f.cutShort, f.habit, f.inExpression} {
		if d := guess(); d != nil {
			return d
		}
	}
	return f.unexpected(f.form())
}

func (f failure) say(at ast.Node, message, hint string) *diag.Diagnostic {
	return f.file.Errorf(at, "%s", message).WithHint("%s", hint)
}

func (f failure) unexpected(hint string) *diag.Diagnostic {
	return f.say(f.token(f.at), "unexpected "+quoteToken(f.text(f.at)), hint)
}

// missing points just after the last token that fitted.
func (f failure) missing(what, hint string) *diag.Diagnostic {
	end := f.token(f.at - 1).End
	return f.say(ast.Span{Start: end, End: end}, "missing "+what+" after "+quoteToken(f.text(f.at-1)), hint)
}

func (f failure) form() string { return "write " + statementForms[f.keyword] }

// seen reports whether the statement has a token before the failing one.
func (f failure) seen(text string) bool {
	for i := f.first; i < f.at; i++ {
		if f.text(i) == text {
			return true
		}
	}
	return false
}

func (f failure) endsValue(i int) bool {
	kind := f.kind(i)
	return kind == tokenWord || kind == tokenNumber || kind == tokenString || f.is(i, ")", "]", "}")
}

func (f failure) startsValue(i int) bool {
	kind := f.kind(i)
	return kind == tokenWord || kind == tokenReducer || kind == tokenNumber || kind == tokenString || f.is(i, "(", "{")
}

// afterDomain reports whether the last token closes the brackets of a sum, min or max.
func (f failure) afterDomain() bool { return f.kind(f.bracketedBy()) == tokenReducer }

// bracketedBy returns the token before the round brackets that the last token closes, or -1.
func (f failure) bracketedBy() int {
	depth := 0
	for i := f.at - 1; i > f.first && f.is(f.at-1, ")"); i-- {
		if f.is(i, ")") {
			depth++
		} else if f.is(i, "(") {
			if depth--; depth == 0 {
				return i - 1
			}
		}
	}
	return -1
}

func (f failure) badToken() *diag.Diagnostic {
	if f.kind(f.at) != tokenBad {
		return nil
	}
	t, text := f.token(f.at), f.text(f.at)
	r, _ := utf8.DecodeRuneInString(text)
	switch {
	case strings.HasPrefix(text, "//"), strings.HasPrefix(text, "/*"):
		return f.say(ast.Span{Start: t.Start, End: t.Start + 2}, "unexpected "+quoteToken(text[:2]), "a comment starts with # and runs to the end of the line")
	case strings.ContainsRune("'‘’", r):
		return f.say(t, "a text stands in double quotes", "write "+quoteToken(strings.Trim(text, "'‘’"))+"; a name cannot have a prime")
	case strings.ContainsRune(`"“”„`, r):
		return f.say(t, "this text has no closing quote", `end it with " on the same line`)
	case foreignSigns[text] != "":
		return f.unexpected(foreignSigns[text])
	case !unicode.IsGraphic(r):
		return f.say(t, fmt.Sprintf("unexpected invisible character %U", r), "delete it")
	}
	return f.unexpected("a name has only letters, digits and _; other characters belong in a text or a comment")
}

func (f failure) noStatement() *diag.Diagnostic {
	if f.at > f.first {
		return nil
	}
	words := slices.Sorted(maps.Keys(statementForms))
	at, text := f.token(f.at).Span, f.keyword
	hint := "a statement starts with set, param, uncertain, var, let, minimize, maximize, subject to or decompose"
	switch near := diag.Nearest(text, words); {
	case text == ";":
		return f.unexpected("this semicolon ends no statement; delete it")
	case f.kind(f.at) == tokenWord && f.is(f.at+1, "="):
		hint = "write param " + text + " = ...; or set " + text + " = ...;"
	case f.startsStatement(f.at): // s.t.
		at.End, text, hint = f.token(f.at+2).End, "s.t.", foreignStatements["st"]
	case foreignStatements[strings.ToLower(text)] != "":
		hint = foreignStatements[strings.ToLower(text)]
	case f.kind(f.at) == tokenWord && f.is(f.at+1, ":", "[", "{"):
		hint = "each constraint starts with its own subject to: " + statementForms["subject"]
	case near != "":
		hint = "write " + statementForms[near]
	}
	return f.say(at, "a statement cannot start with "+quoteToken(text), hint)
}

// header explains a failure at or just after the name of a statement.
func (f failure) header() *diag.Diagnostic {
	name := f.first + 1
	if second := map[string]string{"subject": "to", "decompose": "over"}[f.keyword]; second != "" {
		if f.at == name {
			return f.missing(quoteToken(second), f.form())
		}
		name++
	}
	isRow := f.keyword == "subject" || f.keyword == "minimize" || f.keyword == "maximize"
	switch {
	case f.at == name && f.kind(f.at) == tokenKeyword:
		return f.say(f.token(f.at), quoteToken(f.text(f.at))+" is a reserved word", "choose another name")
	case f.at == name && f.keyword == "var" && f.kind(f.at) == tokenNumber && f.kind(f.at+1) == tokenComparison:
		return f.say(f.token(f.at), "bounds follow the name", "write var x >= low, <= high;")
	case f.keyword == "decompose" && f.at == name && f.startsValue(f.at):
		return f.unexpected("name one declared set: " + statementForms["decompose"])
	case f.at == name && f.kind(f.at) == tokenNumber && !isRow:
		return f.say(f.token(f.at), "a name cannot start with a digit", "start it with a letter or _")
	case f.at == name:
		return f.missing("a name", f.form())
	case f.at == name+1 && f.keyword == "set" && f.is(f.at, "[", "{") && f.is(f.at+2, "in", "]"):
		return f.say(f.token(f.at), "a set has no indices",
			"make a set of pairs, set N = {i in I, j in J: condition}; and select from it with (i, j) in N")
	case f.at == name+1 && f.keyword != "set" && f.is(f.at, "{", "("):
		return f.say(f.token(f.at), "indices stand in square brackets", "write "+f.text(name)+"[i in I]")
	case isRow && f.open < 0 && !f.colonSeen(name):
		if f.kind(f.at) == tokenComparison || f.kind(f.at) == tokenArithmetic || f.is(f.at, ";") {
			return f.say(f.token(name), "missing a name and a colon before this", f.form())
		}
		if foreignWords[f.text(f.at)] == "" && (f.endsValue(f.at-1) && !f.is(f.at-1, "budget")) {
			return f.missing(`":"`, f.form())
		}
	}
	return nil
}

// colonSeen reports whether a row has come past the colon that ends its header.
func (f failure) colonSeen(name int) bool {
	depth := 0
	for i := name; i < f.at; i++ {
		switch {
		case f.is(i, "(", "[", "{"):
			depth++
		case f.is(i, ")", "]", "}"):
			depth--
		case f.is(i, ":") && depth == 0:
			return true
		}
	}
	return false
}

// cutShort explains a statement that ends, or runs into the next one, before it is whole.
func (f failure) cutShort() *diag.Diagnostic {
	runsOn := f.kind(f.at) == tokenEnd || f.startsStatement(f.at)
	if !runsOn && !f.is(f.at, ";") {
		return nil
	}
	switch {
	case f.afterDomain():
		return f.missing("a term", "the term follows the brackets: sum(i in I) x[i]")
	case f.is(f.at-1, ";"): // inside within { }
		return f.unclosed()
	case !f.endsValue(f.at-1) && !f.is(f.at-1, ","):
		return f.missing("a value", "finish the expression, or delete the "+quoteToken(f.text(f.at-1)))
	case f.open >= 0:
		return f.unclosed()
	case f.keyword == "uncertain" && !f.seen("+-"):
		return f.missing(`"+-" and a deviation`, f.form())
	case f.keyword == "set" && f.is(f.first+2, "from") && f.at > f.first+3 && !f.seen("key"):
		return f.missing(`"key"`, "name the column that tells the rows apart: key id")
	case f.at == f.first+2 && (f.keyword == "set" || f.keyword == "let"):
		return f.missing("a value", f.form())
	case f.is(f.at-1, "key") && !f.is(f.at-2, "key") && f.is(f.first+2, "from"):
		return f.missing("a column", "name the column that tells the rows apart: key id")
	case runsOn:
		return f.missing(`";"`, "end each statement with a semicolon")
	}
	return f.missing("something", f.form())
}

func (f failure) unclosed() *diag.Diagnostic {
	opener := f.text(f.open)
	if opener == "if" || opener == "then" {
		return f.missing(quoteToken(closers[opener]), "write if c then a else b; it needs both branches, so end with else 0 if there is nothing to add")
	}
	return f.say(f.token(f.open), "this "+quoteToken(opener)+" is not closed",
		fmt.Sprintf("add %s; the statement fails at line %d", quoteToken(closers[opener]), f.file.Pos(f.token(f.at)).Line))
}

// habit explains what is right in AMPL, JuMP or Python.
func (f failure) habit() *diag.Diagnostic {
	at, text := f.at, f.text(f.at)
	afterValue := f.endsValue(at - 1)
	switch {
	case text == "," && f.keyword == "subject" && f.open < 0:
		return f.unexpected("a constraint is one comparison, and its indices follow its name: subject to name[i in I]: ...")
	case text == "," && f.kind(at-1) == tokenNumber && f.kind(at+1) == tokenNumber,
		f.kind(at-1) == tokenNumber && strings.HasPrefix(text, "_"), f.kind(at-1) == tokenNumber && f.kind(at) == tokenNumber && len(text) == 3:
		return f.unexpected("a number has a decimal point and no other marks or spaces: 1234.5")
	case text == "for" && f.is(f.open, "{"):
		return f.unexpected("write {i in I: condition} for a set, or param p[i in I] = value; for values")
	case text == "for" && f.is(f.open, "("):
		return f.unexpected("the indices come first: sum(i in I) x[i]")
	case f.keyword == "set" && at == f.first+2 && f.is(at, "within", "in"):
		return f.unexpected("a subset needs no declaration of its parent: set S = {i in I: condition};")
	case f.is(at-1, "sum", "min", "max", "norm") && (text == "{" || f.is(at+1, "in")):
		return f.say(f.token(at), "the indices of a "+f.text(at-1)+" stand in round brackets", "write "+f.text(at-1)+"(i in I) x[i]")
	case text == "{" && foreignReducers[f.text(at-1)] != "":
		return f.say(f.token(at-1), "cpsl has no "+f.text(at-1), foreignReducers[f.text(at-1)])
	case foreignReducers[f.text(f.bracketedBy())] != "" && f.startsValue(at):
		word := f.bracketedBy()
		return f.say(f.token(word), "cpsl has no "+f.text(word), foreignReducers[f.text(word)])
	case text == ":" && f.keyword == "set" && f.open < 0 && afterValue && f.seen("="):
		return f.unexpected("a range has two points: 1..n")
	case text == ">" && f.is(at-1, "=="):
		return f.say(f.span(at-1, at+1), "cpsl has no implications", "switch a row with a binary variable, as in x <= limit * open")
	case text == "=" && afterValue && f.open >= 0 && f.is(at-2, "(", "[", "{", ",") && !f.is(at-3, "within"):
		return f.unexpected("an index takes its set with in: i in 1..n")
	case text == "=" && f.keyword == "var" && f.open < 0:
		return f.unexpected("a variable has bounds but no value; name an expression with let name = ...;")
	case text == "=" && afterValue && (f.open >= 0 || f.keyword == "subject"):
		return f.unexpected("write == to compare")
	case text == "+-" && (f.keyword != "uncertain" || f.seen("+-")):
		return f.unexpected("+- stands once in an uncertain declaration; to add a negative number, write + -")
	case text == "[" && f.is(at-1, "]"):
		return f.unexpected("all subscripts share one pair of brackets: x[i, j]")
	case text == "[" && (!afterValue || f.afterDomain()):
		return f.unexpected(`group with ( ); a set is {1, 2, 3}, and the values of a parameter are {"red": 1, "green": 2}`)
	case text == "in" && f.keyword == "var":
		return f.unexpected("write binary, or bounds: >= low, <= high")
	case f.keyword == "param" && f.is(at, "integer", "binary"):
		return f.unexpected("leave it out: a parameter has bounds but no type")
	case f.keyword == "var" && f.open < 0 && f.is(at-1, ",") && f.kind(at) == tokenWord && foreignWords[text] == "":
		return f.unexpected("declare each variable with its own var")
	case f.keyword == "set" && f.is(at, "sheet", "decimal", "delimiter", "encoding", "range", "header", "skip"):
		return f.unexpected("it belongs between the file name and key")
	case f.keyword == "set" && f.is(at-1, "from", "sheet", "decimal", "delimiter", "encoding", "range", "header", "skip", "=") && f.is(f.first+2, "from"):
		return f.say(f.token(at), "expected a text after "+quoteToken(f.text(at-1)), "put it in double quotes")
	case f.keyword == "set" && f.is(f.first+2, "from") && !f.seen("key"):
		return f.unexpected("after the file name come sheet, decimal, delimiter, encoding, range, header or skip if needed, and then key and its column")
	case f.keyword == "uncertain" && f.open < 0 && !f.seen("+-") && afterValue && f.seen("="):
		return f.missing(`"+-" and a deviation`, f.form())
	case text == "budget" && f.keyword != "uncertain" && afterValue:
		return f.unexpected("a row's budget stands before its colon: subject to name budget G: ...")
	case foreignWords[text] != "" && (afterValue || f.keyword == "var" && f.is(at-1, ",")):
		return f.unexpected(foreignWords[text])
	}
	return nil
}

func (f failure) inExpression() *diag.Diagnostic {
	at, text := f.at, f.text(f.at)
	inTable := f.keyword == "set" && f.is(f.first+2, "from")
	switch {
	case f.afterDomain():
		return f.missing("a term", "the term follows the brackets: sum(i in I) x[i]")
	case f.is(at-1, "."):
		return f.missing("a column's name", "write i.cost or Sites[i].cost; a range has two points: 1..n")
	case inTable && f.is(at-1, ",", "(") && !f.startsValue(at):
		return f.missing("a column", "list the columns with commas between them: (x, y, cost >= 0)")
	case !f.endsValue(at - 1):
		if f.kind(at) == tokenKeyword {
			return f.say(f.token(at), "expected a value, not the reserved word "+quoteToken(text), "if it is meant as a name, choose another")
		}
		return f.say(f.token(at), "expected a value, not "+quoteToken(text), "something is missing after the "+quoteToken(f.text(at-1)))
	case f.is(f.open, "if", "then") && !f.startsValue(at), f.open >= 0 && f.is(at, ")", "]", "}"):
		return f.unclosed()
	case f.is(at, ")", "]", "}"):
		return f.say(f.token(at), "this "+quoteToken(text)+" closes nothing", "delete it, or add its opening bracket")
	case !f.startsValue(at):
		return nil
	case f.is(f.open, "if"):
		return f.unclosed()
	case inTable:
		return f.unexpected(`put commas between columns, and a header with spaces or signs in quotes: (x, pop = "POP 2000", region text)`)
	case f.open < 0 && f.startsLine(at) && f.endsStatementLine():
		return f.missing(`";"`, "end each statement with a semicolon")
	}
	if near := diag.Nearest(text, followers[f.keyword]); near != "" && near != text && f.open < 0 {
		return f.unexpected("did you mean " + near + "?")
	}
	if f.at == f.first+2 {
		return nil
	}
	if f.is(f.open, "{", "[") {
		return f.missing("a comma or an operator", "put commas between members, and * between factors")
	}
	return f.missing("an operator", "a product needs its *, as in 2 * x")
}

// followers holds the words that may come after a name or a value in each statement.
var followers = map[string][]string{
	"set":       {"from", "union", "inter", "diff", "cross"},
	"var":       {"binary", "integer"},
	"uncertain": {"budget", "ellipsoid", "box", "within"},
}

// endsStatementLine reports whether the failing token, which starts a line, looks like a new statement: it is
// not indented.
func (f failure) endsStatementLine() bool { return f.file.Pos(f.token(f.at)).Column == 1 }
