package compiler

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

const kindHint = "keys read from a file are texts, such as \"7\", unless the table says `key id integer`"

// checkKinds refuses a comparison that could never hold, which would otherwise be false in silence.
func (c *compiler) checkKinds(e ast.Node, a, b kind) {
	if a.clashes(b) {
		c.fail(whole(e), kindHint, "this compares a text with a number")
	}
}

// key returns the atom of a value, or absent if no set holds it.
func (c *compiler) key(d datum) func() int32 {
	switch {
	case d.atom != nil:
		return func() int32 { return *d.atom }
	case d.kind == textual:
		return d.text
	}
	return func() int32 {
		v := d.value()
		if v.text != absent {
			return v.text
		}
		return c.keys.findNumber(v.number)
	}
}

// keyIn compiles a key to look for in one component of a set.
func (c *compiler) keyIn(e ast.Expr, in component) func() int32 {
	d := c.datum(e)
	c.checkKinds(e, d.kind, in.kind)
	return c.key(d)
}

// newKey is key for a value that is to become a member of a set.
func (c *compiler) newKey(at site, d datum) func() int32 {
	return func() int32 {
		v := d.value()
		if v.text != absent {
			return v.text
		}
		if !isInteger(v.number) {
			c.fail(at, "sets hold integers, texts and tuples of them; keep other numbers in a parameter", "%s cannot be a member of a set", formatNumber(v.number))
		}
		c.checkKeys(at, len(c.keys.Text))
		return c.keys.integer(int64(v.number))
	}
}

// knownPosition returns the position in s of the member that args name, if a loop around them knows it.
func (c *compiler) knownPosition(s *set, args []ast.Expr) func() int32 {
	names := func(pattern []*ast.Index) bool {
		return slices.EqualFunc(pattern, args, func(i *ast.Index, e ast.Expr) bool { return i != nil && i == indexOf(e) })
	}
	for _, at := range slices.Backward(c.cursors) {
		if at.set == s && names(at.pattern) {
			return func() int32 { return at.position }
		}
		if at.set == nil || len(args) == 1 {
			continue
		}
		for _, p := range at.set.parents {
			if p.set != s || !names(at.pattern[p.offset:p.offset+s.arity()]) {
				continue
			}
			if at.set.product {
				return func() int32 { return at.position / p.stride % int32(s.len) }
			}
			return func() int32 { return p.positions[at.position] }
		}
	}
	return nil
}

// locate compiles a search for the member of s that args name. It returns what missing does if there is none.
func (c *compiler) locate(s *set, args []ast.Expr, data []datum, missing func() int32) func() int32 {
	if s.len == 0 {
		return missing
	}
	if known := c.knownPosition(s, args); known != nil {
		return known
	}
	if s.product {
		return c.locateInProduct(s, args, data, missing)
	}
	keys, atoms := make([]func() int32, len(args)), make([]int32, len(args))
	for k, d := range data {
		keys[k] = c.key(d)
	}
	if len(args) == 1 && data[0].atom != nil {
		if s.find(atoms); s.direct != nil {
			direct, atom := *s.direct, data[0].atom
			return func() int32 {
				if position := direct.find(*atom); position != absent {
					return position
				}
				return missing()
			}
		}
	}
	return func() int32 {
		if position := s.find(evalKeys(keys, atoms)); position != absent {
			return position
		}
		return missing()
	}
}

func (c *compiler) locateInProduct(s *set, args []ast.Expr, data []datum, missing func() int32) func() int32 {
	var finders []func() int32
	for _, p := range s.parents {
		end := p.offset + p.set.arity()
		finders = append(finders, c.locate(p.set, args[p.offset:end], data[p.offset:end], missing))
	}
	return func() int32 {
		position := int32(0)
		for k, find := range finders {
			at := find()
			if at == absent {
				return absent
			}
			position += at * s.parents[k].stride
		}
		return position
	}
}

func (c *compiler) data(exprs []ast.Expr) []datum {
	data := make([]datum, len(exprs))
	for k, e := range exprs {
		data[k] = c.datum(e)
	}
	return data
}

// position compiles the subscripts of a declaration. A member that it lacks is an error at e.
func (c *compiler) position(e ast.Node, name string, s *set, args []ast.Expr) func() int32 {
	at, data := c.at(e), c.data(args)
	return c.locate(s, args, data, func() int32 {
		keys := make([]string, len(data))
		hint := fmt.Sprintf("a condition can leave such members out, or the declaration of %s can take them in", name)
		for k, d := range data {
			v := d.value()
			keys[k] = c.quote(v)
			if k < s.arity() {
				if better := c.keyHint(v, s, k); better != "" {
					hint = better
				}
			}
		}
		c.fail(at, hint, "%s has no member [%s]", name, strings.Join(keys, ", "))
		return absent
	})
}

// maxSuggestions bounds the keys that are searched for one that a missing key misspells.
const maxSuggestions = 2000

// keyHint guesses why a value is not in component k of a set, or returns "".
func (c *compiler) keyHint(v value, s *set, k int) string {
	if v.kind().clashes(s.components[k].kind) {
		if v.text == absent {
			return fmt.Sprintf("the keys are texts: write %s, or read them with `key id integer`", strconv.Quote(formatNumber(v.number)))
		}
		return "the keys are integers; " + kindHint
	}
	if v.text == absent || s.len > maxSuggestions || slices.Contains(s.columns[k], v.text) {
		return ""
	}
	return c.nearestKey(c.keys.Text[v.text], s.columns[k])
}

// nearestKey suggests a key that differs from text by its spelling. Keys that differ in a digit are other keys.
func (c *compiler) nearestKey(text string, atoms []int32) string {
	const longest = 100 // the distance takes quadratic time
	digits := func(text string) string {
		return strings.TrimLeft(strings.Map(func(r rune) rune {
			if r < '0' || r > '9' {
				return -1
			}
			return r
		}, text), "0")
	}
	var candidates []string
	for _, atom := range atoms[:min(len(atoms), maxSuggestions)] {
		if key := c.keys.Text[atom]; len(key) <= longest && len(text) <= longest && digits(key) == digits(text) {
			candidates = append(candidates, key)
		}
	}
	if nearest := diag.Nearest(text, candidates); nearest != "" && len(text) > 1 {
		return fmt.Sprintf("did you mean %s?", ast.Quote(nearest))
	}
	return ""
}
