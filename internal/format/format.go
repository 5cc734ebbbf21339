// Package format writes numbers and counts for people to read.
package format

import (
	"math"
	"strconv"
	"strings"
)

// Thousands puts commas between the thousands of a number's text, such as -1234.5. It leaves a text that
// is no number as it is.
func Thousands(number string) string {
	isDigit := func(r rune) bool { return '0' <= r && r <= '9' }
	first := strings.IndexFunc(number, isDigit)
	if first < 0 {
		return number
	}
	digits := strings.IndexFunc(number[first:]+".", func(r rune) bool { return !isDigit(r) })
	for at := first + digits - 3; at > first; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

// Count writes a whole number, as in 12,345.
func Count(n int) string { return Thousands(strconv.Itoa(n)) }

// Counted writes a count and a noun whose plural ends in s, as in "1 row" and "1,200 rows".
func Counted(n int, noun string) string { return CountedAs(n, noun, noun+"s") }

// CountedAs writes a count and the words that fit it, as in "1 entry is" and "2 entries are".
func CountedAs(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Count(n) + " " + many
}

// Rounded writes a number to about the given significant digits, but with the whole of its integer part.
// A number that does not exist is "-".
func Rounded(value float64, digits int) string {
	switch size := math.Abs(value); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return "-"
	case value == 0:
		return "0"
	case size < 1e-4 || size >= 1e15:
		return strings.NewReplacer("e-0", "e-", "e+", "e").Replace(strconv.FormatFloat(value, 'g', digits, 64))
	default:
		decimals := max(digits-1-int(math.Floor(math.Log10(size))), 0)
		text := strconv.FormatFloat(value, 'f', decimals, 64)
		if decimals > 0 {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		return text
	}
}

// Number is Rounded with commas between the thousands.
func Number(value float64, digits int) string { return Thousands(Rounded(value, digits)) }

const (
	// narrowGap is the gap below which percentages are harder to read than the number that --gap takes.
	narrowGap = 1e-4
	// wideGap is the gap beyond which its digits say nothing: the best value is near 0, or the bound is idle.
	wideGap = 10
)

// Gap writes a relative gap: a narrow one as --gap takes it, and a wider one in percent.
func Gap(gap float64) string {
	switch {
	case gap > wideGap:
		return ">" + Rounded(100*wideGap, 3) + "%"
	case gap >= narrowGap:
		return Rounded(100*gap, 3) + "%"
	}
	return Rounded(gap, 2)
}
