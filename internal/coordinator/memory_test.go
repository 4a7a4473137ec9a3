package coordinator

import (
	"runtime/debug"
	"testing"
)

func TestFreeMemoryKeepsToTheGoLimit(t *testing.T) {
	const limit = 1 << 30
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	if free := freeMemory(); free <= 0 || free > limit {
		t.Errorf("%v bytes are free under a limit of %v", free, limit)
	}
}
