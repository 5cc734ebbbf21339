package main

import (
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"cpsl/internal/result"
)

func TestProgressIsOneLineOnATerminalAndPlainInALog(t *testing.T) {
	for want, width := range map[string]func() int{
		"\rT  first, and\x1b[K\r\x1b[Kkept\n\rT  second\x1b[K\r\x1b[K": func() int { return 21 },
		"T  first, and long\nkept\nT  second\n":                        nil,
	} {
		var out strings.Builder
		p := &progress{out: &out, width: width, quiet: true} // so that only the test draws
		p.show("first, and long")
		p.draw()
		p.insist("kept")
		p.show("second")
		p.draw()
		p.stop()
		p.draw()
		if got := regexp.MustCompile(` *[\d.]+ s`).ReplaceAllString(out.String(), "T"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestALongRunSaysOnceThatItCanBeStopped(t *testing.T) {
	defer func(then time.Time) { started = then }(started)
	var out strings.Builder
	p := &progress{out: &out}
	planned := describeMoment(result.Moment{Bound: 99, Best: 100, Gap: 0.01})
	started = time.Now()
	p.advise(planned)
	started = started.Add(-longRun)
	if p.advise(describeMoment(result.Moment{Best: math.NaN()})); out.Len() > 0 {
		t.Errorf("too early: %s", &out)
	}
	p.advise(planned)
	p.advise(planned)
	if want := "Ctrl-C stops the search and keeps the best plan so far. It is within 1% of the best possible.\n"; out.String() != want {
		t.Errorf("got %q", &out)
	}
}
