package presolve

import (
	"fmt"
	"slices"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/problem"
)

// tally counts what the reductions did, by sentence and family. A sentence has one %s, for the families.
type tally struct{ entries []tallyEntry }

type tallyEntry struct {
	sentence string
	family   problem.Family
	count    int
}

// count adds the member i of one of the families, or the objective.
func (t *tally) count(sentence string, families problem.Families, i int) {
	for k := range slices.Backward(t.entries) {
		if entry := &t.entries[k]; entry.family.First <= i && i < entry.family.First+entry.family.Len && entry.sentence == sentence {
			entry.count++
			return
		}
	}
	family := &problem.Family{Name: "the objective", First: problem.Objective, Len: 1}
	if i != problem.Objective {
		family, _ = families.Find(i)
	}
	t.entries = append(t.entries, tallyEntry{sentence, *family, 1})
}

// add takes in the counts of another numbering of the same families.
func (t *tally) add(other tally) {
	for _, entry := range other.entries {
		at := slices.IndexFunc(t.entries, func(e tallyEntry) bool { return e.sentence == entry.sentence && e.family.Name == entry.family.Name })
		if at >= 0 {
			t.entries[at].count += entry.count
			continue
		}
		entry.family = problem.Family{Name: entry.family.Name, Len: entry.family.Len, Axes: make([]problem.Axis, len(entry.family.Axes))}
		t.entries = append(t.entries, entry)
	}
}

// sentences returns each sentence once, in the order of their first use.
func (t *tally) sentences() []string {
	var order []string
	subjects := map[string][]string{}
	for _, entry := range t.entries {
		if subjects[entry.sentence] == nil {
			order = append(order, entry.sentence)
		}
		subject := entry.family.Name
		if len(entry.family.Axes) > 0 {
			subject = format.Count(min(entry.count, entry.family.Len)) + " of " + subject
		}
		subjects[entry.sentence] = append(subjects[entry.sentence], subject)
	}
	for k, sentence := range order {
		order[k] = fmt.Sprintf(sentence, strings.Join(subjects[sentence], ", "))
	}
	return order
}
