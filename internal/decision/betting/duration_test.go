package betting

import "testing"

// A guard can keep a survey from starting until it ends.
func TestASurveyThatHasNotStartedForeseesNothing(t *testing.T) {
	for _, maxLag := range []int{0, 12} {
		s := NewSurvey(0.2, 0.05).WithMaxLag(maxLag)
		empty := s.PulsesLeft()
		s.Admit([]int{0, 1}, []int{0, 1})
		if admitted := s.PulsesLeft(); empty != 0 || admitted != 0 {
			t.Errorf("max lag %d: %v and %v pulses left", maxLag, empty, admitted)
		}
	}
}
