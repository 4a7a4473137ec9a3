package e2e

import (
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// The files in testdata/format-1 stand for what users have stored: never make them again. Their keys guard nothing.
func storedFile(t *testing.T, name string) string {
	path, err := filepath.Abs(filepath.Join("testdata/format-1", name))
	testkit.Must(t, err)
	return path
}

func readFile(t *testing.T, path string) []byte {
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	return text
}

// contains lets a later release add keys and items.
func contains(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			if !contains(object[key], value) {
				return false
			}
		}
		return true
	case []any:
		list, _ := got.([]any)
		return !slices.ContainsFunc(want, func(item any) bool {
			return !slices.ContainsFunc(list, func(other any) bool { return contains(other, item) })
		})
	default:
		return got == want
	}
}

// checkFormat1 takes the way to run a command on a coordinator that has the stored files.
func checkFormat1(t *testing.T, run func(args ...string) *process) {
	var printed map[string]any
	testkit.Must(t, json.Unmarshal(readFile(t, storedFile(t, "printed.json")), &printed))
	for command, want := range printed {
		var got any
		text := run(append(strings.Fields(command), "--json")...).exits(0).stdout.String()
		if testkit.Must(t, json.Unmarshal([]byte(text), &got)); !contains(got, want) {
			t.Errorf("%s printed %s", command, text)
		}
		if strings.Contains(text, `"statistic_unit":"unspecified"`) {
			t.Errorf("%s has evidence without a unit: %s", command, text)
		}
	}
	run("experiments", "survey-2", "--json").exits(0).prints(`"max_lag":0`)
	if run("record", "survey-2").exits(0).stdout.String() != string(readFile(t, storedFile(t, "survey.csv"))) {
		t.Error("the recording differs")
	}
}

func TestWhatFormat1StoredOpensWhole(t *testing.T) {
	for name, fill := range map[string]func(t *testing.T, folder string){
		"a store": func(t *testing.T, folder string) {
			zipped, err := gzip.NewReader(strings.NewReader(string(readFile(t, storedFile(t, "ripplemap.db.gz")))))
			testkit.Must(t, err)
			file, err := io.ReadAll(zipped)
			testkit.Must(t, err)
			testkit.Must(t, os.WriteFile(filepath.Join(folder, "ripplemap.db"), file, 0o600))
		},
		"a backup": func(t *testing.T, folder string) {
			start(t, "coordinator", "restore", storedFile(t, "site.backup"), "--data-dir", folder).exits(0)
		},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			fill(t, folder)
			t.Setenv("RIPPLEMAP_DATA_DIR", folder)
			s := serveSecurely(t)
			checkFormat1(t, s.command)
		})
	}
	if replayed := start(t, "coordinator", "infer", storedFile(t, "survey.csv"), "--json").exits(0).output(); len(replayed.Edges) != 10 || replayed.Ticks != 30 {
		t.Errorf("the recording replays as %+v", replayed)
	}
}
