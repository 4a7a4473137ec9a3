//go:build integration

package turtle_test

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/turtle"
	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

type n3Answer struct {
	Triples []turtle.Triple
	Error   string
}

func startN3(t *testing.T) func(text string) n3Answer {
	peer := nodepeer.Start(t, nil, "internal/files/turtle/testdata/parse.cjs")
	return func(text string) (answer n3Answer) {
		peer.Ask(map[string]string{"text": text}, &answer)
		return answer
	}
}

// unordered names each blank node after the triples around it, since two readers number and order them differently.
func unordered(triples []turtle.Triple) []string {
	names := map[turtle.Term]string{}
	name := func(term turtle.Term) string {
		if term.Kind == turtle.Blank {
			return "_:" + names[term]
		}
		return term.String()
	}
	// Eight rounds reach further than any of the documents nests.
	for range 8 {
		around := map[turtle.Term][]string{}
		for _, t := range triples {
			around[t.Subject] = append(around[t.Subject], "has "+name(t.Predicate)+name(t.Object))
			around[t.Object] = append(around[t.Object], "of "+name(t.Predicate)+name(t.Subject))
		}
		for term, neighbours := range around {
			slices.Sort(neighbours)
			names[term] = fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(neighbours, "\n"))))
		}
	}
	var lines []string
	for _, t := range triples {
		lines = append(lines, name(t.Subject)+" "+name(t.Predicate)+" "+name(t.Object)+"\n")
	}
	slices.Sort(lines)
	return lines
}

func TestIntegrationN3ReadsTheSameTriples(t *testing.T) {
	n3 := startN3(t)
	var documents []string
	for _, c := range valid {
		documents = append(documents, header+c.text)
	}
	for seed := range 1000 {
		text, _ := generate(seed)
		documents = append(documents, text)
	}
	compared := 0
	for _, text := range documents {
		ours, err := turtle.Parse(text)
		if theirs := n3(text); err != nil || theirs.Error != "" || !slices.Equal(unordered(ours), unordered(theirs.Triples)) {
			t.Fatalf("%s\nours: %v\n%s\nn3's: %s\n%s", text, err, unordered(ours), theirs.Error, unordered(theirs.Triples))
		}
		compared += len(ours)
	}
	t.Logf("%d triples in %d documents", compared, len(documents))
}

func TestIntegrationN3RefusesTheInvalidDocumentsToo(t *testing.T) {
	n3 := startN3(t)
	for _, c := range invalid {
		if theirs := n3(header + c.text); theirs.Error == "" {
			t.Errorf("n3 reads %q as %v", c.text, theirs.Triples)
		}
	}
}

// A file that was cut short is the commonest invalid one.
func TestIntegrationN3AgreesOnDocumentsThatAreCutShort(t *testing.T) {
	n3, refused := startN3(t), 0
	for seed := range 1000 {
		text, _ := generate(seed)
		text = strings.ToValidUTF8(text[:len(text)*(1+seed%97)/98], "")
		ours, err := turtle.Parse(text)
		theirs := n3(text)
		if (err != nil) != (theirs.Error != "") || !slices.Equal(unordered(ours), unordered(theirs.Triples)) {
			t.Errorf("seed %d, ending in %q: ours %v, n3's %q", seed, text[max(0, len(text)-40):], err, theirs.Error)
		}
		if err != nil {
			refused++
		}
	}
	if refused < 500 {
		t.Errorf("only %d were invalid", refused)
	}
}
