package result

import (
	"encoding/json"
	"math"
	"strconv"
)

// Number is a float64 whose JSON is null where it does not exist, and whose null reads back as NaN.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n), "null"), nil }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Exact returns the shortest text that reads back as value, and "" for a number that does not exist.
func Exact(value float64) string { return string(appendNumber(nil, value, "")) }

func appendNumber(b []byte, value float64, none string) []byte {
	switch size := math.Abs(value); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return append(b, none...)
	case value == 0:
		return append(b, '0') // never -0
	case size < 1e-5 || size >= 1e21:
		return strconv.AppendFloat(b, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, value, 'f', -1, 64)
}
