package brick

import "regexp"

// Models seldom come with the ontology, so a class is told by the last word of its name.
var (
	spaceClass = regexp.MustCompile(`(Zone|[Rr]oom|Space|Location|Area|Floor|Storey|Level|Basement|Rooftop|Wing|Building|Site|Office|Cubicle|` +
		`Laboratory|Kitchen|Lobby|Hallway|Corridor|Atrium|Auditorium|Cafeteria|Library|Lounge|Reception|Studio|Workshop|Staircase)$`)
	collectionClass = regexp.MustCompile(`(System|Loop|Collection|Group|Portfolio|Plant)$`)
)

func (t *Thing) classify(class string) {
	t.isClassed = t.isClassed || class != "Entity" // Everything is one.
	t.isSpace = t.isSpace || spaceClass.MatchString(class)
	t.isContainer = t.isContainer || t.isSpace || collectionClass.MatchString(class)
}
