package journal

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// NotesFileName is the name of the notes in the journal's folder.
const NotesFileName = "notes.jsonl"

const (
	// Each note has a line of this length, which lies within one page of the file.
	noteBytes = 1024
	// Flushing on every tick would wear out a memory card. A note outlasts a kill at once, and a power cut after this.
	noteFlushGap = 5 * time.Second
)

// Notes are small values that change too often for the journal. Each is overwritten in place, which
// costs no flush and works on a full disk. A note that cannot be brought up to date is destroyed,
// so that a reader finds the truth or nothing. It is safe for concurrent use, and a nil Notes stores nothing.
type Notes struct {
	path string

	mu      sync.Mutex
	file    *os.File       // nil until the first write
	lines   []note         // one with no key is free
	lineOf  map[string]int // by key
	flushed time.Time
	flush   *time.Timer // set while a flush is due
}

type note struct {
	Key   string          `json:"key"`
	Value json.RawMessage `json:"value"`
	// Sum tells a whole line from a torn one.
	Sum   uint32 `json:"sum"`
	stale bool   // the file does not have it
}

// readNotes takes what it cannot read for missing.
func readNotes(dir string) *Notes {
	n := &Notes{path: filepath.Join(dir, NotesFileName), lineOf: map[string]int{}}
	text, _ := os.ReadFile(n.path)
	for line := range slices.Chunk(text, noteBytes) {
		var read note
		if json.Unmarshal(line, &read) != nil || read.Sum != crc32.ChecksumIEEE(read.Value) {
			read = note{}
		}
		if read.Key != "" && n.find(read.Key) < 0 {
			n.lineOf[read.Key] = len(n.lines)
		}
		n.lines = append(n.lines, read)
	}
	return n
}

// digest makes a key of any length fit its line.
func digest(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:12])
}

func (n *Notes) find(key string) int {
	if at, found := n.lineOf[key]; found {
		return at
	}
	return -1
}

// freeLine adds a line if none is free.
func (n *Notes) freeLine() int {
	if len(n.lineOf) < len(n.lines) {
		if at := slices.IndexFunc(n.lines, func(line note) bool { return line.Key == "" }); at >= 0 {
			return at
		}
	}
	n.lines = append(n.lines, note{})
	return len(n.lines) - 1
}

// Get decodes a note into value, and reports whether there is one.
func (n *Notes) Get(key string, value any) bool {
	if n == nil {
		return false
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	at := n.find(digest(key))
	return at >= 0 && json.Unmarshal(n.lines[at].Value, value) == nil
}

// Put stores a note, unless it is unchanged. A nil value deletes it.
func (n *Notes) Put(key string, value any) error {
	if n == nil {
		return nil
	}
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	next := note{Key: digest(key), Value: text, Sum: crc32.ChecksumIEEE(text)}
	n.mu.Lock()
	defer n.mu.Unlock()
	at := n.find(next.Key)
	switch {
	case at >= 0 && value == nil:
		delete(n.lineOf, next.Key)
		next = note{}
	case value == nil, at >= 0 && !n.lines[at].stale && bytes.Equal(n.lines[at].Value, text):
		return nil
	case at < 0:
		at = n.freeLine()
		n.lineOf[next.Key] = at
	}
	wasStored := n.lines[at].Key != "" && !n.lines[at].stale
	n.lines[at] = next
	if err := n.write(at); err != nil {
		if n.lines[at].stale = true; wasStored {
			n.destroy()
		}
		return fmt.Errorf("cannot save the latest write, so free some space or correct state_dir: %w", err)
	}
	return nil
}

func (n *Notes) write(at int) (err error) {
	if n.file == nil {
		if n.file, err = os.OpenFile(n.path, os.O_WRONLY|os.O_CREATE, 0o640); err != nil {
			return err
		}
	}
	line := append(bytes.Repeat([]byte{' '}, noteBytes-1), '\n')
	if n.lines[at].Key != "" {
		text, err := json.Marshal(n.lines[at])
		if err != nil || len(text) >= noteBytes {
			return cmp.Or(err, fmt.Errorf("a note of %d bytes is too long", len(text)))
		}
		copy(line, text)
	}
	if _, err := n.file.WriteAt(line, int64(at)*noteBytes); err != nil {
		return err
	}
	if n.flush == nil {
		n.flush = time.AfterFunc(time.Until(n.flushed.Add(noteFlushGap)), n.flushNow)
	}
	return nil
}

func (n *Notes) flushNow() {
	n.mu.Lock()
	file := n.file
	n.flush, n.flushed = nil, time.Now()
	n.mu.Unlock()
	if file != nil {
		_ = file.Sync() // a note that is lost is found missing or out of date, which is allowed for
	}
}

// destroy needs no free space.
func (n *Notes) destroy() {
	_ = os.Remove(n.path) // on a disk that takes not even this, the agent fails when it stops
	_ = n.closeFile()
	for i := range n.lines {
		n.lines[i].stale = true
	}
}

func (n *Notes) closeFile() error {
	if n.flush != nil {
		n.flush.Stop()
	}
	file := n.file
	if n.file, n.flush = nil, nil; file == nil {
		return nil
	}
	return cmp.Or(file.Sync(), file.Close())
}

func (n *Notes) close() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.closeFile()
}
