package logfile

import (
	"reflect"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestSignalsKeepTheirOwnTimesAndAreNotAveraged(t *testing.T) {
	want := []Signal{{"hall", "°C", []float64{0, 59, 61, 9000}, []float64{1, 2, 3, 4}}, {"fan", "", []float64{0, 61}, []float64{0, 1}}}
	for _, text := range []string{
		"time,hall (°C),fan\n0,1,off\n59,2,\n61,3,on\n61,9,on\n9000,4,Bad\n",
		"time,hall (°C),fan\n9000,4,\n61,3,on\n59,2,\n0,1,off\n",
		"time,hall (°C),fan\n0,1,off\n59,2,\n61,3,on\ntime,hall (°C),fan\n9000,4,\n",
		"time,tag,value\n0,hall (°C),1\n59,hall (°C),2\n61,hall (°C),3\n9000,hall (°C),4\n0,fan,0\n61,fan,1\n",
	} {
		got, err := readSignals(strings.NewReader(text), Options{})
		testkit.Must(t, err)
		if !reflect.DeepEqual(got.All, want) || got.Named("HALL") != 0 || got.Named("2") != -1 {
			t.Errorf("%v from\n%s", got.All, text)
		}
	}
	if _, err := readSignals(strings.NewReader("time,a\n0,1\n1,2\n2,3\n3,3\n0,4\n1,5\n2,6\n"), Options{}); err == nil || !strings.Contains(err.Error(), "line 6: the time starts again") {
		t.Error(err)
	}
}

func TestAClockReadsAMomentAsItsLogDoes(t *testing.T) {
	// Each moment is an hour into its log.
	for _, c := range []struct{ header, first, last, zone, moment string }{
		{"time", "0", "9000", "", "3600"},
		{"time (min)", "10", "200", "", "70"},
		{"time", "1768896000000", "1768906000000", "", "1768899600000"},
		{"time", "1768896000", "1768906000", "", "2026-01-20T10:00+01:00"},
		{"time", "1768896000", "1768906000", "Europe/Berlin", "10:00"},
		{"time", "2026-01-20 23:30", "2026-01-21 08:00", "", "00:30"},
		{"time", "2026-01-20 08:00", "2026-01-20 18:00", "Europe/Berlin", "2026-01-20T08:00Z"},
		{"time", "2026-01-20T08:00+02:00", "2026-01-20T18:00+02:00", "", "2026-01-20 09:00"},
		{"time", "2026-03-29 01:30", "2026-03-29 18:00", "Europe/Berlin", "2026-03-29 03:30"},
		{"time", "03/04/2026 08:00", "03/04/2026 18:00", "", "03/04/2026 9:00 AM"},
		{"time", "01/12/2026 08:00", "01/13/2026 18:00", "", "01/12/2026 09:00"},
		{"time", "23:30:00,1\n23:45:00", "03:00:00", "", "00:30"},
	} {
		log, err := readSignals(strings.NewReader(c.header+",a\n"+c.first+",1\n"+c.last+",2\n"), Options{Zone: c.zone})
		testkit.Must(t, err)
		clock := log.Clock
		for _, text := range []string{c.moment, clock.Format(clock.First + hour)} {
			if got, err := clock.Parse(text); err != nil || got-clock.First != hour {
				t.Errorf("%+v: %q is %v s into the log: %v", c, text, got-clock.First, err)
			}
		}
	}
}
