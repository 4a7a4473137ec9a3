//go:build linux || darwin

package exec

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func TestTheProgramHasItsOwnGroupAndCloseEndsIt(t *testing.T) {
	f := start(t, "child", patient)
	// The program and its child hold this pipe open for as long as they live.
	path := filepath.Join(f.config.Dir, "fifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	released := make(chan error, 1)
	go func() {
		fifo, err := os.Open(path)
		if err == nil {
			defer closeAll(fifo)
			_, err = io.Copy(io.Discard, fifo)
		}
		released <- err
	}()

	pid := int(f.read(tickSpawn)["pid"])
	if group, err := syscall.Getpgid(pid); err != nil || group != pid {
		t.Errorf("process %d is in group %d (%v)", pid, group, err)
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	select {
	case err := <-released:
		if err != nil {
			t.Error(err)
		}
	case <-time.After(patient):
		t.Error("a process outlived Close")
	}
}
