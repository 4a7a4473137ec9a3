//go:build integration

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/bacnetpeer"
	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

// exampleBuilding is a running examples/building.
type exampleBuilding struct {
	Address string
	peer    *nodepeer.Peer
}

type buildingState struct {
	Writes    int
	Setpoints []struct {
		Folder string
		Value  float64
		Slots  []*float64
	}
}

func startBuilding(t *testing.T, args ...string) *exampleBuilding {
	b := &exampleBuilding{}
	b.peer = nodepeer.Start(t, b, "examples/building/building.cjs", append(args, "--json", "--port", "0", "--pki", t.TempDir())...)
	return b
}

func (b *exampleBuilding) state() (s buildingState) {
	b.peer.Ask(nil, &s)
	return s
}

// A tutorial runs the commands of a page, in one folder.
type tutorial struct {
	t            *testing.T
	page, folder string
}

// line returns the command that begins so.
func (u tutorial) line(beginning string) string {
	u.t.Helper()
	line := regexp.MustCompile(`(?m)^    ` + regexp.QuoteMeta(beginning) + `.*$`).FindString(u.page)
	if line == "" {
		u.t.Fatalf("the page has no command %q", beginning)
	}
	return strings.TrimSpace(line)
}

func (u tutorial) run(command string) *process {
	return startProgram(u.t, "sh", "-c", `cd "$1" && PATH="$2:$PATH" && exec `+command, "sh", u.folder, binaries)
}

func TestIntegrationTheBuildingTutorialNamesThePlantedFaults(t *testing.T) {
	page, err := os.ReadFile("../../../docs/building.md")
	testkit.Must(t, err)
	for protocol, address := range map[string]string{"bacnet": "127.0.0.1:47809", "opcua": "opc.tcp://127.0.0.1:4841"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			followTutorial(tutorial{t, string(page), t.TempDir()}, protocol, address)
		})
	}
}

// followTutorial departs from the page only in its ports, and in a smaller error, so that chance does not fail the test.
func followTutorial(u tutorial, protocol, address string) {
	t := u.t
	building := startBuilding(t, protocol)
	before := building.state()
	s := serve(t, append(strings.Fields(u.line("coordinator serve"))[2:], "--listen", "127.0.0.1:0")...)

	discover := strings.Replace(u.line("agent discover "+address), address, building.Address, 1) + " --coordinator " + s.address
	if protocol == "bacnet" {
		discover += " --local 127.0.0.1:0"
	}
	u.run(discover).exits(0)
	if checked := u.run(u.line("agent check")).exits(0).printed("room-108", "corridor-temp").stdout.String(); strings.Contains(checked, "actuator") {
		t.Errorf("an actuator is in use before it has a limit:\n%s", checked)
	}
	u.run(u.line("sed ")).exits(0)
	if checked := u.run(u.line("agent check")).exits(0).stdout.String(); strings.Count(checked, " actuator ") != 8 {
		t.Errorf("want the actuators of 8 rooms:\n%s", checked)
	}
	if writes := building.state().Writes; writes != 0 {
		t.Fatalf("discover and check made %d writes", writes)
	}

	agent := u.run(u.line("agent run"))
	s.awaitReadings(10)
	result := u.run(u.line("coordinator influence") + " --error 0.001 --json --server " + s.address).exits(0).printedInfluences()
	var found []string
	for _, finding := range result.Findings {
		verb := map[int]string{1: "is", 2: "are"}[len(finding.Nodes)]
		found = append(found, u.line(fmt.Sprintf("%s %s %s", strings.Join(finding.Nodes, " and "), verb, finding.Kind)))
	}
	planted := []string{"corridor-temp is stuck", "room-102 and room-105 are swapped", "room-103 is reversed", "room-107 is dead"}
	if slices.Sort(found); !slices.Equal(found, planted) {
		t.Errorf("found %q after %d ticks, want %q", found, result.Ticks, planted)
	}

	// The agent still runs: the end of the test alone must have put everything back, and left the operator's slot.
	eventually(t, "every set point and slot is as before", func() bool { return reflect.DeepEqual(building.state().Setpoints, before.Setpoints) })
	testkit.Must(t, agent.cmd.Process.Signal(os.Interrupt))
	agent.exits(0)
	if after := building.state(); after.Writes == 0 || !reflect.DeepEqual(after.Setpoints, before.Setpoints) {
		t.Errorf("the building ends as %+v", after)
	}
	t.Logf("%d ticks and %d writes", result.Ticks, building.state().Writes)
}

func TestIntegrationDiscoverFindsADeviceByBroadcastForAnEDEList(t *testing.T) {
	t.Parallel()
	building := startBuilding(t, "bacnet")
	list := writeFile(t, "site_EDE.csv", "# keyname;device obj.-instance;object-name;object-type;object-instance\nk;1001;Hall Temp;0;2\n")
	for want, source := range map[string][]string{"room-108": nil, "hall-temp": {list}} {
		file := filepath.Join(t.TempDir(), "agent.yaml")
		start(t, "agent", append([]string{"discover", "--broadcast", building.Address, "--local", "127.0.0.1:0", "--wait", "2s", "-o", file}, source...)...).exits(0)
		start(t, "agent", "check", "--config", file).exits(0).printed(want)
	}
	start(t, "agent", "discover", building.Address, "--local", "127.0.0.1:0", "--exclude", "room*").
		exits(0).printed("outside-temp", "priority 8 holds 17").says("Watched: 2,")
	if writes := building.state().Writes; writes != 0 {
		t.Errorf("%d writes", writes)
	}
}

func TestIntegrationDiscoverListsSmallControllersBehindARouter(t *testing.T) {
	t.Parallel()
	const celsius = 62
	points := []bacnetpeer.Point{
		{Object: "analog-input:1", Name: "ZN-T", Value: 21, Units: celsius},
		{Object: "analog-value:1", Name: "ZN-SP", Value: 22, Units: celsius, Commandable: true},
		{Object: "analog-input:2", Name: "DA-T", Flags: []int{1}},
		{Object: "binary-output:1", Name: "Fan Cmd", Commandable: true},
		{Object: "multi-state-value:1", Name: "Mode", Value: 2, States: 3, Commandable: true},
	}
	controllers := bacnetpeer.Start(t,
		bacnetpeer.Device{Instance: 12, Network: 2001, MAC: 12, Points: points, MaxAPDU: 206, Multiple: bacnetpeer.Rejects},
		bacnetpeer.Device{Instance: 13, Network: 2001, MAC: 13, Points: points, MaxAPDU: 480})
	discover := []string{"discover", controllers[0].Address, "--network", "2001", "--mac", "12,13", "--local", "127.0.0.1:0"}
	written := start(t, "agent", discover...).exits(0).says("Watched: 2, of which paired with an actuator: 2. Actuators with no sensor: 4. Commented out: 2.").stdout.String()
	start(t, "agent", "check", "--config", writeFile(t, "agent.yaml", written)).exits(0)
	inUse := writeFile(t, "agent.yaml", strings.ReplaceAll(written, "max_amplitude: none", "max_amplitude: 1"))
	if checked := start(t, "agent", "check", "--config", inUse).exits(0).stdout.String(); len(regexp.MustCompile(` actuator .* ok\n`).FindAllString(checked, -1)) != 6 {
		t.Errorf("want 6 actuators:\n%s", checked)
	}
	// A device that is not the expected one does not cost the other its file.
	start(t, "agent", append(discover, "--device", "12,99")...).exits(1).printed("mac: 12, device: 12").says("the file is incomplete")
	for _, c := range controllers {
		if writes := c.State("").Writes; len(writes) > 0 {
			t.Errorf("there were writes: %+v", writes)
		}
	}
}

func TestIntegrationDiscoverLogsInToASecureOPCUAServer(t *testing.T) {
	t.Parallel()
	const password = "open sesame"
	passwordFile, folder := writeFile(t, "password", password+"\n"), t.TempDir()
	building := startBuilding(t, "opcua", "--password-file", passwordFile)
	u := tutorial{t: t, folder: folder}
	discover := fmt.Sprintf("agent discover %s --security sign-and-encrypt --username operator --password-file %s --include 'Room 10?/*'", building.Address, passwordFile)

	// Each refusal says what to do next.
	advice := func(p *process, pattern string) string {
		match := regexp.MustCompile(pattern).FindStringSubmatch(p.stderr.String())
		if match == nil {
			t.Fatalf("no %s in: %s", pattern, p.stderr.String())
		}
		return match[1]
	}
	u.run(advice(u.run(discover).exits(2), "`(openssl .*)`")).exits(0)
	discover += " --cert agent.crt --key agent.key"
	discover += " --server-cert " + advice(u.run(discover).exits(1), `(sha256:[0-9a-f]{64})`)
	written := u.run(discover).exits(0).says("Watched: 8,").stdout.String()
	if strings.Contains(written, password) {
		t.Errorf("the password is in:\n%s", written)
	}
	start(t, "agent", "check", "--config", writeFile(t, "agent.yaml", written)).exits(0).printed("room-108")
}
