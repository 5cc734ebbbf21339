package highs

import (
	"strings"
	"testing"
)

func TestUnfitVersions(t *testing.T) {
	for minor, want := range map[int32]string{9: "needs 1.10", 10: "", 13: "", 14: "wrong optima", 15: ""} {
		if why := unfit(1, minor); !strings.Contains(why, want) || (why == "") != (want == "") {
			t.Errorf("1.%d: %q", minor, why)
		}
	}
}
