package report

import (
	"math"
	"strconv"
	"strings"

	"cpsl/internal/format"
)

const missing = "–"

// Sizes outside this range are written with an exponent.
const (
	smallestPlain = 1e-4
	largestPlain  = 1e15
)

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// significant writes v to so many digits, or to its units if it is longer, without trailing zeros.
func significant(v float64, digits int) string {
	if !finite(v) {
		return missing
	}
	text := format.Rounded(v, digits)
	if strings.Contains(text, "e") {
		return text
	}
	_, decimals, _ := strings.Cut(text, ".")
	return fixed(v, len(decimals))
}

// figure writes a result to the digits that the default gap supports.
func figure(v float64) string { return significant(v, 7) }

// fixed writes v with so many decimals, and commas between the thousands.
func fixed(v float64, decimals int) string {
	text := format.Thousands(strconv.FormatFloat(math.Abs(v), 'f', decimals, 64))
	if v < 0 && strings.ContainsAny(text, "123456789") {
		return "−" + text
	}
	return text
}

func percent(share float64, digits int) string {
	switch {
	case !finite(share):
		return missing
	case share > 0 && 100*share < smallestPlain:
		return "< " + significant(smallestPlain, 1) + "%"
	}
	return significant(100*share, digits) + "%"
}

func duration(seconds float64) string {
	if seconds >= 120 {
		return significant(seconds/60, 3) + " min"
	}
	return significant(seconds, 3) + " s"
}

// aligned writes one of a column of figures, with the decimals that suit the column's largest.
func aligned(v, largest float64) string {
	if !finite(v) || largest < 1 || largest >= largestPlain {
		return figure(withoutDust(v))
	}
	if largest < 100 {
		return fixed(v, 4)
	}
	return fixed(v, 2)
}
