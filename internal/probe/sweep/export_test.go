package sweep

// PairTests lets a test stand in for some of the statistics.
type PairTests = pairTests

// Fake starts a physical survey with its model wrapped, inside the check. The nodes must be in the same units, and in one zone.
func (s *Survey) Fake(wrap func(PairTests) PairTests) {
	s.scale = &unitScale{}
	s.begin()
	s.start()
	check := s.tests.(*checked)
	check.pairTests = wrap(check.pairTests)
}
