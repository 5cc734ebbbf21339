package explain

import (
	"slices"
	"strings"
	"unicode"

	"cpsl/internal/ast"
)

// tightness is how firmly a form holds together in mathematical notation.
type tightness int

const (
	loosest tightness = iota
	disjunction
	conjunction
	relation
	additive // also unions, signs and sums, which reach to the right
	multiplicative
	power
	atomic
)

var operatorMath = map[ast.Op]struct {
	text  string
	level tightness
}{
	ast.Add: {"+", additive}, ast.Sub: {"-", additive}, ast.Mul: {`\cdot`, multiplicative}, ast.Div: {"/", multiplicative},
	ast.And: {`\wedge`, conjunction}, ast.Or: {`\vee`, disjunction},
	ast.Union: {`\cup`, additive}, ast.Diff: {`\setminus`, additive}, ast.Inter: {`\cap`, multiplicative}, ast.Cross: {`\times`, multiplicative},
	ast.Less: {"<", relation}, ast.LessEq: {`\le`, relation}, ast.Greater: {">", relation}, ast.GreaterEq: {`\ge`, relation},
	ast.Equal: {"=", relation}, ast.NotEqual: {`\ne`, relation},
}

// mathOf returns e as LaTeX mathematics, in brackets if it is looser than least.
func mathOf(e ast.Expr, least tightness) string {
	text, level := bareMath(e)
	if level < least {
		return `\bigl(` + text + `\bigr)`
	}
	return text
}

func mathList(exprs []ast.Expr) string {
	texts := make([]string, len(exprs))
	for k, e := range exprs {
		texts[k] = mathOf(e, loosest)
	}
	return strings.Join(texts, ", ")
}

func bareMath(e ast.Expr) (string, tightness) {
	switch e := e.(type) {
	case *ast.Number:
		if mantissa, exponent, found := strings.Cut(ast.Print(e), "e"); found {
			return mantissa + ` \cdot 10^{` + strings.Replace(strings.TrimLeft(exponent, "+0"), "-0", "-", 1) + "}", multiplicative
		}
		return ast.Print(e), atomic
	case *ast.String:
		return "\\text{``" + escape(e.Value) + "''}", atomic
	case *ast.Name:
		return indexed(e.Name, nil)
	case *ast.Subscript:
		return indexed(e.Name.Name, e.Args)
	case *ast.Field:
		return indexed(e.Name.Name, e.Keys)
	case *ast.Call:
		return callMath(e), atomic
	case *ast.Tuple:
		return "(" + mathList(e.Elems) + ")", atomic
	case *ast.Unary:
		if e.Op == ast.Not {
			return `\neg ` + mathOf(e.X, power), relation
		}
		return "-" + operandMath(e.X, multiplicative, true), additive
	case *ast.Chain:
		return chainMath(e.Operands, e.Ops)
	case *ast.Compare:
		return chainMath(e.Operands, e.Ops)
	case *ast.Power:
		return mathOf(e.Base, atomic) + "^{" + mathOf(e.Exponent, loosest) + "}", power
	case *ast.Member:
		sign := ` \in `
		if e.Not {
			sign = ` \notin `
		}
		return mathOf(e.X, additive) + sign + mathOf(e.Set, additive), relation
	case *ast.If:
		return mathOf(e.Then, additive) + `\ \text{if}\ ` + mathOf(e.Cond, disjunction) + `\ \text{else}\ ` + mathOf(e.Else, additive), loosest
	case *ast.Reduce:
		under, condition := domainMath(e.Domain)
		if condition != "" {
			under = `\substack{` + under + ` \\{} ` + condition + "}"
		}
		if e.Op == ast.Norm {
			return `\bigl\|\bigl(` + mathOf(e.Body, loosest) + `\bigr)_{` + under + `}\bigr\|`, atomic
		}
		return `\` + e.Op.String() + "_{" + under + "} " + operandMath(e.Body, multiplicative, true), additive
	case *ast.Range:
		return `\{` + mathOf(e.Low, additive) + `, \dots, ` + mathOf(e.High, additive) + `\}`, atomic
	case *ast.SetLit:
		return `\{` + mathList(e.Elems) + `\}`, atomic
	case *ast.Projection:
		bindings, condition := domainMath(e.Domain)
		if condition != "" {
			bindings += `,\, ` + condition
		}
		return `\{` + mathList(e.Elems) + " : " + bindings + `\}`, atomic
	case *ast.SetBuilder:
		bindings, condition := domainMath(e.Domain)
		if condition != "" {
			bindings += " : " + condition
		}
		return `\{` + bindings + `\}`, atomic
	}
	return `\text{` + escape(ast.Print(e)) + "}", loosest
}

// operandMath is mathOf, but leaves a sum bare where nothing that follows could be taken for a part of it.
func operandMath(e ast.Expr, least tightness, open bool) string {
	if _, isSum := e.(*ast.Reduce); isSum && open {
		least = additive
	}
	return mathOf(e, least)
}

func chainMath(operands []ast.Expr, ops []ast.Op) (string, tightness) {
	level := operatorMath[ops[0]].level
	var b strings.Builder
	for k, operand := range operands {
		least := level + 1
		if _, signed := operand.(*ast.Unary); signed && k == 0 && level == additive {
			least = additive
		}
		if k > 0 {
			b.WriteString(" " + operatorMath[ops[k-1]].text + " ")
		}
		last := k == len(operands)-1
		b.WriteString(operandMath(operand, least, level == additive || last && ops[k-1] != ast.Div))
		if k%8 == 7 {
			b.WriteString("\n") // TeX reads lines of limited length
		}
	}
	return b.String(), level
}

func callMath(e *ast.Call) string {
	args := mathList(e.Args)
	switch e.Func.Name {
	case "abs", "card":
		return `\bigl|` + args + `\bigr|`
	case "sqrt":
		return `\sqrt{` + args + "}"
	case "floor":
		return `\lfloor ` + args + `\rfloor `
	case "ceil":
		return `\lceil ` + args + `\rceil `
	}
	return `\operatorname{` + e.Func.Name + "}(" + args + ")"
}

func domainMath(d *ast.Domain) (bindings, condition string) {
	var texts []string
	for _, b := range d.Bindings {
		text := mathOf(b.Set, additive)
		switch len(b.Pattern) {
		case 0:
		case 1:
			text = mathOf(b.Pattern[0], additive) + ` \in ` + text
		default:
			text = "(" + mathList(b.Pattern) + `) \in ` + text
		}
		texts = append(texts, text)
	}
	if d.Cond != nil {
		condition = mathOf(d.Cond, loosest)
	}
	return strings.Join(texts, `,\, `), condition
}

// symbols are the letters of derived variables, by the last part of their names.
var symbols = map[string]string{
	"rho": `\rho`, "sigma": `\sigma`, "lambda": `\lambda`, "mu": `\mu`, "norm": "t", "w": "w", "square": "u", "term": "u", "margin": "m", "z": "z",
}

// indexed returns a name with its subscripts. A derived name such as carry.rho becomes a letter with its
// owner above.
func indexed(text string, args []ast.Expr) (string, tightness) {
	below := ""
	if len(args) > 0 {
		below = "_{" + mathList(args) + "}"
	}
	dot := strings.LastIndex(text, ".")
	if dot < 0 {
		return nameMath(text) + below, atomic
	}
	owner, last := text[:dot], text[dot+1:]
	end := strings.IndexFunc(last+" ", func(r rune) bool { return !unicode.IsLower(r) })
	symbol, known := symbols[last[:end]]
	if !known {
		return nameMath(text) + below, atomic
	}
	if rest := strings.TrimPrefix(last[end:], "_"); rest != "" {
		owner += "," + rest
	}
	return symbol + `^{\text{` + escape(owner) + "}}" + below, power
}

func nameMath(text string) string {
	stem := strings.TrimRight(text, "'")
	runes, primes := []rune(stem), text[len(stem):]
	math := `\textit{` + escape(stem) + "}"
	if command, isGreek := greek(runes[0]); isGreek && len(runes) == 1 {
		math = "{" + command + "}"
	} else if len(runes) == 1 && runes[0] < unicode.MaxASCII && unicode.IsLetter(runes[0]) {
		math = stem
	} else if command := `\` + stem; slices.Contains(smallGreek, command) || slices.Contains(capitalGreek, command) {
		math = "{" + command + "}"
	}
	if primes != "" {
		return "{" + math + primes + "}"
	}
	return math
}
