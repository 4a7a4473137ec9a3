package render

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Meter shows progress: on a terminal as one line that is rewritten, and elsewhere as a line now and then.
// Progress that cannot be written is not worth failing for, so it ignores errors.
type Meter struct {
	w     io.Writer
	width int // 0 unless w is a terminal

	mu    sync.Mutex
	phase string
	shown time.Time
}

// NewMeter returns a meter that writes to w.
func NewMeter(w io.Writer) *Meter {
	m := &Meter{w: w}
	if file, ok := w.(*os.File); ok {
		m.width, _, _ = term.GetSize(int(file.Fd()))
	}
	return m
}

// Show displays an experiment's progress.
func (m *Meter) Show(e *pb.Experiment) { m.ShowProgress(e.GetId(), e.GetProgress()) }

// ShowProgress displays the progress of any work.
func (m *Meter) ShowProgress(name string, progress *pb.Progress) {
	m.mu.Lock()
	defer m.mu.Unlock()
	interval := 5 * time.Second
	if m.width > 0 {
		interval = 100 * time.Millisecond
	}
	// The details that follow, such as a pause's reading or a test's counts, change on every tick.
	phase := progress.GetPhase()
	if end := strings.IndexAny(phase, ":;"); end >= 0 {
		phase = phase[:end]
	}
	if phase == m.phase && time.Since(m.shown) < interval {
		return
	}
	m.phase, m.shown = phase, time.Now()
	text := []rune(name + ": " + progressText(progress))
	if m.width == 0 {
		_, _ = fmt.Fprintln(m.w, string(text))
		return
	}
	_, _ = fmt.Fprint(m.w, "\r\x1b[K", string(text[:min(len(text), m.width-1)]))
}

// Clear removes the line from a terminal.
func (m *Meter) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.phase = ""; m.width > 0 {
		_, _ = fmt.Fprint(m.w, "\r\x1b[K")
	}
}

func progressText(progress *pb.Progress) string {
	text := progress.GetPhase()
	if progress.GetTotal() > 0 {
		text += fmt.Sprintf(", %d of %d", progress.GetDone(), progress.GetTotal())
	}
	if left := seconds(progress.GetSecondsLeft()); left > 0 {
		text += ", about " + span(max(left, time.Second)) + " left"
	}
	return text
}
