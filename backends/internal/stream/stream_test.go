package stream

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbersReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{0, math.Copysign(0, -1), 1, -1, 0.1, 1e15, 1e15 - 1, 1e21, -math.MaxFloat64, math.SmallestNonzeroFloat64}
	for range 20_000 {
		if value := math.Float64frombits(random.Uint64()); !math.IsNaN(value) && !math.IsInf(value, 0) {
			values = append(values, value, float64(random.IntN(5000))/10)
		}
	}
	w := &Worker{}
	for k, value := range values {
		text := string(w.Number(make([]byte, 0, k%2*numberSize), value))
		if back, err := strconv.ParseFloat(text, 64); err != nil || back != value || text == "-0" {
			t.Fatalf("%v is written as %s", value, text)
		}
	}
}

// uneven returns a text of items with very different sizes, some larger than a buffer, and its bytes.
func uneven() (Text, []byte) {
	start := []int{0}
	var want []byte
	for item := range 30_000 {
		start = append(start, start[item]+item%3+item%9973/9972*300_000)
		for entry := start[item]; entry < start[item+1]; entry++ {
			want = append(strconv.AppendInt(want, int64(entry), 10), ' ')
		}
	}
	var text Text
	text.Range(len(start)-1, start, func(w *Worker, b []byte, from, to int) []byte {
		for entry := start[from]; entry < start[to]; entry++ {
			b = w.Spill(append(w.Number(b, float64(entry)), ' '))
		}
		return b
	})
	text.Literal("end")
	return text, append(want, "end"...)
}

func TestPiecesComeInOrder(t *testing.T) {
	text, want := uneven()
	for _, threads := range []int{1, 2, 7} {
		var got bytes.Buffer
		if err := text.Write(t.Context(), &got, threads); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%d threads write %d bytes that are not the %d wanted (error %v)", threads, got.Len(), len(want), err)
		}
	}
}

type fullDisk struct{ writes int }

var errFull = errors.New("full")

func (d *fullDisk) Write(b []byte) (int, error) {
	if d.writes++; d.writes >= 3 {
		return 0, errFull
	}
	return len(b), nil
}

func TestWriteStops(t *testing.T) {
	text, _ := uneven()
	disk := &fullDisk{}
	if err := text.Write(t.Context(), disk, 4); !errors.Is(err, errFull) || disk.writes != 3 {
		t.Errorf("a full disk gives %v after %d writes", err, disk.writes)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := text.Write(ctx, &bytes.Buffer{}, 4); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}
