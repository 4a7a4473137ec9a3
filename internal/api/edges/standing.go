package edges

import "math/big"

// Standing works out which results still count, given newest first: a pair keeps the verdict of the latest
// result that decided it. Sets of targets are bits, since a site may have a hundred million pairs.
type Standing struct {
	bits map[string]int
	// sensors are the targets that a source can have now.
	sensors         big.Int
	tested, decided map[string]*big.Int
}

// NewStanding starts with no pair tested.
func NewStanding(sensors []string) *Standing {
	s := &Standing{bits: map[string]int{}, tested: map[string]*big.Int{}, decided: map[string]*big.Int{}}
	for _, name := range sensors {
		s.sensors.SetBit(&s.sensors, s.bit(name), 1)
	}
	return s
}

func (s *Standing) bit(name string) int {
	if _, known := s.bits[name]; !known {
		s.bits[name] = len(s.bits)
	}
	return s.bits[name]
}

// A Layer is what one result adds to the newer ones.
type Layer struct {
	*Coverage
	// rulesOut has the sources for which it adds anything, and whether that includes an absent pair.
	rulesOut map[string]bool
	// reach has the targets of each zone.
	reach map[int]*big.Int
}

// Add takes the next older result. It returns nil if that adds nothing.
func (s *Standing) Add(c *Coverage) *Layer {
	l := &Layer{Coverage: c, rulesOut: map[string]bool{}, reach: map[int]*big.Int{}}
	for _, target := range c.Targets {
		if zone, placed := c.zoneOf(target); placed {
			s.include(bitsOf(l.reach, zone), target)
		}
	}
	unknown, present := map[string]*big.Int{}, map[string]*big.Int{}
	for pair := range c.isUnknown {
		s.include(bitsOf(unknown, pair.From), pair.To)
	}
	for pair := range c.Present {
		s.include(bitsOf(present, pair.From), pair.To)
	}
	for _, source := range c.Sources {
		targets, absent := s.targets(l, source), new(big.Int)
		tested, decided := bitsOf(s.tested, source), bitsOf(s.decided, source)
		if !c.Unlisted {
			absent.AndNot(targets, bitsOf(unknown, source)).AndNot(absent, bitsOf(present, source))
		}
		if rulesOut := exceeds(absent, decided); rulesOut || exceeds(targets, tested) || exceeds(bitsOf(present, source), decided) {
			l.rulesOut[source] = rulesOut
		}
		tested.Or(tested, targets)
		decided.Or(decided, absent).Or(decided, bitsOf(present, source))
	}
	if len(l.rulesOut) == 0 {
		return nil
	}
	return l
}

// Settled reports whether older results can add nothing for a source.
func (s *Standing) Settled(source string) bool {
	others := new(big.Int).SetBit(&s.sensors, s.bit(source), 0)
	return s.tested[source] != nil && !exceeds(others, s.decided[source])
}

// Decided reports whether any result has a verdict on a pair.
func (s *Standing) Decided(pair Pair) bool {
	return bitsOf(s.decided, pair.From).Bit(s.bit(pair.To)) == 1
}

// Counts reports whether a layer still has a say on a source, once all are added: it rules out one of its pairs,
// or tells why one is unknown. Edges speak for themselves, on the map.
func (s *Standing) Counts(l *Layer, source string) bool {
	rulesOut, adds := l.rulesOut[source]
	return rulesOut || adds && (!l.Unlisted || exceeds(s.targets(l, source), s.decided[source]))
}

// targets are those that a layer tested from a source.
func (s *Standing) targets(l *Layer, source string) *big.Int {
	zone, placed := l.zoneOf(source)
	if !placed {
		return new(big.Int)
	}
	return new(big.Int).SetBit(bitsOf(l.reach, zone), s.bit(source), 0)
}

func (s *Standing) include(set *big.Int, name string) { set.SetBit(set, s.bit(name), 1) }

func bitsOf[K comparable](sets map[K]*big.Int, key K) *big.Int {
	if sets[key] == nil {
		sets[key] = new(big.Int)
	}
	return sets[key]
}

func exceeds(set, other *big.Int) bool { return new(big.Int).AndNot(set, other).Sign() != 0 }
