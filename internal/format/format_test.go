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

func TestRounded(t *testing.T) {
	for value, want := range map[float64]string{
		27126.861234: "27126.9", 17156454.478: "17156454", 0.25: "0.25", 0.99999999: "1", -1200: "-1200",
		7.4e-7: "7.4e-7", 3e-10: "3e-10", 2e20: "2e20", math.Inf(1): "-", math.Copysign(0, -1): "0",
	} {
		if got := Rounded(value, 6); got != want {
			t.Errorf("%v became %s, want %s", value, got, want)
		}
	}
}
