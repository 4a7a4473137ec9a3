//go:build integration

package e2e

import (
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// run is for build steps, which may take longer than a process's patience.
func run(t *testing.T, folder string, environment []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), environment...)
	printed, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, printed)
	}
	return string(printed)
}

func checkDemo(t *testing.T, coordinator string) {
	t.Helper()
	if o := startProgram(t, coordinator, "demo", "--once", "--json").exits(0).output(); o.Score.Found == 0 || o.Score.False+o.Score.Missed > 0 {
		t.Errorf("%+v", o.Score)
	}
}

func TestIntegrationTheDemoRunsFromTheDebianPackage(t *testing.T) {
	dist, root := t.TempDir(), t.TempDir()
	run(t, "../../..", []string{"OUT=" + dist, "VERSION=1.2.3"}, "packaging/build", runtime.GOARCH)
	for _, program := range []string{"coordinator", "agent"} {
		run(t, dist, nil, "dpkg-deb", "--extract", fmt.Sprintf("ripplemap-%s_1.2.3_%s.deb", program, runtime.GOARCH), root)
		path := filepath.Join(root, "usr/bin", program)
		binary, err := elf.Open(path)
		testkit.Must(t, err)
		if version := run(t, root, nil, path, "--version"); binary.Section(".interp") != nil || !strings.Contains(version, "1.2.3") {
			t.Errorf("%s is not static, or says %q", program, version)
		}
		testkit.Must(t, binary.Close())
		// The scale runs from 0 to 100, and a unit with no hardening is at 96.
		run(t, root, nil, "systemd-analyze", "security", "--offline=true", "--threshold=30", "lib/systemd/system/ripplemap-"+program+".service")
	}
	coordinator := filepath.Join(root, "usr/bin/coordinator")
	run(t, root, nil, coordinator, "simulate", "survey", "--runs", "1", "--config", "etc/ripplemap/coordinator.yaml")
	checkDemo(t, coordinator)
}

func TestIntegrationTheDemoRunsFromGoInstallInAClone(t *testing.T) {
	repository, err := filepath.Abs("../../..")
	testkit.Must(t, err)
	clone, bin := t.TempDir(), t.TempDir()
	run(t, clone, nil, "git", "clone", "--quiet", "file://"+repository, ".")
	run(t, clone, []string{"GOBIN=" + bin}, "go", "install", "./cmd/...")
	testkit.Must(t, os.RemoveAll(clone))
	checkDemo(t, filepath.Join(bin, "coordinator"))
}

// These are budgets for small devices, and do not depend on the machine's speed.
func TestIntegrationAnAgentIsSmall(t *testing.T) {
	s := serveSecurely(t)
	enroll := func(nodes, file string) *process {
		token := strings.TrimSpace(s.command("token", "create", "--node", nodes).exits(0).stdout.String())
		return start(t, "agent", "run", "--token", token, "--config", file).says("connected")
	}
	agents := map[string]*process{
		"one program":                       enroll("n1", writeFile(t, "agent.yaml", "coordinator: "+s.address+"\n"+newSharedPlant(t).agentKeys(10, "n1"))),
		"100 BACnet points from a workbook": enroll("room-*", fiftyRooms(t, s.address)),
	}
	nodes := func() output { return s.command("nodes", "--json").exits(0).output() }
	first := nodes().Tick
	eventually(t, "300 ticks have passed", func() bool { return nodes().Tick > first+300 })
	eventually(t, "all 51 nodes have readings", func() bool {
		read := 0
		for _, node := range nodes().Nodes {
			if node.Reading != nil {
				read++
			}
		}
		return read == 51
	})
	for name, agent := range agents {
		checkSize(t, name, agent)
	}
}

// fiftyRooms returns an agent's file whose workbook has a sensor and an actuator in use for each room.
func fiftyRooms(t *testing.T, coordinator string) string {
	file, sheet := filepath.Join(t.TempDir(), "agent.yaml"), filepath.Join(t.TempDir(), "nodes.xlsx")
	start(t, "agent", "discover", startBuilding(t, "bacnet", "--rooms", "50").Address, "--local", "127.0.0.1:0", "--include", "Room",
		"--coordinator", coordinator, "--output", file, "--nodes", sheet).exits(0).says("paired with an actuator: 50")
	book, err := excelize.OpenFile(sheet)
	testkit.Must(t, err)
	limits, err := book.SearchSheet("Sheet1", "none")
	if err != nil || len(limits) != 50 {
		t.Fatalf("the limits are in %v: %v", limits, err)
	}
	for _, cell := range limits {
		testkit.Must(t, book.SetCellInt("Sheet1", cell, 1))
	}
	testkit.Must(t, errors.Join(book.Save(), book.Close()))
	return file
}

func checkSize(t *testing.T, name string, agent *process) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", agent.cmd.Process.Pid))
	testkit.Must(t, err)
	peak, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s+(\d+) kB`).FindSubmatch(status)[1]))
	testkit.Must(t, err)
	info, err := os.Stat(filepath.Join(binaries, "agent"))
	testkit.Must(t, err)
	t.Logf("%s: %.1f MiB resident at the most; the unstripped binary is %.1f MB", name, float64(peak)/1024, float64(info.Size())/1e6)
	if peak > 25<<10 || info.Size() > 40e6 {
		t.Errorf("%s: over 25 MiB or 40 MB", name)
	}
}
