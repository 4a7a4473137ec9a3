package agentconfig

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func FuzzFile(f *testing.F) {
	f.Add(sample)
	f.Add(`coordinator: [a:1, b:2]
driver: {modbus: {url: "tcp://192.0.2.7"}}
nodes:
  - name: a
    sensor: {table: input, address: 0x10, type: int16, scale: 0.1}
    guard: {min: 1, max: 2, dead_ticks: 3}
    actuator: {kind: input, table: holding, address: 0, type: uint16, max_amplitude: 2, min: 16, max: 24, rest: 21,
      max_rate: 1, settle: 1s, tolerance: 0.5, hours: [Sat], time_zone: UTC}
`)
	samples, err := filepath.Glob("../../driver/*/sample.yaml")
	testkit.Must(f, err)
	for _, path := range samples {
		text, err := os.ReadFile(path)
		testkit.Must(f, err)
		f.Add(regexp.MustCompile(`(?m)^ *(username|password|tls|token):.*\n`).ReplaceAllString(string(text), ""))
	}
	dir := f.TempDir()
	located := regexp.MustCompile(`^agent\.yaml:(\d+): \S`)
	lineEnd := regexp.MustCompile("\r\n|[\r\n\u0085\u2028\u2029]")
	f.Fuzz(func(t *testing.T, text string) {
		// Load has decoded the text by this point.
		text = strings.ToValidUTF8(text, "?")
		doc := &document{path: "agent.yaml", dir: dir, outcome: &outcome{}}
		root := doc.parse(text)
		if root.present() && readsOutside(root.node) {
			return
		}
		config := readConfig(root)
		messages := doc.warnings
		if doc.err != nil {
			messages = []string{doc.err.Error()}
		}
		for _, message := range messages {
			parts := located.FindStringSubmatch(message)
			if parts == nil {
				t.Fatalf("no line in: %s", message)
			}
			// The parser puts the end of a file on a line of its own.
			if line, _ := strconv.Atoi(parts[1]); line < 1 || line > len(lineEnd.FindAllString(text, -1))+2 {
				t.Fatalf("the file has no such line: %s", message)
			}
		}
		if doc.err == nil {
			checkUsable(t, config)
		}
	})
}

// readsOutside reports whether loading may read another file or the environment.
func readsOutside(n *yaml.Node) bool {
	for i, key := range n.Content {
		namesAFile := key.Value == "file" && i+1 < len(n.Content) && n.Content[i+1].Kind != yaml.MappingNode
		if namesAFile || slices.Contains([]string{"env", "ca", "cert", "key"}, key.Value) || readsOutside(key) {
			return true
		}
	}
	return false
}

func checkUsable(t *testing.T, config *Config) {
	if config.Coordinator == "" || len(config.Nodes) == 0 || !filepath.IsAbs(config.StateDir) {
		t.Fatalf("accepted %+v", config)
	}
	names := map[string]bool{}
	for _, n := range config.Nodes {
		testkit.Must(t, n.Validate())
		if names[n.Spec.GetName()] {
			t.Fatalf("accepted two nodes named %q", n.Spec.GetName())
		}
		names[n.Spec.GetName()] = true
		if actuator := n.Spec.GetActuator(); actuator != nil && !(actuator.GetMaxAmplitude() > 0 && actuator.GetMaxAmplitude() < math.Inf(1)) {
			t.Fatalf("accepted the actuator %v", actuator)
		}
		if n.Range != nil && (!(n.Range.Min < n.Range.Max) || n.Rest != nil && !(n.Range.Min <= *n.Rest && *n.Rest <= n.Range.Max)) {
			t.Fatalf("accepted the range %+v of %+v", n.Range, n)
		}
	}
}
