package state_test

import (
	"reflect"
	"testing"

	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestTheDynamicsThatASurveyFoundAreKeptUntilReplaced(t *testing.T) {
	s := &store.Memory{}
	for _, want := range []*decision.Dynamics{nil, new(decision.Continuous), new(decision.Discrete), nil} {
		testkit.Must(t, s.Commit(t.Context(), state.PutSurveyed(want)))
		got, err := state.Surveyed(t.Context(), s)
		if testkit.Must(t, err); !reflect.DeepEqual(got, want) {
			t.Errorf("%v, want %v", got, want)
		}
	}
}
