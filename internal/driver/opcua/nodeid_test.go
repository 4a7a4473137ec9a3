package opcua

import (
	"strings"
	"testing"
)

var spellings = map[string]string{
	"ns=02;s=a;b=c ":   "ns=2;s=a;b=c ",
	"ns=0;i=085":       "i=85",
	"s=a;b":            "s=a;b",
	"nsu=urn:a%3B;i=7": "nsu=urn:a%3B;i=7",
	"ns=1;b=AQI=":      "ns=1;b=AQI=",
	"ns=1;g=09087e75-8e5e-499b-954f-f2a9603db28a": "ns=1;g=09087E75-8E5E-499B-954F-F2A9603DB28A",
}

func TestANodeIDHasOneSpellingAndATypoIsNoID(t *testing.T) {
	for text, want := range spellings {
		if got := point(t, text).Node.String(); got != want {
			t.Errorf("%q is %q, want %q", text, got, want)
		}
	}
	for _, text := range []string{"", "Zone3.Temp", "ns=2", "ns=2,s=a", "ns=2; s=a", "ns=65536;i=1", "ns=urn:a;i=1", "nsu=;i=1", "ns=2;s=", "i=-1", "i=4294967296", "g=1", "b=!"} {
		_, err := ParseNodeID(text)
		wantError(t, err, `write one like "ns=2;s=Zone3.Temp"`)
	}
}

func FuzzNodeID(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Add("g=00000000-0000-0000-0000-000000000001")
	f.Fuzz(func(t *testing.T, text string) {
		node, err := ParseNodeID(text)
		if err != nil {
			return
		}
		if again, err := ParseNodeID(node.String()); err != nil || again != node {
			t.Fatalf("%q is %v, which is %v, %v", text, node, again, err)
		}
		// What Browse lists must lead back to the node.
		table := namespaces{uris: []string{"a", "b", escapeURI("c" + text)}}
		listed, err := ParseNodeID(table.lasting(node.inNamespace(2)).String())
		if err != nil {
			t.Fatal(err)
		}
		if id, err := table.resolve(listed); err != nil || id.Namespace() != 2 || !strings.HasSuffix(id.String(), ";"+node.identifier) {
			t.Fatalf("%v leads to %v, %v", listed, id, err)
		}
	})
}
