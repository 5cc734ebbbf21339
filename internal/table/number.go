package table

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// mark is a decimal mark, '.' or ','; 0 stands for none.
type mark byte

func (m mark) other() mark { return '.' + ',' - m }

func (m mark) name() string {
	if m == '.' {
		return "decimal point"
	}
	return "decimal comma"
}

// reading is what the text of a cell says as a number.
type reading struct {
	value    float64
	proves   mark // the only decimal mark with which the text is a number
	open     mark // the mark in a text such as 1,234; value reads it as a thousands separator
	currency rune
}

// exactDigits is how many decimal digits a float64 always holds exactly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// readNumber reads a finite number in either convention. It does the usual form, digits with at most one
// mark, by itself: a quotient of two exact numbers is correctly rounded.
func readNumber(text string) (reading, bool) {
	var mantissa uint64
	first, markAt, sign := 0, -1, 1.0
	if text != "" && text[0] == '-' {
		first, sign = 1, -1
	}
	for i := first; i < len(text); i++ {
		switch c := text[i]; {
		case c-'0' <= 9:
			mantissa = mantissa*10 + uint64(c-'0')
		case (c == '.' || c == ',') && markAt < 0:
			markAt = i
		default:
			return readDecorated(text)
		}
	}
	digits := len(text) - first
	if markAt >= 0 {
		digits--
	}
	if digits == 0 {
		return reading{}, false
	}
	value := sign * float64(mantissa)
	switch whole, decimals := markAt-first, len(text)-markAt-1; {
	case digits > exactDigits && markAt < 0:
		return finite(text, 0)
	case digits > exactDigits:
		return finite(strings.Replace(text, ",", ".", 1), mark(text[markAt]))
	case markAt < 0:
		return reading{value: value}, true
	case decimals == 3 && whole >= 1 && whole <= 3 && text[first] != '0':
		return reading{value: value, open: mark(text[markAt])}, true
	case decimals == 0: // "1." is as often an ordinal as a number, and proves nothing
		return reading{value: value}, true
	default:
		return reading{value: value / powersOfTen[decimals], proves: mark(text[markAt])}, true
	}
}

func finite(text string, proves mark) (reading, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return reading{value: value, proves: proves}, err == nil && !math.IsInf(value, 0) && !math.IsNaN(value)
}

var plainPunctuation = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// readDecorated reads the rarer forms: other signs and digits, a currency, an exponent, groups of digits.
func readDecorated(text string) (reading, bool) {
	const longest = 1100 // bytes; more than any float64 takes when written in full
	if len(text) > longest {
		return reading{}, false
	}
	if !isASCII(text) {
		text = plainPunctuation.Replace(width.Fold.String(text))
	}
	sign, text := cutSign(text)
	currency, text := cutCurrency(text)
	if sign == "" {
		sign, text = cutSign(text)
	}
	exponent := ""
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		text, exponent = text[:at], text[at:]
		if _, digits := cutSign(exponent[1:]); !allDigits(digits) {
			return reading{}, false
		}
	}
	withPoint, pointFits := ungroup(text, '.', exponent == "")
	withComma, commaFits := ungroup(text, ',', exponent == "")
	var result reading
	var ok bool
	switch {
	case pointFits && commaFits && withPoint != withComma:
		result, ok = readNumber(strings.TrimPrefix(sign, "+") + text)
	case pointFits && commaFits:
		result, ok = finite(sign+withPoint+exponent, 0)
	case pointFits:
		result, ok = finite(sign+withPoint+exponent, '.')
	case commaFits:
		result, ok = finite(sign+withComma+exponent, ',')
	}
	result.currency = currency
	return result, ok
}

func cutSign(text string) (sign, rest string) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[:1], text[1:]
	}
	return "", text
}

func cutCurrency(text string) (rune, string) {
	if r, size := utf8.DecodeRuneInString(text); unicode.Is(unicode.Sc, r) {
		return r, trim(text[size:])
	}
	if r, size := utf8.DecodeLastRuneInString(text); unicode.Is(unicode.Sc, r) {
		return r, trim(text[:len(text)-size])
	}
	return 0, text
}

// ungroup rewrites digits that use a decimal mark as strconv reads them, and reports whether they can use it.
// Groups have three digits and one separator throughout; with commas they may have two, as in India.
func ungroup(text string, decimal mark, groupsAllowed bool) (string, bool) {
	whole, fraction, hasFraction := strings.Cut(text, string(rune(decimal)))
	if fraction != "" && !allDigits(fraction) || whole == "" && fraction == "" {
		return "", false
	}
	if whole != "" && !allDigits(whole) {
		at := strings.IndexAny(whole, ".,' ")
		if !groupsAllowed || at < 1 || at > 3 || whole[0] == '0' {
			return "", false
		}
		groups := strings.Split(whole, whole[at:at+1])
		size := 3
		if whole[at] == ',' && at <= 2 && len(groups[1]) == 2 {
			size = 2
		}
		for i, group := range groups {
			if i == len(groups)-1 {
				size = 3
			}
			if !allDigits(group) || i > 0 && len(group) != size {
				return "", false
			}
		}
		whole = strings.Join(groups, "")
	}
	if hasFraction {
		return whole + "." + fraction, true
	}
	return whole, true
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return text != ""
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
