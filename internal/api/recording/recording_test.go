package recording_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/recording"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// fileWith has two rows of one node, and further settings.
func fileWith(more string) string {
	settings := `{"version":1,"min_weight":0.2,"error":0.05,"duty":1,"nodes":[{"name":"a","unit":1}]` + more + "}"
	return "# ripplemap recording " + base64.StdEncoding.EncodeToString([]byte(settings)) + "\ntick,tested,random,a,a offset\n0,1,1,2,1\n1,1,1,3,-1\n"
}

func TestARecordingKeepsWhatItsSurveyLookedFor(t *testing.T) {
	r, err := recording.Parse(fileWith(`,"max_lag":7,"find_dynamics":true,"earlier_rows":1`))
	testkit.Must(t, err)
	var file strings.Builder
	testkit.Must(t, recording.Write(&file, r))
	r, err = recording.Parse(file.String())
	if testkit.Must(t, err); *r.MaxLag != 7 || !r.FindDynamics || r.EarlierRows != 1 {
		t.Errorf("%+v", r)
	}
}

func TestARecordingWithoutAMaxLagLookedForNoLateLink(t *testing.T) {
	r, err := recording.Parse(fileWith(""))
	if testkit.Must(t, err); *r.MaxLag != 0 || r.FindDynamics || len(r.Rows) != 2 {
		t.Errorf("%+v", r)
	}
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	for more, want := range map[string]string{
		`,"max_lag":-1`: "damaged", `,"max_lag":121`: "damaged", `,"earlier_rows":-1`: "damaged", `,"earlier_rows":3`: "ends within the 3 rows",
	} {
		if _, err := recording.Parse(fileWith(more)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", more, err)
		}
	}
}
