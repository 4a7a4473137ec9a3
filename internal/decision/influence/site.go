package influence

const (
	// The templates' own prior counts as fashionWeight sensors, and the plain noise as noiseWeight.
	fashionWeight, noiseWeight = 1.5, 3
	// ownWay is the chance that a response is unlike the others, however many of them agree.
	ownWay = 0.2
)

// site is what the sensors have in common. One sensor's first few readings say little, but a building's rooms are alike.
type site struct {
	fashion fashion
	noise   noiseSettings
	// density is how many influences a sensor is expected to have.
	density float64
}

// fashion weighs the templates, with a rising and with a falling sign.
type fashion [templateCount][2]float32

func (s *site) gather(sensors []sensor) {
	*s = site{}
	fitted, firm := 0.0, 0
	for index := range sensors {
		sensor := &sensors[index]
		if sensor.model == nil {
			continue
		}
		fitted, firm = fitted+1, firm+sensor.firm
		for at, value := range sensor.noise.settings {
			s.noise[at] += value
		}
		for template, weights := range &sensor.fashion {
			s.fashion[template][0] += weights[0]
			s.fashion[template][1] += weights[1]
		}
	}
	for at, sum := range s.noise {
		s.noise[at] = (sum + noiseWeight*plainNoise[at]) / (fitted + noiseWeight)
	}
	s.density = max(1, float64(firm)/float64(len(sensors)))
}

// prior weighs the templates for one sensor by what the others show.
func (s *site) prior(prior, own *fashion) {
	total := float32(0)
	for index := range prior {
		for side := range prior[index] {
			prior[index][side] = float32(fashionWeight*templates.prior[index]/2) + max(0, s.fashion[index][side]-own[index][side])
			total += prior[index][side]
		}
	}
	for index := range prior {
		for side := range prior[index] {
			prior[index][side] = (1-ownWay)*prior[index][side]/total + float32(ownWay*templates.prior[index]/2)
		}
	}
}
