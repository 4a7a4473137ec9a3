package journal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/testkit"
)

func wantError(t *testing.T, err error, snippet string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), snippet) {
		t.Errorf("got %v, want an error with %q", err, snippet)
	}
}

func TestEntriesOutliveTheOneAgentThatHoldsTheFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "state")
	first, err := Open(dir)
	testkit.Must(t, err)
	kept := Entry{Node: "hall", Point: "register 1", Rest: 0.1 + 0.7, Sizes: []float64{2}}
	first.Put(Entry{Node: "hall", Point: "register 2"})
	first.Put(kept)
	first.Remove("hall", "register 2")
	_, err = Open(dir)
	wantError(t, err, "another agent")
	testkit.Must(t, first.Close())

	second, err := Open(dir)
	testkit.Must(t, err)
	if diff := cmp.Diff([]Entry{kept}, second.Entries()); diff != "" {
		t.Error(diff)
	}
	testkit.Must(t, second.Close())
}

func TestABadFileIsAnErrorAndIsKept(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	for text, want := range map[string]string{
		``:                             "is damaged",
		`{}`:                           "is damaged",
		`{"version":1,"actuators":[{"`: "is damaged",
		`{"version":1,"actuators":[{"node":"a","point":"b"}]}`: "lacks its node, point or rest",
		`{"version":2,"actuators":7}`:                          "newer agent",
	} {
		testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
		_, err := Open(dir)
		wantError(t, err, want)
		if after, _ := os.ReadFile(path); string(after) != text {
			t.Errorf("%q became %q", text, after)
		}
	}
}

func TestAFailedSaveIsTriedAgain(t *testing.T) {
	dir := t.TempDir()
	j, err := Open(dir)
	testkit.Must(t, err)
	obstacle := filepath.Join(dir, FileName+".new")
	testkit.Must(t, os.Mkdir(obstacle, 0o700))
	j.Put(Entry{Node: "hall", Point: "register 1"})
	wantError(t, j.Sync(t.Context()), "cannot save")
	wantError(t, j.Sync(t.Context()), "cannot save")
	testkit.Must(t, os.Remove(obstacle))
	testkit.Must(t, j.Sync(t.Context()))
	if saved, err := load(j.path); err != nil || len(saved) != 1 {
		t.Errorf("saved %v, %v", saved, err)
	}
	testkit.Must(t, j.Close())
}
