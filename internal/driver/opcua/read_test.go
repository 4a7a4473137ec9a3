package opcua

import (
	"slices"
	"testing"

	"github.com/gopcua/opcua/ua"
)

func openSensors(t *testing.T, f *fake, count int) *Bus {
	config := f.config()
	config.Sensors = sensors(t, numbered(count)...)
	return open(t, config)
}

// sampleSizes takes a sample, and returns the size of each request for it.
func sampleSizes(t *testing.T, f *fake, bus *Bus, faulty string) (sizes []int) {
	t.Helper()
	f.do(func() { f.reads = nil })
	samples := bus.Sample(t.Context())
	for i, name := range numbered(len(bus.sensors)) {
		if name == faulty {
			wantError(t, samples[name].Err, "BadResponseTooLarge")
		} else {
			wantValue(t, samples[name], float64(i))
		}
	}
	f.do(func() {
		for _, read := range f.reads {
			if sizes = append(sizes, len(read.NodesToRead)); read.MaxAge != 0 {
				t.Errorf("a read takes values that are %v ms old", read.MaxAge)
			}
		}
	})
	return sizes
}

func TestReadsKeepToTheStatedLimit(t *testing.T) {
	values := counting(10)
	values["i=11705"] = uint32(4)
	f := startFake(t, values)
	// Two limits and the namespaces come first.
	if got := sampleSizes(t, f, openSensors(t, f, 10), ""); !slices.Equal(got, []int{1, 1, 1, 4, 4, 2}) {
		t.Errorf("got reads of %v", got)
	}
}

func TestALimitThatIsNotStatedIsFoundAndKept(t *testing.T) {
	for _, status := range tooMuch {
		f := startFake(t, counting(20))
		on(f, func(r *ua.ReadRequest) any {
			if len(r.NodesToRead) > 7 {
				return status
			}
			return nil
		})
		bus := openSensors(t, f, 20)
		sampleSizes(t, f, bus, "")
		if got := sampleSizes(t, f, bus, ""); !slices.Equal(got, []int{5, 5, 5, 5}) {
			t.Errorf("%v: got reads of %v", status, got)
		}
	}
}

func TestOneHugeValueSpoilsNoOtherAndShrinksNoLaterRead(t *testing.T) {
	f := startFake(t, counting(16))
	on(f, func(r *ua.ReadRequest) any {
		if slices.ContainsFunc(r.NodesToRead, func(n *ua.ReadValueID) bool { return n.NodeID.StringID() == "A5" }) {
			return ua.StatusBadResponseTooLarge
		}
		return nil
	})
	bus := openSensors(t, f, 16)
	sampleSizes(t, f, bus, "A5")
	f.do(func() { f.quirk = nil })
	if got := sampleSizes(t, f, bus, ""); !slices.Equal(got, []int{16}) {
		t.Errorf("got reads of %v", got)
	}
}

func TestAnAnswerOfTheWrongLengthGivesNoReading(t *testing.T) {
	f := startFake(t, counting(2))
	bus := openSensors(t, f, 2)
	sampleSizes(t, f, bus, "")
	on(f, func(*ua.ReadRequest) any { return &ua.ReadResponse{Results: []*ua.DataValue{dataValue(1.0)}} })
	samples := bus.Sample(t.Context())
	wantError(t, samples["A0"].Err, "1 results for 2 nodes")
	wantError(t, samples["A1"].Err, "1 results for 2 nodes")
}

func TestANamespaceThatComesLateIsFound(t *testing.T) {
	f := startFake(t, map[string]any{"ns=2;s=A": 1.0, "ns=3;s=A": 2.0})
	config := f.config()
	config.Sensors = map[string]Point{"early": point(t, "ns=2;s=A"), "uri": point(t, "nsu=urn:a%3Bb;s=A"), "index": point(t, "ns=3;s=A")}
	bus := open(t, config)
	samples := bus.Sample(t.Context())
	wantValue(t, samples["early"], 1)
	wantError(t, samples["uri"].Err, `no namespace "urn:a%3Bb": use one of ["http`)
	wantError(t, samples["index"].Err, "no namespace 3")
	f.do(func() { f.namespaces = append(f.namespaces, "urn:a;b") })
	samples = bus.Sample(t.Context())
	wantValue(t, samples["uri"], 2)
	wantValue(t, samples["index"], 2)
}
