package journal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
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
	first.Replace(nil, &Entry{Node: "hall", Point: "register 2"})
	first.Replace(&Entry{Node: "hall", Point: "register 2"}, &kept)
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
		`{"version":3,"actuators":7}`:                          "newer agent",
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
	j.Replace(nil, &Entry{Node: "hall", Point: "register 1"})
	wantError(t, j.Sync(t.Context()), "cannot save")
	wantError(t, j.Sync(t.Context()), "cannot save")
	testkit.Must(t, os.Remove(obstacle))
	testkit.Must(t, j.Sync(t.Context()))
	if saved, err := load(j.path); err != nil || len(saved) != 1 {
		t.Errorf("saved %v, %v", saved, err)
	}
	testkit.Must(t, j.Close())
}

func TestANoteIsTrueOrMissing(t *testing.T) {
	dir := t.TempDir()
	read := func(key string) (value string) {
		view, err := Peek(dir)
		testkit.Must(t, err)
		view.Notes.Get(key, &value)
		return value
	}
	j, err := Open(dir)
	testkit.Must(t, err)
	for _, put := range [][2]string{{"a", "a long first value"}, {"b", "22"}, {"a", "1"}} {
		testkit.Must(t, j.Notes().Put(put[0], put[1]))
	}
	if a, b := read("a"), read("b"); a != "1" || b != "22" {
		t.Errorf("got %q and %q", a, b)
	}

	path := filepath.Join(dir, NotesFileName)
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(path, []byte(strings.Replace(string(text), `"22"`, `"23"`, 1)), 0o600))
	if a, b := read("a"), read("b"); a != "1" || b != "" {
		t.Errorf("with a torn line, got %q and %q", a, b)
	}

	testkit.Must(t, j.notes.file.Close()) // so that the next write fails
	wantError(t, j.Notes().Put("a", "2"), "cannot save")
	if a := read("a"); a != "" {
		t.Errorf("a failed write left %q", a)
	}
	testkit.Must(t, j.Notes().Put("a", "2"))
	if a := read("a"); a != "2" {
		t.Errorf("the next write left %q", a)
	}
	testkit.Must(t, j.Close())
}

func TestADeletedNotesLineIsUsedAgain(t *testing.T) {
	dir := t.TempDir()
	for _, puts := range [][][2]any{{{"a", 1}, {"b", 2}, {"a", nil}, {"c", 3}, {"b", nil}}, {{"a", 4}, {"c", 5}}} {
		j, err := Open(dir)
		testkit.Must(t, err)
		for _, put := range puts {
			testkit.Must(t, j.Notes().Put(put[0].(string), put[1]))
		}
		testkit.Must(t, j.Close())
	}
	notes := readNotes(dir)
	var a, b, c int
	if notes.Get("a", &a); notes.Get("b", &b) || !notes.Get("c", &c) || a != 4 || c != 5 || len(notes.lines) != 2 {
		t.Errorf("got %d, %d and %d on %d lines", a, b, c, len(notes.lines))
	}
}
