// Package loopback runs other people's servers on this machine for the length of a test.
package loopback

import (
	"bytes"
	"net"
	"os/exec"
	"testing"
	"time"
)

// patience is generous because no test measures time.
const patience = time.Minute

// Address returns a host:port on the loopback interface that was free a moment ago.
func Address(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return listener.Addr().String()
}

// A Process is killed when its test ends. Its output is shown if the test has failed.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	exited chan struct{}
}

// Start fails the test if the program is missing.
func Start(t testing.TB, program string, args ...string) *Process {
	t.Helper()
	var output bytes.Buffer
	p := &Process{t, exec.Command(program, args...), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = &output, &output, time.Second
	if err := p.cmd.Start(); err != nil {
		t.Fatalf("%v: install the Debian packages that .ci/run lists", err)
	}
	go func() {
		_ = p.cmd.Wait() // being killed is the usual end
		close(p.exited)
	}()
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			t.Logf("%v:\n%s", p.cmd.Args, output.Bytes()[max(0, output.Len()-3000):])
		}
	})
	return p
}

// Kill ends the process without warning, and waits for it.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have exited already
	<-p.exited
}

// Await calls ready until it returns nil. It fails the test if the process exits first.
func (p *Process) Await(ready func() error) {
	p.t.Helper()
	deadline := time.After(patience)
	for err := ready(); err != nil; err = ready() {
		select {
		case <-p.exited:
			p.t.Fatalf("%v has exited: %v", p.cmd.Args, err)
		case <-deadline:
			p.t.Fatalf("still waiting on %v: %v", p.cmd.Args, err)
		case <-time.After(20 * time.Millisecond):
		}
	}
}
