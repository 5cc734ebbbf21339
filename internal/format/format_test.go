package format

import (
	"math"
	"testing"
)

func TestTexts(t *testing.T) {
	for _, c := range [][2]string{
		{Count(0), "0"}, {Count(999), "999"}, {Count(-123456), "-123,456"}, {Count(1234567), "1,234,567"},
		{Thousands("−1234.56789"), "−1,234.56789"}, {Thousands("1.5e1234"), "1.5e1234"}, {Thousands("-"), "-"},
		{Counted(1, "row"), "1 row"}, {Counted(0, "row"), "0 rows"}, {CountedAs(2000, "entry", "entries"), "2,000 entries"},
		{Number(-1040444.375, 8), "-1,040,444.4"}, {Number(math.NaN(), 3), "-"}, {Rounded(2.5e-7, 3), "2.5e-7"},
		{Gap(0), "0"}, {Gap(3e-7), "3e-7"}, {Gap(0.0123), "1.23%"}, {Gap(2.17e11), ">1000%"}, {Gap(math.NaN()), "-"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
