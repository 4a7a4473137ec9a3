package influence_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// Balanced tosses would have sums, and orthogonal ones products, that vary less than a coin's.
func TestTossesAreFairAndIndependent(t *testing.T) {
	const plans, tosses = 1000, 20
	var sums [3]struct{ total, squares float64 }
	for seed := range plans {
		offsets := offsetsOf(t, planOf(seed, 3*(tosses+1), planned{"a", 1, influence.BothWays}, planned{"b", 2, influence.Down}))
		var own, across, along float64
		for toss := range tosses {
			a, b := offsets[3*toss][0], offsets[3*toss][1]+1
			own, across, along = own+a, across+a*b, along+a*offsets[3*toss+3][0]
		}
		for at, sum := range []float64{own, across, along} {
			sums[at].total += sum / math.Sqrt(tosses)
			sums[at].squares += sum * sum / tosses
		}
	}
	for at, sum := range sums {
		if mean, variance := sum.total/plans, sum.squares/plans; math.Abs(mean) > 3.5/math.Sqrt(plans) || math.Abs(variance-1) > 3.5*math.Sqrt(2.0/plans) {
			t.Errorf("sum %d has mean %v and variance %v, want 0 and 1", at, mean, variance)
		}
	}
}

func TestAPlanOfThisReleaseStaysReadable(t *testing.T) {
	const written = "# ripplemap influence plan: 2 coins for 8 ticks of 5m0s with hold 1 and seed 7\ntime,a,b\n" +
		"0,1,2\n300,-1,0\n600,1,2\n900,1,2\n1200,-1,2\n1500,-1,2\n1800,-1,2\n2100,-1,2\n2400,0,0\n"
	plan, err := influence.ReadPlan(writeFile(t, written))
	testkit.Must(t, err)
	if got := textOf(t, plan); got != written {
		t.Errorf("it is written again as\n%s", got)
	}
}

func TestAPlanIsReadAsWrittenOrAsASpreadsheetSavesIt(t *testing.T) {
	plan := planOf(1<<62+1, 50, planned{"=Küche, 1", 1.125, influence.BothWays}, planned{"run", 2, influence.Up}, planned{"103", 0.5, influence.Down})
	text := textOf(t, plan)
	german := strings.NewReplacer("Küche, 1", "Küche, 1", ",", ";", ".", ",", "\n", ";;\r\n").Replace(text)
	for _, saved := range []string{text, "\ufeff" + german, "Site 4\n" + text, strings.Replace(text, "\n", "\nSite 4\nFloor,2\n", 1),
		strings.Replace(strings.Replace(text, "#", `"#`, 1), "\n", "\",,,\n", 1)} {
		got, err := influence.ReadPlan(writeFile(t, saved))
		testkit.Must(t, err)
		if !reflect.DeepEqual(got, plan) {
			t.Errorf("read %+v from\n%.200s", got, saved)
		}
	}
}

func TestAPlanWhoseTossesWereChangedIsRefused(t *testing.T) {
	text := textOf(t, twoActuators(1))
	lines := strings.Split(text, "\n")
	with := func(line int, instead string) string {
		return strings.Replace(text, "\n"+lines[line]+"\n", "\n"+instead+"\n", 1)
	}
	for want, changed := range map[string]string{
		`line 33: "ahu" is not what the plan's seed drew`: with(32, "9000,0,0"),
		"is not what the plan's seed drew":                strings.Replace(text, "seed 1", "seed 2", 1),
		`line 5: "heater" has no number`:                  with(4, strings.Join(strings.Split(lines[4], ",")[:2], ",")),
		"has 48 of its 120 ticks":                         strings.Join(lines[:50], "\n"),
		"without --influence is for a map":                strings.Join(lines[1:], "\n"),
		"whole line":                                      strings.Replace(text, "hold 3", "hold 0", 1),
		"a name of its own":                               with(1, "time,ahu,ahu"),
		"not offsets from rest":                           strings.NewReplacer(",-2,", ",19,", ",2,", ",23,").Replace(text),
		"--tick if it was run at another pace":            strings.Replace(text, "\n300,", "\n60,", 1),
	} {
		if _, err := influence.ReadPlan(writeFile(t, changed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAPlansColumnsMayBeMovedButNotCopied(t *testing.T) {
	plan := twoActuators(1)
	rewritten := func(row func(cells []string) string) string {
		lines := strings.Split(strings.TrimSpace(textOf(t, plan)), "\n")
		for at := 1; at < len(lines); at++ {
			lines[at] = row(strings.Split(lines[at], ","))
		}
		return writeFile(t, strings.Join(lines, "\n"))
	}
	got, err := influence.ReadPlan(rewritten(func(c []string) string { return c[2] + ",remark," + c[0] + "," + c[1] }))
	if err != nil || !reflect.DeepEqual(got.Actuators, []influence.Actuator{plan.Actuators[1], plan.Actuators[0]}) {
		t.Errorf("%v: %+v", err, got)
	}
	copied := rewritten(func(c []string) string { return c[0] + "," + c[1] + "," + strings.Replace(c[1], "ahu", "twin", 1) })
	if _, err := influence.ReadPlan(copied); err == nil || !strings.Contains(err.Error(), `"twin" is not what`) {
		t.Error(err)
	}
}
