package agentconfig

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/ripplemap/ripplemap/internal/access/identity"
	"github.com/ripplemap/ripplemap/internal/driver/exec"
	"github.com/ripplemap/ripplemap/internal/node"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const sample = `coordinator: 127.0.0.1:7411
insecure: true
state_dir: ./agent-state
driver:
  exec:
    command: [python3, plant.py]
    timeout: 2s
nodes:
  - &room
    name: room-1
    actuator: {kind: input, max_amplitude: 010}
    guard: {max: 28}
  - <<: *room
    name: 007
    labels: {floor: 1.10}
    scale: "0.5"
  - name: Tür
    sensor: no
    actuator: {kind: state, max_amplitude: 2}
`

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "agent.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLoad(t *testing.T) {
	host, err := os.Hostname()
	if err != nil {
		t.Fatal(err)
	}
	input := &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 10}
	state := &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE, MaxAmplitude: 2}
	guard := &node.Band{Min: math.Inf(-1), Max: 28}
	for name, text := range map[string]string{
		"plain":            sample,
		"saved on Windows": "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"with markers":     "---\n" + sample + "---\n",
	} {
		path := save(t, text)
		dir := filepath.Dir(path)
		want := &Config{
			Name: host, Coordinator: "127.0.0.1:7411", Insecure: true, File: path, StateDir: filepath.Join(dir, "agent-state"),
			Exec: &exec.Config{Command: []string{"python3", "plant.py"}, Dir: dir, Timeout: 2 * time.Second},
			Nodes: []node.Node{
				{Spec: &ripplemapv1.NodeSpec{Name: "room-1", HasSensor: true, Actuator: input}, Guard: guard},
				{Spec: &ripplemapv1.NodeSpec{
					Name: "007", HasSensor: true, Actuator: input, Labels: map[string]string{"floor": "1.10"}, Scale: 0.5,
				}, Guard: guard},
				{Spec: &ripplemapv1.NodeSpec{Name: "Tür", Actuator: state}},
			},
		}
		got, err := Load(path)
		if diff := cmp.Diff(want, got, protocmp.Transform()); err != nil || diff != "" {
			t.Errorf("%s: error %v; config (-want +got):\n%s", name, err, diff)
		}
	}
}

func TestCoordinatorsMayBeAListOrHaveCommas(t *testing.T) {
	for _, text := range []string{"a:1,b:2", "a:1, b:2,", "[a:1, b:2]", "\n  - a:1\n  - b:2"} {
		config, err := Load(save(t, strings.Replace(sample, "127.0.0.1:7411", text, 1)))
		if err != nil || config.Coordinator != "a:1,b:2" {
			t.Errorf("%q gives %v: %v", text, config, err)
		}
	}
}

func TestErrorsGiveTheLineTheCauseAndTheFix(t *testing.T) {
	tests := []struct{ old, new, want string }{
		{sample, "# nothing\n", "1: the file is empty: write"},
		{"insecure: true", "token: secret", "2: the token does not begin with rm1_"},
		{"insecure: true", "token: rm1_secret", "2: the token is cut short or mistyped"},
		{"insecure: true", "insecure: true\ntoken: rm1_secret", "3: token is for TLS"},
		{"insecure: true", "insecure: maybe", `2: insecure is "maybe": write true or false`},
		{"coordinator: 127.0.0.1:7411\n", "", "1: the file has no coordinator: add one"},
		{"127.0.0.1:7411", "http://hub:7411", `1: coordinator is "http://hub:7411": write a host and port`},
		{"127.0.0.1:7411", "hub", `1: coordinator is "hub": write a host and port`},
		{"127.0.0.1:7411", "a:1 b:2", `1: coordinator is "a:1 b:2": write a host and port`},
		{"127.0.0.1:7411", "[]", `1: coordinator is empty: write a host and port`},
		{"127.0.0.1:7411", "\n  - a:1\n  - hub", `3: an item of coordinator is "hub": write a host and port`},
		{"state_dir", "State-Dir", `3: unknown key "State-Dir" in the file: did you mean "state_dir"?`},
		{"  exec:", "  profinet:", `5: unknown key "profinet" in driver: check its indentation; the keys here are exec`},
		{"[python3, plant.py]", "python3 plant.py", `6: command is "python3 plant.py": write a list`},
		{"[python3, plant.py]", "[]", "6: command is empty: write a list"},
		{"[python3, plant.py]", `[""]`, "6: the program's name is empty"},
		{"2s", "2", `7: timeout is "2": write a time above 0 with its unit`},
		{"    timeout", "\ttimeout", "7: the line is indented with a tab"},
		{"coordinator: ", "coordinator:\u00a0", "1: the line has a no-break space"},
		{sample, "```yaml\n" + sample + "```\n", "1: the line is a Markdown code fence"},
		{"2s", "2s: 3", "7: this is not valid YAML"},
		{"2s", "2s\x1a", "7: the line has an invisible control character"},
		{"room-1", `" room"`, `10: name " room" starts or ends with a space`},
		{"kind: input", "kind: heater", `11: kind is "heater": write state or input`},
		{"kind: input", "kind:input", `11: unknown key "kind:input" in actuator: put a space after the colon`},
		{", max_amplitude: 010", "", "11: actuator has no max_amplitude: add one"},
		{"010", "-1", `11: max_amplitude is "-1": write a number above 0`},
		{"010", ".inf", `11: max_amplitude is ".inf": write a finite number`},
		{"max: 28", "max: 27,5", `12: unknown key "5" in guard: write numbers with a decimal point`},
		{"max: 28", "min: 30, max: 28", "12: the guard's min 30 is not below its max 28"},
		{"{max: 28}", "{}", "12: the guard has no limits"},
		{"{max: 28}", "", "12: guard is empty"},
		{"*room", "*hall", "13: *hall refers to nothing"},
		{"007", "room-1", `13: node "room-1" is already declared on line 9`},
		{"floor", "a=b", `15: label key "a=b" has an equals sign`},
		{`scale: "0.5"`, "name: again", `16: "name" is already set on line 14`},
		{`scale: "0.5"`, "sensor: false", "12: a guard needs readings"},
		{"    actuator: {kind: state, max_amplitude: 2}\n", "", `17: node "Tür": it has neither a sensor nor an actuator`},
		{sample, sample + "---\nname: other\n", "20: a second YAML document"},
	}
	for _, test := range tests {
		path := save(t, strings.Replace(sample, test.old, test.new, 1))
		if _, err := Load(path); err == nil || !strings.HasPrefix(err.Error(), path+":"+test.want) {
			t.Errorf("got  %v\nwant %s", err, test.want)
		}
	}
}

func TestAFileWithoutInsecureUsesTLS(t *testing.T) {
	token := identity.NewToken(identity.Pin{1})
	t.Setenv("JOIN", token.Reveal())
	for line, hasToken := range map[string]bool{"": false, "insecure: false": false, "token: " + token.Reveal(): true, "token: {env: JOIN}": true} {
		config, err := Load(save(t, strings.Replace(sample, "insecure: true", line, 1)))
		if err != nil || config.Insecure || hasToken != (config.Token != nil && *config.Token == token) {
			t.Errorf("%q: %+v, error %v", line, config, err)
		}
	}
}

func TestTheExampleLoads(t *testing.T) {
	config, err := Load("../../../examples/python-plant/agent.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(config.Exec.Dir, config.Exec.Command[1])); err != nil {
		t.Error(err)
	}
}
