package demo

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Commissioned has the plants on which a demo runs an influence test, by name. The building also has
// six rooms with heaters of their own, so that it can show more kinds of fault.
var Commissioned = map[string]hvac.Setup{
	"rooms":    hvac.Rooms().With(hvac.Swapped, hvac.Reversed, hvac.Dead),
	"building": hvac.Setup{Rooms: 6, Handlers: 3, Zones: 18, Thermostats: hvac.PI}.With(hvac.Swapped, hvac.Reversed, hvac.Dead, hvac.Stuck, hvac.Misdrawn),
	"hall":     hvac.Hall(),
}

// declare gives a node as its agent's file would.
func declare(n probe.Node) *pb.NodeSpec {
	spec := &pb.NodeSpec{Name: n.Name, HasSensor: n.Sensor, Unit: n.ReadingUnit}
	if n.Actuator != probe.NoActuator {
		spec.Actuator = &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: n.Limit, Acts: pb.Acts_ACTS_RAISES, Unit: n.ActuatorUnit}
	}
	return spec
}

// Drawing is what the plant's owner believes. It is empty for a plant that has none.
func (d *Demo) Drawing() (feeds []*pb.Feed) {
	for _, feed := range d.commissioned.Drawing {
		feeds = append(feeds, &pb.Feed{Actuator: feed.Actuator, Sensor: feed.Sensor})
	}
	return feeds
}

// OfferDrawing writes the drawing, if there is one, to a temporary file for Suggestions to name. Close removes it.
func (d *Demo) OfferDrawing() error {
	if d.commissioned == nil || len(d.commissioned.Drawing) == 0 {
		return nil
	}
	rows := [][]string{{"actuator", "sensor"}}
	for _, feed := range d.commissioned.Drawing {
		rows = append(rows, []string{feed.Actuator, feed.Sensor})
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "ripplemap-demo-")
	if err != nil {
		return fmt.Errorf("cannot write the demo's drawing: %w; set TMPDIR to a folder that can be written", err)
	}
	d.drawingFile = filepath.Join(folder, "drawing.csv")
	return os.WriteFile(d.drawingFile, text.Bytes(), 0o600)
}

func (d *Demo) removeDrawing() error {
	if d.drawingFile == "" {
		return nil
	}
	return os.RemoveAll(filepath.Dir(d.drawingFile))
}

// InfluenceScore compares an influence test with the simulator's truth. Its Score counts findings.
type InfluenceScore struct {
	plant.Score
	// Planted words each fault as its kind and its nodes.
	Planted         []string `json:"planted"`
	Feeds           int      `json:"feeds"`
	ProvenFeeds     int      `json:"proven_feeds"`
	FalseInfluences int      `json:"false_influences"`
}

// ScoreInfluences compares a test with what was planted.
func (d *Demo) ScoreInfluences(r *pb.InfluenceResult) InfluenceScore {
	answers := d.commissioned.Answers()
	score, index := InfluenceScore{Planted: []string{}, Feeds: answers.CountFeeds()}, map[string]int{}
	for node, name := range d.Names {
		index[name] = node
	}
	for _, planted := range answers.Findings {
		var names []string
		for _, node := range planted.Nodes {
			names = append(names, d.Names[node])
		}
		score.Planted = append(score.Planted, fmt.Sprintf("%s (%s)", planted.Kind, strings.Join(names, ", ")))
	}
	for _, finding := range r.GetFindings() {
		var nodes []int
		for _, name := range finding.GetNodes() {
			nodes = append(nodes, slices.Index(d.Names, name))
		}
		if answers.IsPlanted(hvac.Fault(finding.GetKind()), nodes) {
			score.Found++
		} else {
			score.False++
		}
	}
	score.Missed = len(answers.Findings) - score.Found
	for _, influence := range r.GetInfluences() {
		actuator, knownActuator := index[influence.GetActuator()]
		sensor, knownSensor := index[influence.GetSensor()]
		switch {
		case !knownActuator || !knownSensor:
			// It is of an agent that the user has added.
		case answers.Feeds(actuator, sensor):
			score.ProvenFeeds++
		case !answers.HasPath(actuator, sensor):
			score.FalseInfluences++
		}
	}
	return score
}

// Text is what the demo prints below the test's result.
func (s InfluenceScore) Text() string {
	planted := "no fault"
	if len(s.Planted) > 0 {
		planted = strings.Join(s.Planted, ", ")
	}
	return fmt.Sprintf("\nThe simulator had planted: %s.\nAgainst its truth: findings %d right, %d false, %d missed; feeds %d of %d proven; false influences %d.\n",
		planted, s.Found, s.False, s.Missed, s.ProvenFeeds, s.Feeds, s.FalseInfluences)
}
