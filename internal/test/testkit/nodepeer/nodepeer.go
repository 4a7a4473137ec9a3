// Package nodepeer runs a test's peer on Node.js, with the protocol stacks that tools/devices pins.
//
// A peer prints one line of JSON when it is ready, answers each line of JSON on its input with
// another, and exits when its input ends.
package nodepeer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const longestLine = 64 << 20

var root = sync.OnceValues(func() (string, error) {
	module, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(module))), err
})

// Command prepares a script, whose path starts at the module's root. It fails the test if the stacks are missing.
func Command(t testing.TB, script string, args ...string) *exec.Cmd {
	t.Helper()
	dir, err := root()
	testkit.Must(t, err)
	modules := filepath.Join(dir, "tools", "devices", "node_modules")
	if _, err := os.Stat(modules); err != nil {
		t.Fatalf("%v: run `npm ci --prefix tools/devices`", err)
	}
	cmd := exec.Command("node", append([]string{filepath.Join(dir, script)}, args...)...)
	cmd.Env = append(os.Environ(), "NODE_PATH="+modules)
	return cmd
}

// A Peer is a running script. It is safe for concurrent use.
type Peer struct {
	t      testing.TB
	cmd    *exec.Cmd
	stderr bytes.Buffer
	kill   sync.Once

	mu     sync.Mutex
	input  io.Writer
	output *bufio.Scanner
}

// Start runs a script until the test ends, and decodes its first line into ready.
func Start(t testing.TB, ready any, script string, args ...string) *Peer {
	t.Helper()
	p := &Peer{t: t, cmd: Command(t, script, args...)}
	p.cmd.Stderr = &p.stderr
	input, err := p.cmd.StdinPipe()
	testkit.Must(t, err)
	output, err := p.cmd.StdoutPipe()
	testkit.Must(t, err)
	p.input, p.output = input, bufio.NewScanner(output)
	p.output.Buffer(nil, longestLine)
	testkit.Must(t, p.cmd.Start())
	t.Cleanup(p.Kill)
	p.receive(ready)
	return p
}

// Ask sends a request, and decodes the reply into answer unless that is nil.
func (p *Peer) Ask(request, answer any) {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	testkit.Must(p.t, json.NewEncoder(p.input).Encode(request))
	p.receive(answer)
}

// receive passes over what the stacks print by themselves.
func (p *Peer) receive(answer any) {
	p.t.Helper()
	for p.output.Scan() {
		if line := p.output.Bytes(); bytes.HasPrefix(line, []byte("{")) {
			if answer != nil {
				testkit.Must(p.t, json.Unmarshal(line, answer))
			}
			return
		}
	}
	p.Kill()
	p.t.Fatalf("the peer has ended: %v\n%s", p.cmd.ProcessState, &p.stderr)
}

// Kill ends the script at once.
func (p *Peer) Kill() {
	p.kill.Do(func() {
		_ = p.cmd.Process.Kill() // it may have ended
		_ = p.cmd.Wait()
	})
}
