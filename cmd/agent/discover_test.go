package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// inFolderWithList makes the current folder one that has only site.csv, an EDE list of the devices 1201 and 1202.
func inFolderWithList(t *testing.T) {
	list, err := os.ReadFile("../../internal/files/edefile/testdata/school_EDE.csv")
	testkit.Must(t, err)
	t.Chdir(filepath.Dir(folder(t, map[string]string{"site.csv": string(list)})))
}

func wantExit(t *testing.T, line string, code int, phrases ...string) {
	t.Helper()
	var out strings.Builder
	got := execute(t.Context(), strings.Fields(line), &out, &out)
	for _, phrase := range phrases {
		if got != code || !strings.Contains(out.String(), phrase) {
			t.Errorf("%s: exit %d with\n%s\nwant %d with %q", line, got, &out, code, phrase)
		}
	}
}

func TestDiscoverTakesAddressesForAnEDEList(t *testing.T) {
	inFolderWithList(t)
	wantExit(t, "discover site.csv --address 1201=127.0.0.1 --address 1202=127.0.0.1:47809/2001/12 --priority 12", 0,
		`{address: "127.0.0.1:47808", device: 1201}`, `{address: "127.0.0.1:47809", network: 2001, mac: 12, device: 1202}`, "priority: 12")
	wantExit(t, "discover --ede site.csv --device 1202 --address 127.0.0.1 --exclude mode", 0, "driver:\n", "name: outside-temp", "Watched: 1, of which paired with an actuator: 0. Actuators with no sensor: 0.")
	wantExit(t, "discover site.csv --address 1201=127.0.0.1 -o agent.yaml", 0, "Devices with no address: 1, such as Roof, device 1202")
	wantExit(t, "check --config agent.yaml", exitUsage, "address is still FILL_IN")

	testkit.Must(t, os.WriteFile("maker.csv", []byte("keyname;device obj.-instance;object-name;object-type;object-instance\nk;;Flow;0;1\n"), 0o600))
	wantExit(t, "discover maker.csv --device 77 --address 127.0.0.1", 0, `{address: "127.0.0.1:47808", device: 77}`)
}

func TestDiscoverOverwritesNothingUnasked(t *testing.T) {
	inFolderWithList(t)
	testkit.Must(t, os.Mkdir("site", 0o700))
	const line = "discover site.csv --device 1201 --address 127.0.0.1 "
	wantExit(t, line+"-o site/agent.yaml --nodes site/nodes.xlsx", 0, "Watched: 1")
	testkit.Must(t, os.Rename("site", "moved"))
	config, err := agentconfig.Load("moved/agent.yaml")
	if err != nil || config.Nodes[0].Spec.GetLabels()["actuator_point"] != "R101 Setpoint" {
		t.Fatalf("got %+v, %v", config, err)
	}

	t.Setenv("RIPPLEMAP_AGENT_FORCE", "true")
	wantExit(t, line+"-o moved/agent.yaml", exitUsage, "exists")
	wantExit(t, line+"-o new.yaml --nodes moved/nodes.xlsx", exitUsage, "exists")
	wantExit(t, line+"--nodes site.csv --force", exitUsage, "is the list that is being read")
	if _, err := os.Stat("new.yaml"); err == nil {
		t.Error("a refused command wrote a file")
	}
	wantExit(t, line+"-o moved/agent.yaml --force --coordinator 127.0.0.1:1", 0, "Watched: 1")
	if config, err = agentconfig.Load("moved/agent.yaml"); err != nil || config.Coordinator != "127.0.0.1:1" {
		t.Errorf("got %+v, %v", config, err)
	}
}

func TestDiscoverExplainsABadCommandLine(t *testing.T) {
	inFolderWithList(t)
	for args, want := range map[string]string{
		"":                                           "name a BACnet device's address",
		"bacnet 127.0.0.1":                           "write --bacnet",
		"tcp://127.0.0.1:502":                        "cannot be listed",
		"127.0.0.1:0":                                "is not a BACnet address",
		"127.0.0.1/24":                               "ROUTER/NETWORK/MAC",
		"127.0.0.1 --network 2001":                   "--network and --mac go together",
		"127.0.0.1 --network 2001 --mac 255":         "from 0 to 254",
		"127.0.0.1 --device 1,2":                     "one instance for each address",
		"127.0.0.1 --priority 8":                     "from 9 to 16",
		"127.0.0.1 --username me":                    "--username is for OPC UA",
		"127.0.0.1 --coordinator here":               "--coordinator is",
		"127.0.0.1 -o nodes.csv":                     "name a sheet with --nodes",
		"127.0.0.1 -o absent/agent.yaml":             "make its folder",
		"127.0.0.1 --nodes nodes.ods":                ".csv or .xlsx",
		"127.0.0.1 opc.tcp://127.0.0.1":              "one kind",
		"opc.tcp://me:secret@127.0.0.1":              "give a login with --username",
		"opc.tcp://127.0.0.1 --password secret":      "unknown flag",
		"opc.tcp://127.0.0.1 --password-env NOT_SET": "empty or not set",
		"opc.tcp://127.0.0.1 --root Line1":           "--root",
		"opc.tcp://127.0.0.1 --broadcast 127.0.0.1":  "--broadcast is for BACnet",
		"absent.csv":                                 "no such file",
		"site.csv 127.0.0.1":                         "write --address before it",
		"site.csv --address 127.0.0.1":               "one of [1201 1202]",
		"site.csv --address 9=127.0.0.1":             "names no device of the list",
		"site.csv --device 9":                        "no point of device 9",
	} {
		wantExit(t, "discover "+args, exitUsage, want)
	}
	wantExit(t, "discover site.csv --include nothing", exitFailure, "no point was found")
}
