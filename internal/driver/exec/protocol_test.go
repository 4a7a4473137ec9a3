package exec

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestRequestsAreOneLineOfJSON(t *testing.T) {
	for want, r := range map[string]request{
		`{"op":"read","tick":0}`:                            {Op: opRead},
		`{"op":"excite","tick":17,"offsets":{"room-1":-2}}`: {Op: opExcite, Tick: 17, Offsets: map[string]float64{"room-1": -2}},
	} {
		if err := r.encode(); err != nil || string(r.line) != want+"\n" {
			t.Errorf("got %q, %v; want %s", r.line, err, want)
		}
	}
}

func TestABadValueSpoilsOnlyItsNode(t *testing.T) {
	line := `{"values":{"NaN \" Infinity":21.4,"a":null,"b":NaN,"c":-Infinity,"d":"7","e":true,"f":[1],"g":1e999,"h":-nan,"i":0}}`
	nan := math.NaN()
	want := map[string]float64{`NaN " Infinity`: 21.4, "b": nan, "c": nan, "d": nan, "e": nan, "f": nan, "g": nan, "h": nan, "i": 0}
	got, fault := parseReply(opRead, []byte(line))
	if diff := cmp.Diff(want, got.values, cmpopts.EquateNaNs()); diff != "" || fault != nil {
		t.Errorf("fault %v; values (-want +got):\n%s", fault, diff)
	}
}

func TestRepliesAreToldFromRefusalsAndRubbish(t *testing.T) {
	tests := []struct {
		op, line         string
		refusal, rubbish bool
	}{
		{op: opExcite, line: `{"ok":true}`},
		{op: opExcite, line: `{"ok":true,"error":null}`},
		{op: opRead, line: `{"values":{}}`},
		{op: opExcite, line: `{"error":"jammed"}`, refusal: true},
		{op: opRead, line: `{"error":"bus down"}`, refusal: true},
		{op: opExcite, line: `{"ok":true,"error":"jammed"}`, rubbish: true},
		{op: opExcite, line: `{"values":{}}`, rubbish: true},
		{op: opRead, line: `{"ok":true}`, rubbish: true},
		{op: opRead, line: `{"values":[1]}`, rubbish: true},
		{op: opRead, line: `{"values":{"a":1`, rubbish: true},
		{op: opRead, line: `null`, rubbish: true},
		{op: opRead, line: `starting up`, rubbish: true},
	}
	for _, test := range tests {
		got, fault := parseReply(test.op, []byte(test.line))
		if (got.err != nil) != test.refusal || (fault != nil) != test.rubbish {
			t.Errorf("%+v: got refusal %v and fault %v", test, got.err, fault)
		}
	}
}
