package discover

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var usual = Options{Coordinator: "127.0.0.1:7411", Priority: 10}

// controller makes a device of points such as "AI Floor 2/Room Temp [°C]".
func controller(instance uint32, name string, points ...string) *Device {
	types := map[string]string{"AI": "analog-input", "AO": "analog-output", "AV": "analog-value", "BI": "binary-input", "BO": "binary-output"}
	d := newBACnetDevice(name, bacnet.Config{Address: fmt.Sprint("127.0.0.1:", 1+instance), Device: &instance})
	for i, point := range points {
		path, unit, _ := strings.Cut(strings.TrimSuffix(point[3:], "]"), " [")
		parts := strings.Split(path, "/")
		listed := driver.Listed{ID: fmt.Sprintf("%s:%d", types[point[:2]], i), Name: parts[len(parts)-1], Folders: parts[:len(parts)-1], Unit: unit, Writable: point[1] != 'I'}
		if point[0] == 'B' {
			listed.States = 2
		}
		d.Points = append(d.Points, listed)
	}
	return d
}

func plan(t *testing.T, options Options, devices ...*Device) *Plan {
	t.Helper()
	p, err := NewPlan(devices, options)
	testkit.Must(t, err)
	return p
}

// outline shows each node as its name, with S for a sensor, A for an actuator, and # if it is set aside.
func outline(p *Plan) string {
	var all []string
	for _, n := range p.nodes {
		all = append(all, n.name+":"+map[bool]string{true: "S"}[n.sensor != nil]+map[bool]string{true: "A"}[n.actuator != nil]+map[bool]string{true: "#"}[n.setAside != ""])
	}
	return strings.Join(all, " ")
}

// load saves a plan, with a sheet if one is named, and reads it as an agent would.
func load(t *testing.T, p *Plan, sheetName string, edit func(string) string) *agentconfig.Config {
	t.Helper()
	dir, file := t.TempDir(), p.YAML()
	var sheet []byte
	if sheetName != "" {
		var err error
		file, sheet, err = p.WithSheet(sheetName)
		testkit.Must(t, err)
		testkit.Must(t, os.WriteFile(filepath.Join(dir, sheetName), []byte(edit(string(sheet))), 0o600))
	}
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "agent.yaml"), []byte(edit(string(file))), 0o600))
	config, err := agentconfig.Load(filepath.Join(dir, "agent.yaml"))
	if err != nil {
		t.Fatalf("%v\n%s\n%q", err, file, sheet)
	}
	return config
}

func unedited(text string) string { return text }

func TestPointsArePairedOnlyWhereThatIsUnambiguous(t *testing.T) {
	for _, test := range []struct{ points, want string }{
		{"AI Room 1 Temp, AI Room 11 Temp, AV Room 11 Setpoint, AV room01_SP", "room-1-temp:SA room-11:SA"},
		{"AI ZN-T, AV ZN-SP, AI SA-Flow, AV SA-Flow-SP, AO DPR-O", "zn:SA sa-flow:SA dpr-o:A"},
		{"AV AHU1SupplyTemp, AV AHU1SupplyTempSetPoint", "ahu1-supply-temp:SA"},
		{"AI Büro Istwert, AV Büro Sollwert", "büro:SA"},
		{"AI Hall Temp, AO Hall Heating Valve", "hall:SA"},
		{"AI Hall Temp, AV Hall SP, AO Hall Valve", "hall:SA hall-valve:A"},
		{"AI Hall Temp, AV Hall Heating SP, AV Hall Cooling SP", "hall-temp:S hall-heating-sp:A hall-cooling-sp:A"},
		{"AI Hall Temp, AI Hall Temp, AV Hall SP", "hall-temp-1:S hall-temp-2:S hall-sp:A"},
		{"AI Hall Temp [°C], AV Hall SP [ppm]", "hall-temp:S hall-sp:A"},
		{"AI Hall CO2, AV Hall SP", "hall-co2:S hall-sp:A"},
		{"AI Temp1, AI Temp2, AV SP2, AV SP3", "temp1:S temp2:SA sp3:A"},
		{"AI Tank 3/Level, AV Tank 3/Inflow, AI Tank 4/Level, AV Tank 4/Inflow, AV Tank 4/Drain", "tank-3:SA tank-4-level:S tank-4-inflow:A tank-4-drain:A"},
		{"AI Line/Oven 1 Temp, AV Line/Oven 2 Valve", "line-oven-1-temp:S line-oven-2-valve:A"},
		{"AI East/Hall/Temp, AV West/Hall/SP, AI West/Hall/Temp, AV East/Hall/SP", "east-hall:SA west-hall:SA"},
		{"AI Outside, BI Fan Status, BO Fan Cmd, BI Alarm, AI Effective Setpoint", "outside:S fan:SA# alarm:S# effective-setpoint:S#"},
		{"AI 1-2, AI ???, AI 温度", "point-1-2:S point:S 温度:S"},
		{"BI Alarm, AV Limit", "alarm:S limit:SA"},
	} {
		if got := outline(plan(t, usual, controller(1, "", strings.Split(test.points, ", ")...))); got != test.want {
			t.Errorf("%s\ngot  %s\nwant %s", test.points, got, test.want)
		}
	}
}

func TestDevicesWithTheSamePointsKeepThemApart(t *testing.T) {
	p := plan(t, usual, controller(1, "VAV", "AI ZN-T", "AV ZN-SP"), controller(2, "VAV", "AI ZN-T"), controller(3, "", "AV ZN-SP"), controller(4, "Empty"))
	if got, want := outline(p), "vav-device-1-zn:SA vav-device-2-zn-t:S device-3-zn-sp:A"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if config := load(t, p, "", unedited); len(config.Buses) != 2 {
		t.Errorf("the buses are %v", config.Buses)
	}
}

func TestOneWordPutsAnActuatorInUse(t *testing.T) {
	d := controller(1, "Floor", "AI Hall Temp [°C]", "AV Hall SP [°C]", "AI Duct Temp [°C]", "AO Duct Valve [%]", "BO Pump", "AI Broken", "BI Alarm")
	slots := &driver.Slots{}
	for i := range slots.Values {
		slots.Values[i] = math.NaN()
	}
	slots.Values[7], slots.Values[15] = 22, 20
	d.Points[1].Now, d.Points[1].Min, d.Points[1].Max = driver.Sample{Value: 22, Slots: slots}, new(-1.125), new(26.0)
	d.Points[3].Now, d.Points[3].Min, d.Points[3].Max = driver.Sample{Value: 40}, new(0.0), new(1.0)
	d.Points[5].Now.Err = errors.New("it is out of service")
	p := plan(t, usual, d)
	for _, want := range []string{
		"now 22 °C, range -1.125 to 26, priority 8 holds 22 (which keeps the agent from moving it), priority 16 holds 20\n",
		"no priority array", "Broken: it is out of service", "a switch",
	} {
		if !strings.Contains(string(p.YAML()), want) {
			t.Errorf("no %q in:\n%s", want, p.YAML())
		}
	}
	edit := strings.NewReplacer("max_amplitude: none", "max_amplitude: 1", ",none,", ",1,", "#- {name: alarm", "- {name: alarm", "#alarm", "alarm").Replace
	for _, sheet := range []string{"", "nodes.csv"} {
		var got []string
		for _, n := range load(t, p, sheet, edit).Nodes {
			line := n.Spec.GetName()
			if a := n.Spec.GetActuator(); a != nil {
				line = fmt.Sprint(line, " ", a.GetActs(), " ", a.GetTravel(), " ", n.Setpoint.(driver.Commandable).Priority(), " ", n.Range != nil, " ", n.Spec.GetLabels()["actuator_point"])
			}
			got = append(got, line)
		}
		want := []string{
			"hall ACTS_RAISES TRAVEL_UNSPECIFIED 10 true Hall SP",
			"duct ACTS_UNSPECIFIED TRAVEL_UNSPECIFIED 0 false Duct Valve",
			"pump ACTS_UNSPECIFIED TRAVEL_SWITCH 0 true ",
			"alarm",
		}
		if !slices.Equal(got, want) {
			t.Errorf("with the sheet %q: %q", sheet, got)
		}
	}
}

func TestAFileWithNothingToWatchIsRefused(t *testing.T) {
	broken := controller(1, "", "AI Hall")
	broken.Points[0].Now.Err = errors.New("it is in fault")
	for want, device := range map[string]*Device{"it is in fault": broken, "no point was found": controller(1, "")} {
		if _, err := NewPlan([]*Device{device}, usual); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestFilter(t *testing.T) {
	names := []string{"Room 1 Temp", "Room 1 Alarm", "Bathroom (2)", `A\B`}
	for _, test := range []struct {
		include, exclude []string
		want             string
	}{
		{nil, nil, `Room 1 Temp|Room 1 Alarm|Bathroom (2)|A\B`},
		{[]string{"room"}, []string{"ALARM"}, "Room 1 Temp|Bathroom (2)"},
		{[]string{"room ? *"}, nil, "Room 1 Temp|Room 1 Alarm"},
		{[]string{"(2)", `a\*`}, nil, `Bathroom (2)|A\B`},
	} {
		filter := NewFilter(test.include, test.exclude)
		if got := strings.Join(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !filter.keeps(name) }), "|"); got != test.want {
			t.Errorf("%q without %q keeps %s", test.include, test.exclude, got)
		}
	}
}
