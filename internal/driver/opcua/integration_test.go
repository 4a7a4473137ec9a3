//go:build integration

package opcua

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationPointsOfNodeOPCUA(t *testing.T) {
	t.Parallel()
	p := startPeer(t)
	s := p.start(t, keys{"many": 520, "limits": keys{"maxNodesPerRead": 100, "maxNodesPerBrowse": 20}})
	t.Run("readings", func(t *testing.T) { testReadings(t, s) })
	t.Run("batches", func(t *testing.T) { testBatches(t, s) })
	t.Run("browse", func(t *testing.T) { testBrowse(t, s) })
	t.Run("writes", func(t *testing.T) { testWrites(t, s) })
	t.Run("refused writes", func(t *testing.T) { testRefusedWrites(t, s) })
	t.Run("lost connections", func(t *testing.T) { testLostConnections(t, s) })
	if r := s.now(); r.Sessions != 0 || r.Created < 10 {
		t.Errorf("%d of %d sessions are still open", r.Sessions, r.Created)
	}
	t.Run("restart", func(t *testing.T) { testRestart(t, p) })
}

func testReadings(t *testing.T, s *plant) {
	values := map[string]float64{
		"Boolean": 1, "SByte": -8, "Byte": 8, "Int16": -16, "UInt16": 16, "Int32": -32, "UInt32": 32, "Int64": 64, "UInt64": 64,
		"Float": 21.3, "Double": 0.1, "Duration": 1.5, "Enumeration": 1, "Number": 7, "GoodLocalOverride": 5,
	}
	faults := map[string]string{
		"Text": "its type is String", "Array": "it holds an array", "Nowhere": "BadNodeIDUnknown: it has no such node", "Types": "not a variable",
		"BadSensorFailure": "BadSensorFailure: the sensor", "UncertainLastUsableValue": "UncertainLastUsableValue: it does not vouch",
	}
	config := s.config()
	config.Sensors = sensors(t, slices.Concat(names(values), names(faults))...)
	samples := open(t, config).Sample(t.Context())
	for name, want := range values {
		wantValue(t, samples[name], want)
	}
	for name, want := range faults {
		wantError(t, samples[name].Err, want)
	}
}

func testBatches(t *testing.T, s *plant) {
	config := s.config()
	config.Sensors = sensors(t, numbered(450)...)
	bus := open(t, config)
	bus.Sample(t.Context())
	before := s.now().Reads
	samples := bus.Sample(t.Context())
	for i, name := range numbered(450) {
		wantValue(t, samples[name], float64(i))
	}
	if reads := s.now().Reads - before; reads != 5 {
		t.Errorf("450 points took %d reads of at most 100", reads)
	}
}

func testBrowse(t *testing.T, s *plant) {
	all, err := Browse(t.Context(), s.config(), "", nil)
	testkit.Must(t, err)
	// The types but for three, the decoy, the faults, the zone, and three folders of more than a page.
	if want := 14 + 1 + 3 + 3 + 3*520; len(all) != want {
		t.Errorf("listed %d points, want %d", len(all), want)
	}
	got, err := Browse(t.Context(), s.config(), "ns=2;s=Site", nil)
	testkit.Must(t, err)
	zone := []string{"Zone"}
	want := []driver.Listed{
		{
			ID: "nsu=urn:plant;s=Temp", Name: "Temp", Description: "Air temperature", Unit: "°C", Folders: zone, Writable: true,
			Min: new(-10.0), Max: new(50.0), Now: driver.Sample{Value: 20.5, Raw: "double 20.5"},
		},
		{ID: "nsu=urn:plant;s=ReadOnly", Name: "ReadOnly", Folders: zone, Type: "int16", Now: driver.Sample{Value: 3, Raw: "int16 3"}},
		{ID: "nsu=urn:plant;s=Mode", Name: "Mode", Folders: zone, States: 3, Writable: true, Type: "uint32", Now: driver.Sample{Value: 1, Raw: "uint32 1"}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	kept, err := Browse(t.Context(), s.config(), "ns=2;s=Types", func(l driver.Listed) bool { return l.States == 2 })
	if err != nil || len(kept) != 1 || kept[0].Name != "Boolean" {
		t.Errorf("kept %+v, %v", kept, err)
	}
	_, err = Browse(t.Context(), s.config(), "ns=2;s=Nowhere", nil)
	wantError(t, err, "cannot start from ns=2;s=Nowhere: the server says BadNodeIDUnknown")
	if writes := s.now().Writes; len(writes) > 0 {
		t.Errorf("browsing wrote %q", writes)
	}
}

func testWrites(t *testing.T, s *plant) {
	tests := []struct {
		node        string
		declared    Type
		value, held float64
		arrives     string
	}{
		{"Boolean", Boolean, 0, 0, "Boolean false"},
		{"SByte", SByte, -128, -128, "SByte -128"},
		{"Byte", Byte, 255, 255, "Byte 255"},
		{"Int16", Int16, -20.6, -21, "Int16 -21"},
		{"UInt16", UInt16, 65535, 65535, "UInt16 65535"},
		{"Int32", Int32, -70000, -70000, "Int32 -70000"},
		{"UInt32", UInt32, 4e9, 4e9, "UInt32 4000000000"},
		{"Int64", Int64, 1<<32 + 1, 1<<32 + 1, "Int64 1,1"},
		{"UInt64", UInt64, 1 << 53, 1 << 53, "UInt64 2097152,0"},
		{"Float", "", 22.5, 22.5, "Float 22.5"},
		{"Double", "", 22.1, 22.1, "Double 22.1"},
		{"Duration", "", 2.5, 2.5, "Double 2.5"},
		{"Enumeration", Int32, 2, 2, "Int32 2"},
		{"Number", UInt16, 9, 9, "UInt16 9"},
	}
	for _, test := range tests {
		bus, setpoint := openActuator(t, s.config(), Actuator{Point: point(t, "ns=2;s="+test.node), Type: test.declared})
		testkit.Must(t, setpoint.Set(t.Context(), test.value))
		wantValue(t, setpoint.Inspect(t.Context()), test.held)
		if writes := s.now().Writes; writes[len(writes)-1] != "urn:plant "+test.arrives {
			t.Errorf("%s: the server got %q, want %s", test.node, writes[len(writes)-1], test.arrives)
		}
		testkit.Must(t, bus.Close())
	}
}

func testRefusedWrites(t *testing.T, s *plant) {
	before := len(s.now().Writes)
	for node, want := range map[string]string{
		"Int16": `write "type: int16"`, "Boolean": `write "type: boolean"`, "Enumeration": `write "type: int32"`, "ReadOnly": "may not write",
		"Text": "its type is String", "AnyText": "its type is String", "Array": "an array", "Nowhere": "no such node",
	} {
		bus, setpoint := openActuator(t, s.config(), Actuator{Point: point(t, "ns=2;s="+node)})
		wantError(t, setpoint.Inspect(t.Context()).Err, want)
		wantRefusal(t, setpoint.Set(t.Context(), 1), want)
		testkit.Must(t, bus.Close())
	}
	if writes := s.now().Writes[before:]; len(writes) > 0 {
		t.Errorf("the server got %q", writes)
	}
	_, ranged := openActuator(t, s.config(), Actuator{Point: point(t, "ns=2;s=Temp")})
	wantRefusal(t, ranged.Set(t.Context(), 51), "BadOutOfRange")
	wantValue(t, ranged.Inspect(t.Context()), 20.5)
}

// The server has three sessions, and would keep each lost one for 30 s.
func testLostConnections(t *testing.T, s *plant) {
	before := s.now().Created
	bus, setpoint := openActuator(t, s.config(), Actuator{Point: point(t, "ns=2;s=Double")})
	for i := range 6 {
		testkit.Must(t, setpoint.Set(t.Context(), float64(i)))
		cutConnection(t, bus)
		wantValue(t, setpoint.Inspect(t.Context()), float64(i))
	}
	if created := s.now().Created - before; created != 1 {
		t.Errorf("it took %d sessions", created)
	}
}

func cutConnection(t *testing.T, bus *Bus) {
	session, _, err := bus.link.session(t.Context())
	testkit.Must(t, err)
	testkit.Must(t, session.channel.socket.Close())
}

func testRestart(t *testing.T, p peer) {
	s := p.start(t, nil)
	var setpoints []driver.Setpoint
	for _, id := range []string{"ns=2;s=Double", "nsu=urn:plant;s=Double"} {
		_, setpoint := openActuator(t, s.config(), Actuator{Point: point(t, id)})
		wantValue(t, setpoint.Inspect(t.Context()), 0.1)
		setpoints = append(setpoints, setpoint)
	}
	s.stop()
	for _, setpoint := range setpoints {
		wantError(t, setpoint.Inspect(t.Context()).Err, "cannot connect")
		wantRefusal(t, setpoint.Set(t.Context(), 9), "cannot connect")
	}
	s = p.start(t, keys{"port": netip.MustParseAddrPort(s.Address).Port(), "namespaces": []string{"urn:decoy", "urn:plant"}})
	var want []string
	for i, setpoint := range setpoints {
		eventually(t, "it is connected again", func() bool { return setpoint.Inspect(t.Context()).Err == nil })
		testkit.Must(t, setpoint.Set(t.Context(), float64(i)))
		want = append(want, fmt.Sprint("urn:plant Double ", i))
	}
	if got := s.now().Writes; !slices.Equal(got, want) {
		t.Errorf("the server got %q, want %q", got, want)
	}
}

func names[T any](m map[string]T) []string { return slices.Collect(maps.Keys(m)) }
