package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// patience bounds every wait. It is generous because no test measures time.
const patience = 2 * time.Minute

// binariesVariable names a folder with an agent and a coordinator to test, such as a release's, instead of building them.
const binariesVariable = "RIPPLEMAP_E2E_BINARIES"

var binaries string

func TestMain(m *testing.M) {
	if len(os.Args) > 2 && os.Args[1] == relayArgument {
		relay(os.Args[2])
		return
	}
	if len(os.Args) > 3 && os.Args[1] == ringArgument {
		runRing(os.Args[2], os.Args[3])
		return
	}
	if len(os.Args) > 2 && os.Args[1] == houseArgument {
		runHouse(os.Args[2])
		return
	}
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	var err error
	if folder := os.Getenv(binariesVariable); folder != "" {
		if binaries, err = filepath.Abs(folder); err != nil {
			fmt.Println(err)
			return 1
		}
		return m.Run()
	}
	if binaries, err = os.MkdirTemp("", "ripplemap-e2e"); err != nil {
		fmt.Println(err)
		return 1
	}
	defer func() { _ = os.RemoveAll(binaries) }()
	build := exec.Command("go", "build", "-tags", "grpcnotrace", "-o", binaries, "../../../cmd/...")
	// As for a release. The race detector turns cgo on, which would compile most packages again.
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Printf("%v\n%s", err, output)
		return 1
	}
	return m.Run()
}

type buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// process is ended with the test.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr buffer
	exited         chan struct{}
}

func start(t *testing.T, binary string, args ...string) *process {
	t.Helper()
	return startProgram(t, filepath.Join(binaries, binary), args...)
}

func startProgram(t *testing.T, program string, args ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay, p.cmd.Dir = &p.stdout, &p.stderr, time.Second, t.TempDir()
	testkit.Must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // The exit code is in ProcessState.
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if log := p.stderr.String(); t.Failed() && log != "" {
			t.Logf("%s %v:\n%s", filepath.Base(program), args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It may have exited already.
	<-p.exited
}

// exits waits for the process and checks its exit code.
func (p *process) exits(want int) *process {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%v is still running", p.cmd.Args)
	}
	if code := p.cmd.ProcessState.ExitCode(); code != want {
		p.t.Fatalf("%v exited with %d, want %d\n%s", p.cmd.Args, code, want, p.stdout.String())
	}
	return p
}

func (p *process) says(want string) *process {
	p.t.Helper()
	eventually(p.t, fmt.Sprintf("%v says %q", p.cmd.Args[1:], want), func() bool { return strings.Contains(p.stderr.String(), want) })
	return p
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

// output has the keys of the commands' JSON that the tests read.
type output struct {
	State string
	Nodes []struct {
		Name, Node, Verdict string
		Online              bool
		Reading             *float64
	}
	Neighbors []struct {
		Node string
		Hop  int
	}
	Edges       []edge
	Tick, Ticks int
	Score       struct{ Found, False, Missed int }
}

type edge struct{ From, To string }

func (e edge) GetFrom() string { return e.From }
func (e edge) GetTo() string   { return e.To }

func (p *process) output() (o output) {
	p.t.Helper()
	testkit.Must(p.t, json.Unmarshal([]byte(p.stdout.String()), &o))
	return o
}

// server is a running `coordinator serve`.
type server struct {
	*process
	address string
}

func serve(t *testing.T, args ...string) server {
	t.Helper()
	p := start(t, "coordinator", append([]string{"serve", "--insecure", "--listen", "127.0.0.1:0", "--tick", "40ms"}, args...)...).says("listening")
	return server{p, regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(p.stderr.String())}
}

func (s server) command(args ...string) *process {
	s.t.Helper()
	return start(s.t, "coordinator", append(args, "--server", s.address, "--insecure", "--json")...)
}

func (s server) awaitReadings(want int) {
	s.t.Helper()
	eventually(s.t, fmt.Sprint(want, " nodes have readings"), func() bool {
		count := 0
		for _, node := range s.command("nodes").exits(0).output().Nodes {
			if node.Online && node.Reading != nil {
				count++
			}
		}
		return count == want
	})
}

// agent starts an agent whose file has the given keys besides the coordinator's.
func (s server) agent(keys string) *process {
	s.t.Helper()
	return start(s.t, "agent", "run", "--config", s.agentFile(keys))
}

func (s server) agentFile(keys string) string {
	return writeFile(s.t, "agent.yaml", fmt.Sprintf("coordinator: %s\ninsecure: true\n%s", s.address, keys))
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
