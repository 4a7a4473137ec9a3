package turtle_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/turtle"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const header = "@prefix : <x:> .\n"

// valid has documents, each with the objects of its triples. They follow the header.
var valid = []struct{ text, objects string }{
	{"", ""},
	{"# only a comment", ""},
	{"<x:s> <x:p> <x:o> .\r<x:s><x:p><x:o#not-a-comment>.# one\r\n", "<x:o> <x:o#not-a-comment>"},
	{"PREFIX a: <y:>\nprefix b.c: <z:>\n@prefix a: <w:>.a:s a b.c:o, a:, : .", "<z:o> <w:> <x:>"},
	{"@prefix prefix: <y:> . @prefix true: <z:> . prefix:s prefix:p true:o .", "<z:o>"},
	{":s :p :a, :b ;; :q :c ; .", "<x:a> <x:b> <x:c>"},
	{`:s :p :1st, :a.b, :a:b, :_-, :%20x, :a\/b\~, :Küche厨房, :a·b, :end.`, "<x:1st> <x:a.b> <x:a:b> <x:_-> <x:%20x> <x:a/b~> <x:Küche厨房> <x:a·b> <x:end>"},
	{`:s :p :dot\. .`, "<x:dot.>"},
	{`:s :p <x:\u00e9\U0001F600> .`, "<x:é😀>"},
	{`:s :p "a'b", 'a"b', "", '', """""", "#", "\t\b\n\r\f\"\'\\\u00E9" .`, `"a'b" "a\"b" "" "" "" "#" "\u0009\u0008\u000A\u000D\u000C\"'\\é"`},
	{":s :p \"\"\"a\n\"b\"\"c\\\"\"\"\", '''it's\r\n''' .", `"a\u000A\"b\"\"c\"" "it's\u000D\u000A"`},
	{`:s :p "a"@en-GB, "b"^^:t, "c"^^<y:t> .`, `"a"@en-gb "b"^^<x:t> "c"^^<y:t>`},
	{":s :p -1, +.5, 1.e3, 2E-1, true, 7.", `"-1"^^integer "+.5"^^decimal "1.e3"^^double "2E-1"^^double "true"^^boolean "7"^^integer`},
	{":s :p _:a, _:1.b, [], [ # empty\n], _:a.", "_:1 _:2 _:3 _:4 _:1"},
	{"[ :p [ :q :a ; ] ] . [] :p :b . [ :p :c ] :q :d .", "<x:a> _:2 <x:b> <x:c> <x:d>"},
	{":s :p (), (:a (:b)) . (:c) :p :d .", "nil <x:a> <x:b> nil _:3 _:2 nil _:1 <x:c> nil <x:d>"},
	{":s :p <up> . @base <http://h/a/b> . :s :p <c> . BASE <d/>\nPREFIX r: <e#>\n:s :p r:f, <../Ü%41> .", "<up> <http://h/a/c> <http://h/a/d/e#f> <http://h/a/Ü%41>"},
}

// invalid has documents, each with a part of its error. They follow the header, and so begin on line 2.
var invalid = []struct{ text, want string }{
	{":s :p :o\n:t :p :o .", `line 3: found ":t" where "." should be; end what begins on line 2`},
	{":s :p :o\n\n", `line 2: the file ends where "." should follow`},
	{"\r\n\r:s site:p :o .", `line 4: the prefix "site:" is not declared; add`},
	{":s :p :a/b .", "put a backslash before the /"},
	{`:s :p :a\b .`, "`\\b` is no escape in a name"},
	{":s :p :5% .", "write %25"},
	{":s :p :-a .", `found "-a"`},
	{":s :p <a b> .", "write it as %20"},
	{`:s :p <a\u0020b> .`, "write it as %20"},
	{`:s :p <a\nb> .`, "is no escape"},
	{":s :p <a\n> .", "line 2: the IRI does not end"},
	{":s :p \"a\nb\" .", "line 2: the string does not end on its line"},
	{":s :p '''a\nb' .", "line 2: the string that begins here never ends"},
	{`:s :p "C:\data" .`, "`\\d` is no escape"},
	{`:s :p "\u12" .`, "needs 4 hexadecimal digits"},
	{`:s :p "\uD800" .`, "is no character"},
	{`:s :p "\UFFFFFFFF" .`, "is no character"},
	{`:s :p "a"@ .`, "no language follows"},
	{`:s :p "a"^^"b" .`, "where a datatype should be"},
	{`:s :p “a” .`, "use straight quotes"},
	{":s\u00a0:p :o .", "invisible character"},
	{`"s" :p :o .`, "where a subject should be"},
	{":s [] :o .", "where a predicate should be"},
	{":s _:p :o .", "where a predicate should be"},
	{":s :p a .", "where an object should be"},
	{":s :p TRUE .", "where an object should be"},
	{":s :p :o, .", "where an object should be"},
	{":s ; :p :o .", "where a predicate should be"},
	{":s :p _: .", "no label follows"},
	{"[] .", "where a predicate should be"},
	{"(:a) .", "where a predicate should be"},
	{":s :p [ :q :o .", `where "]" should be`},
	{":s :p (:a\n:b", "line 2: the list that begins here never ends"},
	{":s :p :o . .", "where a subject should be"},
	{"@PREFIX a: <y:> .", "in lower case"},
	{"@prefix a <y:> .", "a prefix and its colon"},
	{"@prefix a: y .", "where an IRI should be"},
	{"@prefix a: <y:>\n:s :p :o .", `where "." should be`},
	{"PREFIX a: <y:> .", "where a subject should be"},
	{":g { :s :p :o }", "TriG"},
	{":s :p :o :g .", `where "." should be`},
}

func written(triples []turtle.Triple) string {
	var lines strings.Builder
	for _, t := range triples {
		fmt.Fprintln(&lines, t.Subject, t.Predicate, t.Object, ".")
	}
	return lines.String()
}

// canonical numbers the blank nodes as the triples bring them up, so that equal lists of triples give equal texts.
func canonical(triples []turtle.Triple) string {
	triples, numbers := slices.Clone(triples), map[string]string{}
	for at := range triples {
		for _, term := range []*turtle.Term{&triples[at].Subject, &triples[at].Object} {
			if term.Kind == turtle.Blank {
				if numbers[term.Value] == "" {
					numbers[term.Value] = fmt.Sprint(len(numbers))
				}
				term.Value = numbers[term.Value]
			}
		}
	}
	return written(triples)
}

func TestEveryFormOfTheGrammarIsRead(t *testing.T) {
	standard := regexp.MustCompile(`<http://www.w3.org/[^#]*#(\w+)>`)
	for _, c := range valid {
		triples, err := turtle.Parse(header + c.text)
		var objects []string
		for _, triple := range triples {
			objects = append(objects, standard.ReplaceAllString(triple.Object.String(), "$1"))
		}
		if got := strings.Join(objects, " "); err != nil || got != c.objects {
			t.Errorf("%q gave %s, %v; want %s", c.text, got, err, c.objects)
		}
	}
}

func TestAnErrorNamesTheLineTheCauseAndTheFix(t *testing.T) {
	for _, c := range append(slices.Clone(invalid), []struct{ text, want string }{
		{"<< :s :p :o >> :q :r .", "RDF-star"},
		{"\n:s :p 'K\xfcche' .", "line 3: byte 0xFC is not UTF-8"},
		{":s :p " + strings.Repeat("[ :p (", 1e6), "nested more than 200 deep"},
		{"@prefix a: <" + strings.Repeat("x", 1e5) + "> ." + strings.Repeat("a: a: a: .", 1e4), "shorten the prefixes"},
	}...) {
		_, err := turtle.Parse(header + c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) || !errorShape.MatchString(err.Error()) {
			t.Errorf("%.80q: %v, want %s", c.text, err, c.want)
		}
	}
}

var errorShape = regexp.MustCompile(`^line \d+: .+; .+$`)

// The references and their targets are the examples in section 5.4 of RFC 3986.
func TestRelativeIRIsResolveAsTheRFCHasThem(t *testing.T) {
	for reference, want := range map[string]string{
		"g:h": "g:h", "g": "http://a/b/c/g", "./g": "http://a/b/c/g", "/g": "http://a/g", "//g": "http://g", "?y": "http://a/b/c/d;p?y",
		"#s": "http://a/b/c/d;p?q#s", "": "http://a/b/c/d;p?q", ".": "http://a/b/c/", "..": "http://a/b/", "../..": "http://a/",
		"../../../g": "http://a/g", "/./g": "http://a/g", "g.": "http://a/b/c/g.", "..g": "http://a/b/c/..g", "./g/.": "http://a/b/c/g/",
		"g;x=1/../y": "http://a/b/c/y", "g?y/../x": "http://a/b/c/g?y/../x", "g#s/../x": "http://a/b/c/g#s/../x",
	} {
		triples, err := turtle.Parse("@base <http://a/b/c/d;p?q> . <" + reference + "> a <x:o> .")
		testkit.Must(t, err)
		if got := triples[0].Subject.Value; got != want {
			t.Errorf("%q gave %s, want %s", reference, got, want)
		}
	}
}

func TestGeneratedDocumentsGiveTheTriplesThatTheyWereMadeFrom(t *testing.T) {
	for seed := range 2000 {
		text, want := generate(seed)
		got, err := turtle.Parse(text)
		if err != nil || canonical(got) != canonical(want) {
			t.Fatalf("seed %d: %v\n%s\ngave\n%swant\n%s", seed, err, text, canonical(got), canonical(want))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range valid {
		f.Add(header + c.text)
	}
	for _, c := range invalid {
		f.Add(header + c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		triples, err := turtle.Parse(text)
		if err != nil {
			if !errorShape.MatchString(err.Error()) {
				t.Fatalf("%q lacks a line or a fix", err)
			}
			return
		}
		again, err := turtle.Parse(written(triples))
		if err != nil || canonical(again) != canonical(triples) {
			t.Fatalf("written and read again: %v\n%swas\n%s", err, written(again), written(triples))
		}
	})
}
