package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"cpsl/internal/diag"
	"cpsl/internal/format"
)

const (
	redrawInterval = 100 * time.Millisecond
	eventInterval  = 500 * time.Millisecond // of --log json
	longRun        = 10 * time.Second
	// A log gets a line each time that the run has grown by a fifth, within these limits.
	shortestLogInterval = time.Second
	longestLogInterval  = time.Minute
)

// progress shows the state of a long job: as one live line on a terminal, and as plain lines in a log.
// Its methods may be called from any goroutine.
type progress struct {
	out   io.Writer
	width func() int // of the terminal; nil for a log
	quiet bool

	mutex   sync.Mutex
	state   func() progressEvent
	advised bool // of Ctrl-C
	timer   *time.Timer
	drawn   bool // the live line is on the screen
	stopped bool
}

func startProgress(out io.Writer, quiet bool, state string) *progress {
	p := &progress{out: out, quiet: quiet}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" && logAs == textLog {
		p.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return lineWidth
		}
	}
	p.show(state)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.schedule()
	return p
}

func (p *progress) show(state string) {
	p.showLazily(func() progressEvent { return progressEvent{Text: state} })
}

// showLazily is for a state that changes far more often than it is printed.
func (p *progress) showLazily(state func() progressEvent) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.state = state
}

// say prints a line that stays.
func (p *progress) say(line string) {
	if !p.quiet {
		p.insist(line)
	}
}

// warn prints warnings with a place and without one, which --quiet does not silence.
func (p *progress) warn(placed diag.List, others ...string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.erase()
	if len(placed) > 0 {
		printError(p.out, placed)
	}
	printWarning(p.out, others...)
}

// insist prints a line that --quiet does not silence.
func (p *progress) insist(line string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.note(line)
}

func (p *progress) note(line string) {
	p.erase()
	printMessage(p.out, message{Event: "note", Message: line, Text: line})
}

// finish stops, and leaves the last state.
func (p *progress) finish(state progressEvent) {
	if p.stop(); p.quiet {
		return
	}
	if p.log(state); p.width != nil {
		p.say("") // the result follows on the same screen
	}
}

func (p *progress) log(state progressEvent) {
	if logAs == jsonLog {
		state.Event, state.Seconds = "progress", time.Since(started).Seconds()
		printEvent(p.out, state)
	} else {
		printf(p.out, "%s\n", stamped(state.Text))
	}
}

// advise tells a user who has waited for long, once, that there is a plan to stop with.
func (p *progress) advise(state progressEvent) {
	if p.advised || state.solveFigures == nil || math.IsNaN(float64(state.Best)) || time.Since(started) < longRun {
		return
	}
	near := "There is no bound yet on how much better a plan could be."
	if gap := float64(state.Gap); gap <= 1 {
		near = "It is within " + format.Rounded(100*gap, 2) + "% of the best possible."
	}
	p.advised = true
	p.note("Ctrl-C stops the search and keeps the best plan so far. " + near)
}

// stop takes the live line away. It may be called again.
func (p *progress) stop() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.stopped = true
	if p.timer != nil {
		p.timer.Stop()
	}
	p.erase()
}

func (p *progress) schedule() {
	switch {
	case p.quiet:
	case logAs == jsonLog:
		p.timer = time.AfterFunc(eventInterval, p.draw)
	case p.width != nil:
		p.timer = time.AfterFunc(redrawInterval, p.draw)
	default:
		p.timer = time.AfterFunc(min(max(time.Since(started)/5, shortestLogInterval), longestLogInterval), p.draw)
	}
}

func (p *progress) draw() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.stopped {
		return
	}
	defer p.schedule()
	state := p.state()
	if p.advise(state); p.width == nil {
		p.log(state)
		return
	}
	printf(p.out, "\r%.*s\x1b[K", p.width()-1, stamped(state.Text)) // a line that wrapped could not be redrawn
	p.drawn = true
}

func (p *progress) erase() {
	if p.drawn {
		printf(p.out, "\r\x1b[K")
		p.drawn = false
	}
}

func stamped(state string) string {
	return fmt.Sprintf("%6.1f s  %s", time.Since(started).Seconds(), state)
}
