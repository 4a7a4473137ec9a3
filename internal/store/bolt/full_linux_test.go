//go:build integration

package bolt_test

import (
	"fmt"
	"maps"
	"strings"
	"syscall"
	"testing"

	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/testkit"
)

func TestIntegrationAFullDiskIsNamedAndHarmsNothing(t *testing.T) {
	folder := t.TempDir()
	if err := syscall.Mount("tmpfs", folder, "tmpfs", 0, "size=256k"); err != nil {
		t.Fatalf("cannot mount a small disk, which needs root: %v", err)
	}
	t.Cleanup(func() { testkit.Must(t, syscall.Unmount(folder, 0)) })
	s := open(t, folder)
	var stored map[string]string
	var err error
	for record := 0; err == nil && record < 1000; record++ {
		stored, err = contents(t, s), s.Commit(t.Context(), store.Put(fmt.Sprint(record), make([]byte, 5000)))
	}
	if err == nil || !strings.Contains(err.Error(), "is full") {
		t.Fatal(err)
	}
	testkit.Must(t, s.Close())
	if got := contents(t, open(t, folder)); !maps.Equal(got, stored) {
		t.Errorf("%d records, want the %d that were acknowledged", len(got), len(stored))
	}
}
