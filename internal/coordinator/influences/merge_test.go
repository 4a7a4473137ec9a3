package influences_test

import (
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

type sequel struct {
	first, second trial
	want          string
}

// checkSequels runs each second test after its first. The second is complete unless it is CutShort.
func checkSequels(t *testing.T, sequels map[string]sequel) {
	for name, c := range sequels {
		t.Run(name, func(t *testing.T) {
			s := &store.Memory{}
			run(t, open(t, s), "first", complete(c.first))
			if c.second.stage != influences.CutShort {
				c.second = complete(c.second)
			}
			last := run(t, open(t, s), "second", c.second)
			table := open(t, s)
			if got := describe(get(t, table, &pb.GetInfluencesRequest{})); got != c.want {
				t.Errorf("the table is %q, want %q", got, c.want)
			}
			for revision := range last + 1 {
				served := map[string]bool{}
				for _, feed := range get(t, table, atRevision(revision)).GetServedBy() {
					if served[feed.GetSensor()] {
						t.Errorf("two actuators serve %s at revision %d", feed.GetSensor(), revision)
					}
					served[feed.GetSensor()] = true
				}
			}
		})
	}
}

func only(links ...link) trial { return trial{links: links} }

func TestOnlyATestThatWouldHaveShownAnInfluenceRemovesIt(t *testing.T) {
	strong, slow := only(link{pair: "ab", gain: -1}), only(link{pair: "ab", gain: 1, slow: true})
	rough := link{pair: "ab", gain: -0.7, margin: 0.5}
	checkSequels(t, map[string]sequel{
		"absent":                      {strong, trial{}, ""},
		"undecided":                   {strong, trial{undecided: []string{"ab"}}, "ab=-1"},
		"undecided but bounded":       {strong, trial{undecided: []string{"ab"}, bound: 0.9}, ""},
		"bound within interval":       {strong, trial{undecided: []string{"ab"}, bound: 0.97}, "ab=-1"},
		"bounded when stopped":        {strong, trial{stage: influences.CutShort, undecided: []string{"ab"}, bound: 0.5}, "ab=-1"},
		"untested":                    {strong, trial{moved: "bc"}, "ab=-1"},
		"unread":                      {strong, trial{unread: "b"}, "ab=-1"},
		"coarse":                      {strong, trial{minEffect: 2}, "ab=-1"},
		"min effect within interval":  {strong, trial{minEffect: 0.97}, "ab=-1"},
		"min effect under interval":   {strong, trial{minEffect: 0.9}, ""},
		"gentle":                      {strong, trial{amplitude: 0.05}, "ab=-1"},
		"coarse but forceful":         {strong, trial{minEffect: 2, amplitude: 5}, ""},
		"interval that takes in zero": {only(link{pair: "ab", gain: 1, margin: 1.2}), trial{}, ""},
		"short horizon":               {slow, trial{horizon: 6}, "ab=1"},
		"horizon just long enough":    {slow, trial{horizon: 7}, ""},
		"shorter ticks":               {slow, trial{tick: 10 * time.Second}, "ab=1"},
		"fewer and longer ticks":      {slow, trial{horizon: 3, tick: time.Hour}, ""},
		"measured again":              {strong, only(rough), "ab=-0.7"},
		"stopped while still rough":   {strong, trial{stage: influences.CutShort, links: []link{rough}}, "ab=-1"},
		"stopped while still rising":  {strong, trial{stage: influences.CutShort, links: []link{{pair: "ab", gain: -0.5, rising: true}}}, "ab=-1"},
		"stopped with another gain":   {strong, trial{stage: influences.CutShort, links: []link{{pair: "ab", gain: 2, margin: 1}}}, "ab=2"},
	})
}

func TestASensorKeepsItsServerUntilATestDecidesOtherwise(t *testing.T) {
	weak := link{pair: "bc", gain: 0.3}
	served := only(serving("ac"), weak)
	onlyB := func(gain float64) trial {
		return trial{moved: "b", links: []link{{pair: "bc", gain: gain, serves: true}}}
	}
	checkSequels(t, map[string]sequel{
		"another is named":           {served, only(link{pair: "ac", gain: 0.3}, serving("bc")), "ac=0.3 bc=1*"},
		"an earlier name takes over": {only(serving("bc")), trial{links: []link{serving("ac")}, undecided: []string{"bc"}}, "ac=1* bc=1"},
		"the server is gone":         {served, only(weak), "bc=0.3"},
		"too short to tell":          {served, only(link{pair: "ac", gain: 0.8, margin: 0.5}, link{pair: "bc", gain: 0.4, margin: 0.3}), "ac=0.8* bc=0.4"},
		"a rival has caught up":      {served, only(link{pair: "ac", gain: 1}, link{pair: "bc", gain: 1}), "ac=1 bc=1"},
		"the server has fallen back": {served, only(link{pair: "ac", gain: 0.3}, weak), "ac=0.3 bc=0.3"},
		"the weaker is tested alone": {served, onlyB(0.3), "ac=1* bc=0.3"},
		"alone and now stronger":     {served, onlyB(2), "ac=1 bc=2*"},
		"alone and now level":        {served, onlyB(1), "ac=1 bc=1"},
		"alone among equals":         {only(link{pair: "ac", gain: 1}, link{pair: "bc", gain: 1}), onlyB(1), "ac=1 bc=1"},
		"alone and moved further":    {trial{amplitude: 0.1, links: []link{serving("ac")}}, onlyB(0.3), "ac=1* bc=0.3"},
	})
}

func TestAFindingStandsUntilATestDecidesOtherwise(t *testing.T) {
	crossed, straight := []link{serving("ab"), serving("ba")}, only(serving("aa"), serving("bb"))
	swapped := trial{links: crossed, findings: []string{"swapped ab"}}
	miswired := trial{links: crossed[:1], findings: []string{"miswired ab"}}
	reversed := trial{links: []link{{pair: "aa", gain: -1, serves: true}}, findings: []string{"reversed a"}}
	reversedElsewhere := trial{links: []link{{pair: "aa", gain: 0.2}, {pair: "ab", gain: -1, serves: true}}, findings: reversed.findings}
	dead, stuck := trial{findings: []string{"dead a"}}, trial{flat: "a", findings: []string{"stuck a"}}
	misdrawn := trial{links: []link{serving("bc")}, drawing: []string{"ac"}, findings: []string{"misdrawn cab"}}
	stopped := trial{stage: influences.CutShort, flat: letters, undecided: []string{"aa", "ab", "ac", "ba", "bb", "bc", "ca", "cb", "cc"}}
	checkSequels(t, map[string]sequel{
		"swapped, stopped":          {swapped, stopped, "swapped:ab ab=1* ba=1*"},
		"swapped, put right":        {swapped, straight, "aa=1* bb=1*"},
		"swapped, named in reverse": {swapped, trial{links: crossed, findings: []string{"swapped ba"}}, "swapped:ba ab=1* ba=1*"},
		"swapped, others tested":    {swapped, trial{moved: "c", links: []link{serving("cc")}}, "swapped:ab ab=1* ba=1* cc=1*"},
		"swapped, half tested":      {swapped, trial{moved: "a", links: miswired.links, findings: miswired.findings}, "swapped:ab ab=1* ba=1*"},
		"swapped, one has died":     {swapped, trial{links: miswired.links, findings: []string{"miswired ab", "dead b"}}, "miswired:ab dead:b ab=1*"},
		"miswired, stopped":         {miswired, stopped, "miswired:ab ab=1*"},
		"miswired, in fact swapped": {miswired, swapped, "swapped:ab ab=1* ba=1*"},
		"miswired, serves its own":  {miswired, trial{links: []link{serving("aa")}, undecided: []string{"ab"}}, "aa=1* ab=1*"},
		"reversed, stopped":         {reversed, stopped, "reversed:a aa=-1*"},
		"reversed, not yet again":   {reversed, only(link{pair: "aa", gain: -0.5, margin: 0.6}), "reversed:a aa=-0.5*"},
		"reversed elsewhere":        {reversedElsewhere, stopped, "reversed:a aa=0.2 ab=-1*"},
		"reversed, put right":       {reversed, only(serving("aa")), "aa=1*"},
		"dead, stopped":             {dead, stopped, "dead:a"},
		"dead, untested":            {dead, trial{moved: "b", links: []link{serving("ba")}}, "dead:a ba=1*"},
		"dead, mended":              {dead, only(serving("aa")), "aa=1*"},
		"stuck, stopped":            {stuck, stopped, "stuck:a"},
		"stuck, unread":             {stuck, trial{unread: "a"}, "stuck:a"},
		"stuck, moving":             {stuck, trial{}, ""},
		"misdrawn, no drawing":      {misdrawn, only(serving("bc")), "misdrawn:cab bc=1*"},
		"misdrawn, same drawing":    {misdrawn, trial{drawing: []string{"ac"}, undecided: []string{"bc"}}, "misdrawn:cab bc=1*"},
		"misdrawn, redrawn":         {misdrawn, trial{links: misdrawn.links, drawing: []string{"bc"}}, "bc=1*"},
		"misdrawn, reconnected":     {misdrawn, trial{links: []link{serving("ac")}, undecided: []string{"bc"}}, "ac=1* bc=1"},
	})
}
