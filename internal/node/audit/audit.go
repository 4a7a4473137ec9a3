// Package audit appends a line of JSON to a log for every write to an actuator.
package audit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// FileName is the log's name in its folder. Older logs add .1, the newest of them, to .4.
const FileName = "audit.jsonl"

const (
	maxFileBytes = 16 << 20
	olderFiles   = 4
)

// Outcome says what became of a write.
type Outcome string

// A write is logged as Sending before it is made, so that no crash can hide it, and again with its result.
const (
	Sending     Outcome = "sending"
	Done        Outcome = "ok"
	Failed      Outcome = "failed"
	Unconfirmed Outcome = "unconfirmed"
	// Unchanged is an offset that the actuator already held, so that nothing was sent.
	Unchanged Outcome = "unchanged"
)

// Record is one line.
type Record struct {
	Time time.Time `json:"time"`
	Tick int64     `json:"tick"`
	Node string    `json:"node"`
	// Point names the device and the address.
	Point  string `json:"point"`
	Reason string `json:"reason"`
	// Rest is nil where it is not known.
	Rest *float64 `json:"rest"`
	// Value is what was sent: absolute for a setpoint, and an offset for a program.
	Value float64 `json:"value"`
	// Priority is the slot of a priority array that was written. If Relinquish is set it was emptied, and Value is Rest.
	Priority   int     `json:"priority,omitempty"`
	Relinquish bool    `json:"relinquish,omitempty"`
	Outcome    Outcome `json:"outcome"`
	Error      string  `json:"error,omitempty"`
}

// Log is safe for concurrent use. A nil Log stores nothing.
type Log struct {
	path     string
	maxBytes int64
	mu       sync.Mutex
}

// New returns the log of a folder, which must exist and have no other writer.
func New(dir string) *Log { return &Log{path: filepath.Join(dir, FileName), maxBytes: maxFileBytes} }

// Append stamps the records with the time and hands them to the operating system, without waiting
// for the disk. With no records it checks that the log can be opened.
func (l *Log) Append(records ...Record) error {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	var lines bytes.Buffer
	for _, record := range records {
		record.Time = time.Now().UTC()
		if err := json.NewEncoder(&lines).Encode(record); err != nil {
			return fmt.Errorf("cannot encode a line of the audit log: %w", err)
		}
	}
	if err := l.write(lines.Bytes()); err != nil {
		return fmt.Errorf("cannot write the audit log, so free some space or correct state_dir: %w", err)
	}
	return nil
}

// write opens the file each time, so that a log that someone has moved or deleted is begun again.
func (l *Log) write(lines []byte) error {
	if info, err := os.Stat(l.path); err == nil && info.Size()+int64(len(lines)) > l.maxBytes {
		if err := l.rotate(); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(l.path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o640)
	if err != nil {
		return err
	}
	if endsMidLine(file) {
		lines = append([]byte{'\n'}, lines...)
	}
	_, err = file.Write(lines)
	return cmp.Or(err, file.Close())
}

// endsMidLine is true after a full disk or a power cut has torn a line.
func endsMidLine(file *os.File) bool {
	info, err := file.Stat()
	if err != nil || info.Size() == 0 {
		return false
	}
	var last [1]byte
	_, err = file.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}

func (l *Log) rotate() error {
	older := func(age int) string { return fmt.Sprintf("%s.%d", l.path, age) }
	for age := olderFiles; age > 1; age-- {
		if err := os.Rename(older(age-1), older(age)); err != nil && !os.IsNotExist(err) {
			return err
		}
	}
	return os.Rename(l.path, older(1))
}
