package logging

import (
	"io"
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestWritesOneLinePerEntryAtOrAboveTheLevel(t *testing.T) {
	var out strings.Builder
	log, err := New(&out, "warn")
	if err != nil {
		t.Fatal(err)
	}
	log.Info("hidden")
	log.Error("no reading", zap.String("node", "a\nb"))
	_, got, _ := strings.Cut(out.String(), "  ")
	if want := `ERROR  no reading  {"node": "a\nb"}` + "\n"; got != want {
		t.Errorf("logged %q, want %q", got, want)
	}
}

func TestRejectsUnknownLevels(t *testing.T) {
	for _, level := range []string{"loud", "fatal"} {
		if _, err := New(io.Discard, level); err == nil || !strings.Contains(err.Error(), "use debug") {
			t.Errorf("level %q: got %v, want the list of levels", level, err)
		}
	}
}
