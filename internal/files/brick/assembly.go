package brick

import "slices"

// An assembly is a piece of equipment or a space, with its points and the parts that work as one with it.
type assembly struct {
	head       *Thing
	feeds, fed []*assembly
	// parts are within it and are assemblies of their own, as a zone's rooms are.
	parts []*assembly
	// around is what it is within, and beside what it exchanges return air with. It may move their sensors.
	around, beside []*assembly
}

// reach lists the starts and all that follows from them, nearest first.
func reach[T comparable](next func(T) []T, starts ...T) []T {
	var found []T
	seen := map[T]bool{}
	add := func(items []T) {
		for _, item := range items {
			if !seen[item] {
				seen[item], found = true, append(found, item)
			}
		}
	}
	add(starts)
	for at := 0; at < len(found); at++ {
		add(next(found[at]))
	}
	return found
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// flow says which things take part in the feeds, by themselves or through their parts.
type flow struct {
	sends, takesPart map[*Thing]bool
	isFeed           map[[2]*Thing]bool
	// outlets has, for a whole, those of its parts that feed something outside it.
	outlets     map[[2]*Thing]bool
	outletCount map[*Thing]int
}

func newFlow(things []*Thing) flow {
	f := flow{isFeed: map[[2]*Thing]bool{}, outlets: map[[2]*Thing]bool{}, outletCount: map[*Thing]int{}}
	var senders, receivers []*Thing
	for _, t := range things {
		for _, fed := range t.feeds {
			f.isFeed[[2]*Thing{t, fed}], senders, receivers = true, append(senders, t), append(receivers, fed)
		}
	}
	machines := func(t *Thing) []*Thing {
		return slices.DeleteFunc(slices.Clone(t.wholes), func(whole *Thing) bool { return whole.isContainer })
	}
	f.sends, f.takesPart = setOf(reach(machines, senders...)), setOf(reach(machines, slices.Concat(senders, receivers)...))
	for _, part := range things {
		for _, whole := range part.wholes {
			isOutside := func(fed *Thing) bool { return fed != whole && !slices.Contains(fed.wholes, whole) }
			if pair := [2]*Thing{whole, part}; f.sends[part] && !f.outlets[pair] && (len(part.feeds) == 0 || slices.ContainsFunc(part.feeds, isOutside)) {
				f.outlets[pair] = true
				f.outletCount[whole]++
			}
		}
	}
	return f
}

// worksAsOne is true of an air handler and its coil or fan. It is false of a zone and its room, of an air handler and a
// box that it feeds, and of a plant and each of its air handlers.
func (f flow) worksAsOne(whole, part *Thing) bool {
	pair := [2]*Thing{whole, part}
	if part.isContainer || !f.takesPart[part] {
		return !part.isContainer
	}
	return !whole.isContainer && f.sends[whole] && !f.isFeed[pair] && (!f.outlets[pair] || f.outletCount[whole] == 1)
}

// holders are the things whose assemblies a thing belongs to. Its location counts last, since a box may hang
// over one room and feed another.
func (f flow) holders(t *Thing) []*Thing {
	holders := slices.Clone(t.owners)
	for _, whole := range t.wholes {
		if f.worksAsOne(whole, t) {
			holders = append(holders, whole)
		}
	}
	if len(holders) == 0 && !f.takesPart[t] && !t.isContainer {
		return t.sites
	}
	// A room of a class that we do not know belongs to its zone, which is fed, rather than to its floor.
	if inFlow := slices.DeleteFunc(slices.Clone(holders), func(h *Thing) bool { return h.isContainer && !f.takesPart[h] }); len(t.owners) == 0 && len(inFlow) > 0 {
		return inFlow
	}
	return holders
}

func assemble(things []*Thing) {
	f, members := newFlow(things), map[*Thing][]*Thing{}
	var heads []*Thing
	for _, t := range things {
		holders := f.holders(t)
		for _, holder := range holders {
			members[holder] = append(members[holder], t)
		}
		if len(holders) == 0 {
			heads = append(heads, t)
		}
	}
	// Things that are parts of each other have no head, so the first of them becomes one.
	for _, head := range slices.Concat(heads, things) {
		if len(head.assemblies) == 0 {
			a := &assembly{head: head}
			for _, member := range reach(func(t *Thing) []*Thing { return members[t] }, head) {
				member.assemblies = append(member.assemblies, a)
			}
		}
	}
	for _, t := range things {
		f.connect(t)
	}
}

func (f flow) connect(t *Thing) {
	between(t, t.feeds, func(from, to *assembly) {
		// Air that leaves a room goes back or out. Followed on, it would make each box feed every room.
		if from.head.isSpace && to.head.isClassed && !to.head.isSpace {
			from.beside, to.beside = append(from.beside, to), append(to.beside, from)
		} else {
			from.feeds, to.fed = append(from.feeds, to), append(to.fed, from)
		}
	})
	if t.Equipment() != t {
		return
	}
	within := func(part, whole *assembly) {
		part.around, whole.parts = append(part.around, whole), append(whole.parts, part)
	}
	between(t, t.wholes, within)
	if !f.sends[t] {
		between(t, t.sites, within)
	}
}

// between visits each pair of different assemblies that a relationship joins.
func between(t *Thing, others []*Thing, visit func(own, other *assembly)) {
	for _, other := range others {
		for _, own := range t.assemblies {
			for _, theirs := range other.assemblies {
				if !slices.Contains(other.assemblies, own) {
					visit(own, theirs)
				}
			}
		}
	}
}
