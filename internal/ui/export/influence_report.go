package export

import (
	"html/template"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// How a large plant's report is kept readable. Its tables stay complete.
const (
	// matrixColumns fit the page's width. More actuators are shown in several matrices.
	matrixColumns = 15
	mostCharts    = 60
	// openRows is the longest list that is shown before a click.
	openRows = 60
	// gapNames is how many names a sentence lists.
	gapNames = 100
)

// Every chart and matrix escapes its names.
var influenceFuncs = template.FuncMap{
	"gain": render.Gain, "gainInterval": render.GainInterval, "delay": render.Delay, "rise": render.Rise, "quantity": wording.Quantity,
	"actuatorCells": render.ActuatorCells, "sensorCells": render.SensorCells, "count": render.Count[int],
	"chart":   func(i *pb.Influence) template.HTML { return template.HTML(responseChart(i)) },
	"isShort": func(rows int) bool { return rows <= openRows },
}

type influenceReport struct {
	Title, Ended, NoFindings string
	Experiment               *pb.Experiment
	Result                   *pb.InfluenceResult
	FromLog                  bool
	// UndecidedUnlisted is set if the result does not name all of its undecided pairs.
	UndecidedUnlisted                       bool
	Course, Claims, Gaps, Disturbed, Legend []string
	Groups                                  []render.Group
	Matrices                                []matrixPart
	Influences, Charted                     []*pb.Influence
	Actuators                               []*pb.TestedActuator
	Sensors                                 []*pb.TestedSensor
}

// matrixPart has the actuators from First to Last.
type matrixPart struct {
	First, Last string
	Picture     template.HTML
}

func newInfluenceReport(title string, e *pb.Experiment) influenceReport {
	r := e.GetInfluence()
	all, influences := InfluencesOfTest(r), render.ByStrength(r.GetInfluences())
	return influenceReport{
		Title: title, Ended: ended(e), NoFindings: render.NoFindings(r), Experiment: e, Result: r, FromLog: e.GetRequestedBy() == "", UndecidedUnlisted: all.coverage.Unlisted,
		Course: render.Course(r), Claims: render.Claims(r), Gaps: render.Gaps(r, gapNames), Disturbed: render.Disturbed(r.GetSensors()), Legend: render.Legend(influences),
		Groups: render.ServedGroups(influences), Matrices: all.matrixParts(), Influences: influences, Charted: charted(influences, r.GetFindings()),
		Actuators: render.ByNode(r.GetActuators()), Sensors: render.ByNode(r.GetSensors()),
	}
}

// matrixParts is the whole matrix if it fits. Otherwise each part has only the sensors that its actuators are proven to move.
func (all Influences) matrixParts() (parts []matrixPart) {
	whole := len(all.actuators) <= matrixColumns
	for actuators := range slices.Chunk(slices.SortedFunc(slices.Values(all.actuators), render.CompareNames), matrixColumns) {
		sensors := all.sensors
		if !whole || len(sensors) > openRows {
			sensors = nil
			for _, i := range all.proven {
				if slices.Contains(actuators, i.GetActuator()) {
					sensors = append(sensors, i.GetSensor())
				}
			}
		}
		if len(sensors) > 0 {
			parts = append(parts, matrixPart{actuators[0], actuators[len(actuators)-1], template.HTML(all.matrix(actuators, sortedSet(sensors)))})
		}
	}
	return parts
}

// charted chooses among too many responses those behind a finding, then each actuator's strongest, then those that serve.
func charted(byStrength []*pb.Influence, findings []*pb.Finding) []*pb.Influence {
	if len(byStrength) <= mostCharts {
		return byStrength
	}
	suspect := map[string]bool{}
	for _, f := range findings {
		for _, node := range f.GetNodes() {
			suspect[node] = true
		}
	}
	rank := map[*pb.Influence]int{}
	for at, i := range byStrength {
		reasons := []bool{i.GetServes() && suspect[i.GetSensor()], at == 0 || byStrength[at-1].GetActuator() != i.GetActuator(), i.GetServes(), true}
		rank[i] = slices.Index(reasons, true)
	}
	chosen := slices.SortedStableFunc(slices.Values(byStrength), func(a, b *pb.Influence) int { return rank[a] - rank[b] })
	return render.ByStrength(chosen[:mostCharts])
}
