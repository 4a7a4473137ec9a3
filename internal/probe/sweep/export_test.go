package sweep

// PairTests lets a test stand in for some of the statistics.
type PairTests = pairTests

// Fake starts a survey with its statistics wrapped. The nodes must be in the same units, and in one zone.
func (s *Survey) Fake(wrap func(PairTests) PairTests) {
	s.scale = &unitScale{}
	s.begin()
	s.start()
	s.tests = wrap(s.tests)
}
