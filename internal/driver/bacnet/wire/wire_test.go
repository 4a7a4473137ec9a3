package wire_test

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var (
	input  = wire.Object{Type: wire.AnalogInput, Instance: 5}
	valve  = wire.Object{Type: wire.AnalogValue, Instance: 1}
	device = wire.Object{Type: wire.Device, Instance: 1001}
	trunk  = wire.Station{Network: 2001, MAC: "\x0c"}
)

// datagram takes the BVLC function and all that follows the length.
func datagram(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return withLength(slices.Concat([]byte{0x81, b[0], 0, 0}, b[1:]))
}

func withLength(b []byte) []byte {
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)))
	return b
}

func TestRequestsAreLaidOutAsTheStandardHasThem(t *testing.T) {
	value, flags := input.Ref(wire.PresentValue), input.Ref(wire.StatusFlags)
	for want, got := range map[string][]byte{
		"0a 0104 0005 07 0c 0c00000005 1955":                                       wire.Read(value).Datagram(wire.Station{}, 7),
		"0a 0124 07d1 01 0c ff 0005 07 0c 0c020003e9 194c 2a0100":                  wire.Read(device.Ref(wire.ObjectList).At(256)).Datagram(trunk, 7),
		"0a 0104 0005 07 0e 0c00000005 1e 0955 096f 1f 0c00800001 1e 0957 1900 1f": wire.Read(value, flags, valve.Ref(wire.PriorityArray).At(0)).Datagram(wire.Station{}, 7),
		"0a 0104 0005 07 0f 0c00800001 1955 3e 4443340000 3f":                      wire.Write(valve, wire.Value{Kind: wire.Real, Number: 180}, 0).Datagram(wire.Station{}, 7),
		"0a 0104 0005 07 0f 0c00800001 1955 3e 00 3f 490a":                         wire.Write(valve, wire.Value{}, 10).Datagram(wire.Station{}, 7),
		"0a 0104 0005 07 0f 0c00800001 1955 3e 9100 3f 4910":                       wire.Write(valve, wire.Value{Kind: wire.Enumerated}, 16).Datagram(wire.Station{}, 7),
		"0b 0120 ffff 00 ff 1008":                                                  wire.WhoIsEveryone(),
	} {
		if !slices.Equal(got, datagram(want)) {
			t.Errorf("got  %x\nwant %x", got, datagram(want))
		}
	}
}

func one(ref wire.Ref, values ...wire.Value) wire.Message {
	return wire.Message{Invoke: 7, Service: wire.ReadProperty, Results: []wire.Result{{Ref: ref, Values: values}}}
}

var (
	present, name = input.Ref(wire.PresentValue), input.Ref(wire.ObjectName)
	answers       = map[string]wire.Message{
		"0a 0100 30 07 0c 0c00000005 1955 3e 444290999a 3f":                one(present, wire.Value{Kind: wire.Real, Number: 72.3}),
		"0a 0100 30 07 0c 0c00000005 1955 3e 32ff38 3f":                    one(present, wire.Value{Kind: wire.Signed, Number: -200}),
		"0a 0100 30 07 0c 0c00000005 1955 3e 55084035800000000000 3f":      one(present, wire.Value{Kind: wire.Double, Number: 21.5}),
		"0a 0100 30 07 0c 0c00000005 1955 3e 11 00 0e 11 1e 0901 1f 0f 3f": one(present, wire.Value{Kind: wire.Boolean, Number: 1}, wire.Value{}, wire.Value{Kind: wire.Other}),
		"0a 0100 30 07 0c 0c00000005 194d 3e 7400c3bc41 3f":                one(name, wire.Value{Kind: wire.Text, Text: "üA"}),
		"0a 0100 30 07 0c 0c00000005 194d 3e 7300fc41 3f":                  one(name, wire.Value{Kind: wire.Text, Text: "üA"}),
		"0a 0100 30 07 0c 0c00000005 194d 3e 75050400fc0041 3f":            one(name, wire.Value{Kind: wire.Text, Text: "üA"}),
		"0a 0108 07d1 01 0c 30 07 0e 0c00000005 1e 2955 4e 4441a80000 4f 296f 5e 9102 9120 5f 1f": {
			From: trunk, Invoke: 7, Service: wire.ReadPropertyMultiple, Results: []wire.Result{
				{Ref: present, Values: []wire.Value{{Kind: wire.Real, Number: 21}}},
				{Ref: input.Ref(wire.StatusFlags), Err: &wire.Refusal{Code: 32}},
			},
		},
		"0a 0100 20 07 0f":           {Invoke: 7, Service: wire.WriteProperty},
		"0a 0100 50 07 0f 9102 9128": {Invoke: 7, Service: wire.WriteProperty, Refusal: &wire.Refusal{Code: 40}},
		"0a 0100 60 07 09":           {Invoke: 7, Refusal: &wire.Refusal{Layer: wire.Rejected, Code: 9}},
		"0a 0100 71 07 04":           {Invoke: 7, Refusal: &wire.Refusal{Layer: wire.Aborted, Code: 4}},
		"0a 0180 03 01 07d1":         {Unreachable: 2001, Refusal: &wire.Refusal{Layer: wire.Unrouted, Code: 1}},
		"04 c0000207bac0 0128 ffff 00 07d1 01 0c fe 1000 c4020003e9 2201e0 9103 2105": {
			Origin: netip.MustParseAddrPort("192.0.2.7:47808"), From: trunk, Announces: &device,
		},
	}
)

func TestAnswersAreDecoded(t *testing.T) {
	for text, want := range answers {
		got, err := wire.Decode(datagram(text))
		if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.AddrPort{})); diff != "" || err != nil {
			t.Errorf("%s: %v\n%s", text, err, diff)
		}
	}
}

func TestADatagramIsTakenWholeOrNotAtAll(t *testing.T) {
	for text := range answers {
		whole := datagram(text)
		damaged := [][]byte{append(slices.Clone(whole), 0), withLength(append(slices.Clone(whole), 0))}
		for cut := range whole {
			if damaged = append(damaged, whole[:cut]); cut >= 4 {
				damaged = append(damaged, withLength(slices.Clone(whole[:cut])))
			}
		}
		for _, d := range damaged {
			if m, err := wire.Decode(d); err == nil {
				t.Errorf("%x gives %+v", d, m)
			}
		}
	}
	for what, text := range map[string]string{
		"too long":       "0a 0100 30 07 0c 0c00000005 1955 3e" + strings.Repeat("00", wire.MaxAPDU) + "3f",
		"a request":      "0a 0104 0005 07 0c 0c00000005 1955",
		"for a router":   "0a 0120 0005 01 01 ff 20 07 0f",
		"a short real":   "0a 0100 30 07 0c 0c00000005 1955 3e 43429099 3f",
		"a huge length":  "0a 0100 30 07 0c 0c00000005 1955 3e 75ffffffffff 3f",
		"a stray closer": "0a 0100 30 07 0c 0c00000005 1955 3e 4f 3f",
	} {
		if m, err := wire.Decode(datagram(text)); !errors.Is(err, wire.ErrUnusable) {
			t.Errorf("%s gives %+v", what, m)
		}
	}
}

func TestOnlyWhatWasAskedIsAnAnswer(t *testing.T) {
	anyDevice := wire.Object{Type: wire.Device, Instance: wire.AnyInstance}
	both := wire.Message{Service: wire.ReadPropertyMultiple, Results: []wire.Result{{Ref: present}, {Ref: name}}}
	for i, test := range []struct {
		request wire.Request
		answer  wire.Message
		want    bool
	}{
		{wire.Read(present), one(present), true},
		{wire.Read(present), one(name), false},
		{wire.Read(present), one(valve.Ref(wire.PresentValue)), false},
		{wire.Read(present), one(present.At(0)), false},
		{wire.Read(present), wire.Message{Service: wire.WriteProperty}, false},
		{wire.Read(present), wire.Message{Service: wire.WriteProperty, Refusal: &wire.Refusal{}}, false},
		{wire.Read(anyDevice.Ref(wire.ObjectName)), one(device.Ref(wire.ObjectName)), true},
		{wire.Read(anyDevice.Ref(wire.ObjectName)), one(name), false},
		{wire.Read(present, name), both, true},
		{wire.Read(name, present), both, false},
		{wire.Read(present, name, valve.Ref(wire.Units)), both, false},
		{wire.Write(valve, wire.Value{}, 10), one(present), false},
	} {
		if got := test.request.AnsweredBy(test.answer); got != test.want {
			t.Errorf("case %d gives %v", i, got)
		}
	}
}

func TestAPointIsReadAsPeopleWriteIt(t *testing.T) {
	for _, text := range []string{"analog-input:5", "AnalogInput:5", "ANALOG_INPUT: 5", "analog-input,5", "AI:05", "0:5"} {
		if got, valid := wire.ParsePoint(text); got != input || !valid {
			t.Errorf("%q gives %v", text, got)
		}
	}
	for _, text := range []string{"", "analog-input", "analog-input:-1", "analog-input:4194303", "analog-input:1.5", "device:1", "schedule:1", "5"} {
		if got, valid := wire.ParsePoint(text); valid {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

// checkDecoding holds for any bytes.
func checkDecoding(t *testing.T, b []byte) {
	m, err := wire.Decode(b)
	if err != nil {
		return
	}
	if len(b) > wire.MaxDatagram || int(binary.BigEndian.Uint16(b[2:])) != len(b) || m.Refusal != nil && m.Refusal.Error() == "" {
		t.Fatalf("%x gives %+v", b, m)
	}
	var refs []wire.Ref
	for _, result := range m.Results {
		refs = append(refs, result.Ref)
		if slices.ContainsFunc(result.Values, func(v wire.Value) bool { return v.Kind == wire.Text && !utf8.ValidString(v.Text) }) {
			t.Fatalf("%x gives text that is not UTF-8", b)
		}
	}
	// A shortened ReadPropertyMultiple may be well formed, but must not answer the same request.
	if shorter, err := wire.Decode(withLength(slices.Clone(b[:len(b)-1]))); err == nil && refs != nil && wire.Read(refs...).AnsweredBy(shorter) {
		t.Fatalf("%x answers without its last byte", b)
	}
}

func TestDamagedAnswersNeverPanic(t *testing.T) {
	for text := range answers {
		random := testkit.Rand(len(text))
		for range 2000 {
			b := datagram(text)
			for range 1 + random.IntN(3) {
				b[4+random.IntN(len(b)-4)] = byte(random.Uint32())
			}
			checkDecoding(t, b)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for text := range answers {
		f.Add(datagram(text))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if checkDecoding(t, b); len(b) >= 4 {
			checkDecoding(t, withLength(slices.Clone(b))) // or few would get past the first header
		}
	})
}
