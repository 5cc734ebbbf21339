package compare

import (
	"encoding/json"
	"io"

	"cpsl/internal/result"
)

// Format is the version of the JSON. Fields may be added to a format; none is removed or changes meaning.
const Format = 1

// MarshalJSON writes a Key as the list of its keys, and none as null.
func (k Key) MarshalJSON() ([]byte, error) { return json.Marshal(k.Keys()) }

// MarshalJSON adds the difference, and writes null for a number that does not exist.
func (c Change) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Name   string        `json:"name"`
		A      result.Number `json:"a"`
		B      result.Number `json:"b"`
		Change result.Number `json:"change"`
	}{c.Name, result.Number(c.A), result.Number(c.B), result.Number(c.Difference())})
}

// list makes an empty list [] and not null.
func list[T any](items []T) []T { return append([]T{}, items...) }

// WriteJSON writes the comparison as one object. What is not known is null.
func (c *Comparison) WriteJSON(w io.Writer) error {
	type plan struct {
		Plan   string        `json:"plan"`
		Status result.Status `json:"status"`
	}
	type sites struct {
		Set    string `json:"set"`
		Opened []Key  `json:"opened"`
		Closed []Key  `json:"closed"`
		Kept   []Key  `json:"kept"`
	}
	type customers struct {
		Set    string `json:"set"`
		Served int    `json:"served"`
		Moved  []Move `json:"moved"`
	}
	all := struct {
		Format     int        `json:"format"`
		A          plan       `json:"a"`
		B          plan       `json:"b"`
		Objective  Change     `json:"objective"`
		Terms      []Change   `json:"terms"`
		Figures    []Change   `json:"figures"`
		Parameters []Change   `json:"parameters"`
		Variables  []Changed  `json:"variables"`
		Notes      []string   `json:"notes"`
		Sites      *sites     `json:"sites"`
		Customers  *customers `json:"customers"`
	}{
		Format: Format, A: plan{c.A.Name, c.A.Status}, B: plan{c.B.Name, c.B.Status}, Objective: c.Objective, Terms: c.Terms,
		Figures: list(c.Figures), Parameters: list(c.Parameters), Variables: list(c.Variables), Notes: list(c.Notes),
	}
	if c.SitesName != "" {
		all.Sites = &sites{c.SitesName, list(c.Opened), list(c.Closed), list(c.Kept)}
	}
	if c.CustomersName != "" {
		all.Customers = &customers{c.CustomersName, c.Served, list(c.Moves)}
	}
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(all)
}
