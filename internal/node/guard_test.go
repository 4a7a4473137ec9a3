package node

import (
	"math"
	"strings"
	"testing"
)

func TestAGuardNamesOnlyTheEndsThatItHas(t *testing.T) {
	for want, band := range map[string]*Band{"of at most 80": {math.Inf(-1), 80}, "of at least 100": {100, math.Inf(1)}, "of 15 to 28": {15, 28}} {
		if cause := new(guard).observe(Node{Guard: band}, 90); !strings.HasSuffix(cause, want) {
			t.Errorf("%q, want %q", cause, want)
		}
	}
}
