package names

import (
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	maxWord    = 40 // the longest spelling of one key or of one family's name
	hashDigits = 4  // in base 36; words that still collide are numbered
)

// letters spells the letters that do not decompose into ASCII and that models are likely to hold.
var letters = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'þ': "th", 'ı': "i",
	'α': "alpha", 'β': "beta", 'γ': "gamma", 'δ': "delta", 'ε': "epsilon", 'ζ': "zeta", 'η': "eta", 'θ': "theta",
	'ι': "iota", 'κ': "kappa", 'λ': "lambda", 'μ': "mu", 'ν': "nu", 'ξ': "xi", 'ο': "omicron", 'π': "pi",
	'ρ': "rho", 'σ': "sigma", 'τ': "tau", 'υ': "upsilon", 'φ': "phi", 'χ': "chi", 'ψ': "psi", 'ω': "omega",
}

// keywords holds, in lower case, the words that some reader takes for a section or a marker.
var keywords = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`
		min minimize minimise minimum max maximize maximise maximum st subject subjectto subjecto such suchthat that to
		bound bounds free bin bins binary binaries gen gens general generals int ints integer integers
		semi semis semicontinuous semiint partial partials pi sc si sos sos1 sos2 s1 s2 end lazy user cuts
		constraints delayed pwl pwlobj genconstrs scenario multi objectives and or not abs
		name objsense objsen objname rows columns rhs ranges endata marker quadobj qmatrix qsection qcmatrix csection
		sets indicators usercuts lazycons delayedrows modelcuts gencons pwlnam pwlcon bnd
		quadobjvar qmatrixvar`) {
		set[word] = true
	}
	return set
}()

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isPlainByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '.'
}

// isPlain reports whether a word can stand in a file as it is.
func isPlain(word string) bool {
	for k := range len(word) {
		if !isPlainByte(word[k]) {
			return false
		}
	}
	return word != "" && len(word) <= maxWord
}

// respell returns a legal likeness of a word, then a tilde and a hash of the word.
func respell(word string) string {
	var b strings.Builder
	for at, r := range norm.NFD.String(word) {
		lower := unicode.ToLower(r)
		switch spelling, known := letters[lower]; {
		case r < unicode.MaxASCII && isPlainByte(byte(r)):
			b.WriteRune(r)
		case r == '-' && at == 0:
			b.WriteString("minus")
		case known && r != lower:
			b.WriteString(strings.ToUpper(spelling[:1]) + spelling[1:])
		case known:
			b.WriteString(spelling)
		case unicode.Is(unicode.Mn, r):
		case unicode.IsLetter(r):
			fmt.Fprintf(&b, "u%04X", r)
		default:
			b.WriteByte('_')
		}
	}
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(word)) // a hash never fails
	digits := strings.Repeat("0", hashDigits) + strconv.FormatUint(hash.Sum64(), 36)
	return b.String()[:min(b.Len(), maxWord-hashDigits-1)] + "~" + digits[len(digits)-hashDigits:]
}

// unique hands out each word once.
type unique map[string]int

// claim returns the word, numbered if it has been claimed before.
func (u unique) claim(word string) string {
	u[word]++
	if u[word] == 1 {
		return word
	}
	return u.claim(word + "~" + strconv.Itoa(u[word]))
}

// spellFamily spells the name of a family. Only derived families have a full stop in theirs.
func spellFamily(name string, derived, indexed bool) string {
	if !isPlain(name) {
		name = respell(name)
	}
	if derived && !strings.Contains(name, ".") {
		name += ".aux"
	}
	if misleads(name, indexed) {
		return "_" + name
	}
	return name
}

// misleads reports whether a reader could take a name for a number or a keyword. A name that starts with an
// underscore counts too, so that the underscore which mends the others makes no two names equal.
func misleads(name string, indexed bool) bool {
	lower := strings.ToLower(name)
	switch first := lower[0]; {
	case first < 'a' || first > 'z':
		return true
	case strings.HasPrefix(lower, "inf"), strings.HasPrefix(lower, "nan"): // numbers to HiGHS
		return true
	case first == 'e' && (len(lower) == 1 || lower[1] == 'e' || isDigit(lower[1])): // exponents to CPLEX
		return true
	}
	return !indexed && keywords[lower]
}
