package physical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// The settings of the search for a row's terms, all tuned on simulated plants.
const (
	// mostPasses bounds the work of one fit. A row that has not settled by then goes on from there in the next round.
	mostPasses = 9
	// A link enters a row above enterScore standard errors, and leaves below leaveScore. The gap keeps a doubtful one
	// from coming and going. One of the row's own terms enters above extraScore.
	enterScore, leaveScore, extraScore = 3.5, 2.5, 4
	// Among many sources, a link must also beat the best that chance would give by chanceMargin standard errors.
	chanceMargin = 0.6
	// A shape other than the prompt one must gain shapePenalty nats more, as there are many of them.
	shapePenalty = 3.5
	// A link moves by a tick if that gains movePenalty nats.
	movePenalty = 0.7
	// A weight under the scale over negligibleDivisor is not worth a place in the model, however sure it is.
	negligibleDivisor = 10
	// A pass may double the links, or add fewestAdded. It tries the mostTried sources that show best.
	fewestAdded, mostTried = 2, 8
	// For guessingTicks, a round takes up to mostGuessed links on trial, of mostConsidered, that show at guessScore.
	guessingTicks, mostGuessed, spareGuesses, mostConsidered, guessScore = 250, 4, 3, 24, 3
	// A term for a row's quick motions may have at most worstConditioning times the error that it would have alone. Beyond
	// that it only repeats the others a tick later, and any multiple of it would fit.
	worstConditioning = 7
	// Nor may such terms shrink the row's weights by over mostShrunk.
	mostShrunk = 1.4
	// mostLinks is how many one source may have in a row.
	mostLinks = 3
	// The shapes are searched again once the record has grown by reshapeGrowth.
	reshapeGrowth = 1.25
)

// link is one way in which a source acts on a row's node.
type link struct {
	source int
	shape
}

// rowModel is a sparse account of one node's steps.
type rowModel struct {
	// summed is set if its parents act through running sums. formedAt is the length of the record when that was chosen.
	summed   bool
	formedAt int
	links    []link
	// relayed lists the sources whose proxies are in the row, and extras the terms of its own that it has taken.
	relayed  []int
	extras   []termKey
	whitener timeseries.Whitener
	// shapedAt is the length of the record when the links' shapes were last searched.
	shapedAt int

	// The rest is from the latest fit.
	coefficients map[termKey]float64
	freeMotion
	noise float64
	rowOutcome
}

// improve fits a row, and changes its terms until the record asks for no others. It returns nil if the record cannot
// support a fit yet. The fit is valid until the scratch is released.
func (m *rowModel) improve(p *rowProblem) *rowFit {
	m.fitted = false
	if !p.own.heard || len(p.sources) == 0 {
		return nil
	}
	m.prune(p)
	reshape := float64(p.asOf) >= reshapeGrowth*float64(m.shapedAt)
	// guessed holds the links that were taken on trial.
	var guessed []link
	var sound rowModel
	var screened []int
	mayGuess := p.asOf < guessingTicks || len(m.links) == 0
	for pass := 1; ; pass++ {
		p.release(0)
		f := m.fit(p)
		switch {
		case f == nil && pass > 1 && pass <= mostPasses:
			// The latest change was one too many.
			*m, pass = sound, mostPasses
			continue
		case f == nil:
			// The next round tries with fewer terms.
			m.links, m.extras = m.links[:len(m.links)/2], m.extras[:len(m.extras)/2]
			return nil
		}
		sound = *m
		sound.links, sound.extras, sound.relayed = slices.Clone(m.links), slices.Clone(m.extras), slices.Clone(m.relayed)
		if pass < mostPasses && (m.drop(f, guessed) || reshape && m.reshape(f)) {
			continue
		}
		screened = m.toScreen(p, screened)
		f.screened, m.seen, m.settled = screened, f.screen(m.seen, screened, m.summed), pass != mostPasses
		switch {
		case pass >= mostPasses:
			return f
		case m.grow(f):
			reshape = true
		case mayGuess && pass+2 < mostPasses:
			if mayGuess, guessed = false, m.guess(f); len(guessed) > 0 {
				continue
			}
			fallthrough
		default:
			if reshape {
				m.shapedAt = p.asOf
			}
			return f
		}
	}
}

// guess takes the likeliest prompt links on trial. While several are missing each hides the others, so they are chosen
// together, by least squares.
func (m *rowModel) guess(f *rowFit) (guessed []link) {
	defer f.release(f.lent)
	var likely []link
	for _, source := range f.screened {
		if m.linksFrom(source) == 0 && !f.isRelayed(source, f.node) {
			likely = append(likely, link{source, shape{pole: m.strongestPole()}})
		}
	}
	score := func(l link) float64 { return m.seen[l.source][prompt].Score() }
	slices.SortStableFunc(likely, func(a, b link) int { return cmp.Compare(score(b), score(a)) })
	likely = likely[:min(len(likely), mostConsidered)]
	var columns [][]float64
	for _, l := range likely {
		columns = append(columns, f.white(f.shaped(f.traces[l.source].level.Regressor, l.shape)))
	}
	for _, t := range f.model.Terms {
		columns = append(columns, t.Regressor)
	}
	fit := regress.NewRegression(columns, f.model.Target)
	for column := len(likely); column < len(columns); column++ {
		fit.Add(column)
	}
	// The set grows past its final size, and then loses its weakest.
	most := min(mostGuessed, f.room()/2)
	for _, step := range []struct {
		in    bool
		times int
	}{{false, most + spareGuesses}, {true, spareGuesses}} {
		for range min(step.times, len(likely)) {
			best := -1
			for column := range likely {
				if fit.Has(column) == step.in && fit.Change(column) != 0 && (best < 0 || fit.Change(column) > fit.Change(best)) {
					best = column
				}
			}
			if best >= 0 && (!step.in || fit.Count()-len(f.terms) > most) {
				fit.Toggle(best)
			}
		}
	}
	for column, l := range likely {
		if fit.Has(column) && -fit.Change(column) > guessScore*guessScore*fit.Squares()/float64(f.samples) && most > 0 {
			guessed = append(guessed, l)
		}
	}
	m.links = append(m.links, guessed...)
	return guessed
}

// room is how many more terms the record can bear.
func (f *rowFit) room() int { return f.samples/samplesPerTerm - spareTerms - len(f.terms) }

// neededScore is that at which a link enters.
func (f *rowFit) neededScore() float64 {
	return max(enterScore, math.Sqrt(2*math.Log(float64(len(f.sources))))+chanceMargin)
}

// fit solves the row twice: first for the errors from which its whitening filter is made.
func (m *rowModel) fit(p *rowProblem) *rowFit {
	var f *rowFit
	for turn := 0; turn < 2 || turn == 2 && len(f.whitener) == 0; turn++ {
		if turn > 0 {
			m.whitener = timeseries.NewWhitener(f.residuals())
		}
		p.release(0)
		if f = m.solve(p); f == nil {
			return nil
		}
		m.coefficients = map[termKey]float64{}
		for at, t := range f.terms {
			m.coefficients[t.key] = f.solved.Coefficients[at]
		}
		m.decay = f.decayBy(func(k termKey) bool { return k.kind < stiffness && k.kind != input })
		m.stiffness, m.noise = p.guessed().stiffness+m.coefficients[termKey{kind: stiffness, shape: runningSum}], f.sigma
	}
	f.measureNoise()
	m.noise = f.noise
	return f
}

func (m *rowModel) linksFrom(source int) (count int) {
	for _, l := range m.links {
		if l.source == source {
			count++
		}
	}
	return count
}

// prune takes out what the new traces do not allow, and gives each linked source its proxies.
func (m *rowModel) prune(p *rowProblem) {
	m.links = slices.DeleteFunc(m.links, func(l link) bool { return !p.traces[l.source].excited })
	m.relayed = slices.DeleteFunc(m.relayed, func(source int) bool { return !p.traces[source].excited || !p.isRelayed(source, p.node) })
	for _, l := range m.links {
		m.addProxies(p, l.source)
	}
}

func (m *rowModel) addProxies(p *rowProblem, source int) bool {
	lacks := p.isRelayed(source, p.node) && !slices.Contains(m.relayed, source)
	if lacks {
		m.relayed = append(m.relayed, source)
	}
	return lacks
}

// merit is a link's claim to its place, in standard errors.
func (f *rowFit) merit(l link) float64 {
	lasting, passing := f.measure(termKey{level, l.source, l.shape}), f.measure(termKey{slope, l.source, l.shape})
	if passing.StdErr > 0 {
		return max(lasting.Score(), passing.Score()-1)
	}
	return lasting.Score()
}

// drop takes out the weakest link and the weakest extra term if they do not earn their places, and proxies that explain nothing.
func (m *rowModel) drop(f *rowFit, guessed []link) bool {
	before := len(m.links) + len(m.extras) + len(m.relayed)
	slices.SortStableFunc(m.links, func(a, b link) int { return cmp.Compare(f.merit(b), f.merit(a)) })
	m.relayed = slices.DeleteFunc(m.relayed, func(source int) bool {
		explains := func(t term) bool {
			return t.key.kind == proxy && t.key.source == source && f.measure(t.key).Score() > 1
		}
		return m.linksFrom(source) == 0 && !slices.ContainsFunc(f.terms, explains) && math.Abs(f.proxied(source)) < f.scale/negligibleDivisor
	})
	dropped := map[int]bool{}
	for at := len(m.links) - 1; at >= 0; at-- {
		// Two links of one source can hide each other, so only one of them goes at a time.
		l, least := m.links[at], leaveScore
		if slices.Contains(guessed, l) {
			least = f.neededScore()
		}
		if !(f.merit(l) >= least) && !dropped[l.source] {
			m.links, dropped[l.source] = slices.Delete(m.links, at, at+1), true
		}
	}
	if quick := func(k termKey) bool { return k.kind == momentum || k.kind == feedback }; slices.ContainsFunc(m.extras, quick) && f.shrunk() > mostShrunk {
		// The quick terms have cancelled a part of the row's equation, and would again.
		f.barred = true
		m.extras = slices.DeleteFunc(m.extras, func(k termKey) bool { return quick(k) || k.kind == input })
	}
	weakest, least := -1, leaveScore
	for at, key := range m.extras {
		score := 0.0
		if column := f.columnOf(key); column >= 0 {
			score = f.extraScore(key, f.measure(key), f.model.Terms[column].Instrument)
		}
		if !(score >= least) {
			weakest, least = at, score
		}
	}
	if weakest >= 0 {
		m.extras = slices.Delete(m.extras, weakest, weakest+1)
	}
	return len(m.links)+len(m.extras)+len(m.relayed) < before
}

// proxied is the lasting weight of a source's paths through relays.
func (f *rowFit) proxied(source int) (weight float64) {
	for at, t := range f.terms {
		if t.key.kind == proxy && t.key.source == source {
			weight += f.solved.Coefficients[at]
		}
	}
	return weight
}

// candidate is a link that might enter a row. Its merit is in nats.
type candidate struct {
	link
	weight, merit float64
}

func (m *rowModel) candidateOf(source int, s sighting) candidate {
	c := candidate{link{source, s.shape}, s.Weight, s.Score() * s.Score() / 2}
	if s.late() || m.linksFrom(source) > 0 {
		c.merit -= shapePenalty
	}
	return c
}

func (m *rowModel) mayTake(f *rowFit, source int, s shape) bool {
	return s.summed() == m.summed && (!s.smooth() || f.maySmooth(source))
}

// grow adds the links, the proxies and the extra term that clearly earn a place.
func (m *rowModel) grow(f *rowFit) (grown bool) {
	room := f.room()
	if room < 4 {
		return false
	}
	needed := f.neededScore() * f.neededScore() / 2
	byMerit := func(a, b candidate) int { return cmp.Or(cmp.Compare(b.merit, a.merit), a.source-b.source) }
	var found []candidate
	for _, source := range m.shortlist(f, needed/2) {
		best := candidate{}
		for _, s := range f.examine(m, source) {
			if c := m.candidateOf(source, s); s.exists() && m.mayTake(f, source, s.shape) && c.merit > best.merit && math.Abs(c.weight) > f.scale/negligibleDivisor {
				best = c
			}
		}
		if best.merit > needed && m.linksFrom(source) < mostLinks && !slices.Contains(m.links, best.link) {
			found = append(found, best)
		}
	}
	slices.SortFunc(found, byMerit)
	extra, extraMerit := m.bestExtra(f)
	most := extraMerit
	if len(found) > 0 {
		most = max(most, found[0].merit)
	}
	// A node two hops away shows only through a parent, and far more weakly, so it waits for the next pass.
	const nearBest = 0.25
	if extraMerit > max(extraScore*extraScore/2, nearBest*most) {
		m.extras, grown = append(m.extras, extra), true
	}
	for _, c := range found[:min(len(found), max(fewestAdded, len(m.links)), room/4)] {
		if c.merit < nearBest*most {
			break
		}
		// A path through a relay gets the first chance to explain what comes late enough for one.
		late := slices.ContainsFunc(f.relaysTo(c.source, f.node), func(r relay) bool { return f.couldRelay(r.node, c.link) })
		if grown = true; !m.addProxies(f.rowProblem, c.source) || !late {
			m.links, m.coefficients[termKey{level, c.source, c.shape}] = append(m.links, c.link), c.weight
		}
	}
	return grown
}

// shortlist has the sources that show best in the screen, and those whose proxies may be hiding a link.
func (m *rowModel) shortlist(f *rowFit, least float64) (sources []int) {
	merits := make([]float64, len(m.seen))
	for _, source := range f.screened {
		for _, s := range m.seen[source] {
			if s.exists() && m.mayTake(f, source, s.shape) {
				merits[source] = max(merits[source], m.candidateOf(source, s).merit)
			}
		}
		if merits[source] > least && !slices.Contains(m.relayed, source) {
			sources = append(sources, source)
		}
	}
	slices.SortStableFunc(sources, func(a, b int) int { return cmp.Compare(merits[b], merits[a]) })
	return append(sources[:min(len(sources), mostTried)], m.relayed...)
}

// examine measures a source's sightings exactly. Its proxies are much like a link at some lags and not at others, so a
// source that has them and no link is measured at every lag.
func (f *rowFit) examine(m *rowModel, source int) sightings {
	seen := m.seen[source]
	for family, s := range seen {
		if s.exists() {
			seen[family].Measure = f.tryLink(link{source, s.shape})
		}
	}
	if !slices.Contains(m.relayed, source) || m.linksFrom(source) > 0 {
		return seen
	}
	reach := func(m regress.Measure) float64 { return math.Abs(m.Weight) + enterScore*m.StdErr }
	for lag := 0; lag <= min(f.maxLag, f.longestLag()); lag++ {
		next, best := sighting{shape: shape{lag, seen[prompt].pole}}, &seen[f.familyOf(lag)]
		next.Measure = f.tryLink(link{source, next.shape})
		if clear := max(next.Score(), best.Score()) > enterScore; clear && next.Score() > best.Score() || !clear && reach(next.Measure) > reach(best.Measure) {
			*best = next
		}
	}
	return seen
}

// extraScore is the claim of one of a row's own terms to its place.
func (f *rowFit) extraScore(key termKey, m regress.Measure, instrument []float64) float64 {
	if (key.kind == momentum || key.kind == feedback) && m.StdErr*floats.Norm(instrument, 2) > worstConditioning*f.noise {
		return 0
	}
	return m.Score()
}

// confirm measures a source that shows nothing exactly at one lag, and takes the screen to be as far off at the others.
func (f *rowFit) confirm(source int, seen sightings) sightings {
	rough := seen[prompt]
	exact := f.tryLink(link{source, rough.shape})
	for family, s := range seen {
		if s.exists() {
			seen[family].Measure = regress.Measure{Weight: s.Weight * exact.Weight / rough.Weight, StdErr: s.StdErr * exact.StdErr / rough.StdErr}
		}
	}
	return seen
}

// bestExtra is the term of its own that a row lacks most, with its merit in nats.
func (m *rowModel) bestExtra(f *rowFit) (best termKey, merit float64) {
	defer f.release(f.lent)
	state := f.terms[0]
	for _, key := range f.possibleExtras() {
		if f.columnOf(key) >= 0 || f.barred && key.kind <= feedback || key.kind != weather && floats.Norm(f.model.Terms[0].Instrument, 1) == 0 {
			continue
		}
		white := f.whiten(f.extra(key, state))
		if score := f.extraScore(key, f.model.Trial(f.solved, white, f.noise), white.Instrument); score*score/2 > merit {
			best, merit = key, score*score/2
		}
	}
	return best, merit
}

// reshape moves each link to the neighbouring shape that fits best. Least squares serves for that: its bias can make a
// lag a little wrong, but the weights and their errors are still the instruments'.
func (m *rowModel) reshape(f *rowFit) (moved bool) {
	defer f.release(f.lent)
	var columns [][]float64
	target, columnsOf := f.take(len(f.errors)), map[link][]int{}
	copy(target, f.model.Target)
	for at, t := range f.terms {
		if t.key.kind == proxy {
			floats.AddScaled(target, -f.solved.Coefficients[at], f.model.Terms[at].Regressor)
			continue
		}
		if l := (link{t.key.source, t.key.shape}); t.key.kind == level || t.key.kind == slope {
			columnsOf[l] = append(columnsOf[l], len(columns))
		}
		columns = append(columns, f.model.Terms[at].Regressor)
	}
	fixed, near := len(columns), make([][]shape, len(m.links))
	for at, l := range m.links {
		near[at] = l.neighbours(f.pace(), f.longestLag(), f.maySmooth(l.source))
		for _, next := range near[at] {
			columns = append(columns, f.white(f.shaped(f.traces[l.source].level.Regressor, next)))
		}
	}
	fit := regress.NewRegression(columns, target)
	for column := range fixed {
		fit.Add(column)
	}
	first := fixed
	for at, l := range m.links {
		own := slices.DeleteFunc(columnsOf[l], func(column int) bool { return !fit.Has(column) })
		with := fit.Squares()
		for _, column := range own {
			fit.Toggle(column)
		}
		// A store of heat must do better than a delay does with its slope.
		both := (fit.Squares() - with) / (2 * f.noise * f.noise)
		merit := func(column int, s shape) float64 {
			nats := fit.Change(column) / (2 * f.noise * f.noise)
			if s.smooth() && !f.stores {
				nats -= shapePenalty
			}
			return nats
		}
		best, most := -1, math.Inf(1)
		if len(own) > 0 && (!l.smooth() || f.maySmooth(l.source)) {
			most = merit(own[0], l.shape) + movePenalty
		} else if len(own) > 0 {
			most = math.Inf(-1)
		}
		for index, next := range near[at] {
			if nats := merit(first+index, next); nats > most && (nats > both || l.smooth() || !next.smooth()) && !slices.Contains(m.links, link{l.source, next}) {
				best, most = index, nats
			}
		}
		if best >= 0 {
			m.links[at].shape, own, moved = near[at][best], []int{first + best}, true
		}
		for _, column := range own {
			fit.Add(column)
		}
		if best >= 0 && fit.Has(own[0]) {
			m.coefficients[termKey{level, l.source, m.links[at].shape}] = fit.Coefficient(own[0])
		}
		first += len(near[at])
	}
	return moved
}

// maySmooth reports whether a source's link may pass through a store of heat. That would be the same as a path through
// a relay, or as the decay of a node that is not excited.
func (p *rowProblem) maySmooth(source int) bool {
	return p.own.excited && !p.resonates() && !p.isRelayed(source, p.node)
}

// pace is about the frequency, in radians a tick, at which the offsets tell most.
func (p *plantModel) pace() float64 { return math.Pi / 2 / float64(p.Hold()+1) }
