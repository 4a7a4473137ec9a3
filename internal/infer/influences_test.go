package infer_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/infer"
	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A historian logs a plant on which the user's own system runs a plan. It writes dates and absolute set points,
// starts before the plan, and reads each row after that row's offsets have been applied.
type historian struct {
	// model is checked beside the plant's own drawing.
	model *pb.InfluenceSpec
	ticks int
	// every is the ticks between its rows, or 0 for each.
	every    int
	noInputs bool
	// override changes what is applied.
	override func(tick int, readings, offsets []float64)
}

func (h historian) test(t *testing.T, p *hvac.Plant, run int) *pb.InfluenceResult {
	t.Helper()
	const quiet = 30
	plan := infer.Plan{Influence: true, Ticks: h.ticks, Hold: influence.DefaultHold, Tick: hvac.Tick}
	var options influence.Options
	var moved []int
	header := "time"
	for at, node := range p.Nodes {
		if node.Sensor {
			header += "," + node.Name
		}
		if node.Actuator == probe.NoActuator {
			continue
		}
		name, travel := node.Name+" drive", map[bool]influence.Travel{true: influence.Up}[node.Reach > 0]
		plan.Inputs, plan.Amplitudes, plan.Travels = append(plan.Inputs, name), append(plan.Amplitudes, node.Limit+node.Reach), append(plan.Travels, travel)
		if moved = append(moved, at); node.Sensor {
			options.Own = append(options.Own, name+"="+node.Name)
		}
		options.Acts = append(options.Acts, name+map[bool]string{false: "=raises", true: "=lowers"}[node.Acts < 0])
	}
	var planned bytes.Buffer
	testkit.Must(t, plan.Validate())
	testkit.Must(t, plan.Write(&planned, testkit.Rand(-run-1)))
	reader := csv.NewReader(bytes.NewReader(planned.Bytes()))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	testkit.Must(t, err)

	began := time.Date(2026, time.January, 20, 8, 0, 0, 0, time.UTC)
	log := bytes.NewBufferString(header)
	if h.noInputs {
		options.Start = began.Format(time.DateTime)
	} else {
		log.WriteString("," + strings.Join(plan.Inputs, ","))
	}
	for tick, readings := -quiet, p.Read(); tick < h.ticks+quiet; tick++ {
		offsets := make([]float64, len(p.Nodes))
		for column, node := range moved {
			if tick >= 0 && tick < h.ticks {
				offsets[node], err = strconv.ParseFloat(rows[tick+1][column+1], 64)
				testkit.Must(t, err)
			}
		}
		if h.override != nil {
			h.override(tick, readings, offsets)
		}
		p.Step(offsets)
		if readings = p.Read(); tick%max(h.every, 1) != 0 {
			continue
		}
		log.WriteString("\n" + began.Add(time.Duration(tick+1)*hvac.Tick-time.Second).Format(time.DateTime))
		for at, node := range p.Nodes {
			if node.Sensor {
				fmt.Fprintf(log, ",%.2f", readings[at])
			}
		}
		for _, node := range moved {
			if !h.noInputs {
				fmt.Fprint(log, ",", 21+offsets[node])
			}
		}
	}
	folder := t.TempDir()
	logPath, planPath := filepath.Join(folder, "log.csv"), filepath.Join(folder, "plan.csv")
	testkit.Must(t, os.WriteFile(logPath, log.Bytes(), 0o600))
	testkit.Must(t, os.WriteFile(planPath, planned.Bytes(), 0o600))
	aligned, err := infer.ReadRun(logPath, planPath, logfile.Options{}, options)
	testkit.Must(t, err)
	spec := &pb.InfluenceSpec{DrawnLinks: h.model.GetDrawnLinks(), UnplacedActuators: h.model.GetUnplacedActuators()}
	for _, feed := range p.Drawing {
		spec.Drawing = append(spec.Drawing, &pb.Feed{Actuator: feed.Actuator + " drive", Sensor: feed.Sensor})
	}
	e, err := infer.Influences("log", aligned, spec)
	testkit.Must(t, err)
	return e.GetInfluence()
}

func nodeOf(t *testing.T, p *hvac.Plant, name string) int {
	at, err := probe.Find(p.Nodes, strings.TrimSuffix(name, " drive"))
	testkit.Must(t, err)
	return at
}

func TestAModelMayKnowAnActuatorByEitherOfItsNames(t *testing.T) {
	for unplacedNames, want := range map[int]int{1: 1, 2: 0} {
		p := hvac.Setup{Rooms: 6}.Build(testkit.Rand(1))
		far, room := p.Nodes[5].Name, p.Nodes[0].Name // Opposite corners, which share no wall.
		model := &pb.InfluenceSpec{
			DrawnLinks: []*pb.DrawnLink{{Actuators: []string{far + " drive"}, Sensors: []string{room}}}, UnplacedActuators: []string{room, room + " drive"}[:unplacedNames],
		}
		r := historian{ticks: influence.DefaultTicks, model: model}.test(t, p, 1)
		if len(r.GetFindings()) != want || len(r.GetDrawing()) != 1 || r.GetDrawing()[0].GetActuator() != far {
			t.Errorf("with %d names unplaced: %v, %v", unplacedNames, r.GetFindings(), r.GetDrawing())
		}
	}
}

var untidyHistorians = []historian{
	{}, {noInputs: true}, {every: 2},
	{override: func(_ int, readings, offsets []float64) { // an interlock on each room's own reading
		for node := range offsets {
			if math.Mod(readings[node], 1) > 0.85 {
				offsets[node] = min(offsets[node], 0)
			}
		}
	}},
}

// checkOfflineError leaves real influences in the plant, since those are what could carry a coin to a bet that must not see it.
func checkOfflineError(t *testing.T, check rateCheck, runs int) {
	var wrong, proven testkit.Rate
	for run := range runs {
		h := untidyHistorians[run%len(untidyHistorians)]
		h.ticks = 150
		p := hvac.Setup{Rooms: 4, Groups: 4, Hazards: hvac.AllHazards}.Build(testkit.Rand(run))
		influences := h.test(t, p, run).GetInfluences()
		wrong.Add(slices.ContainsFunc(influences, func(i *pb.Influence) bool {
			return !p.Answers().HasPath(nodeOf(t, p, i.GetActuator()), nodeOf(t, p, i.GetSensor()))
		}))
		proven.Add(len(influences) > 0)
	}
	check(t, "logs with a false influence", wrong.Share(), probe.DefaultError, runs)
	if t.Logf("%d of %d logs prove an influence", proven.Events, runs); proven.Share() < 0.9 {
		t.Error("too few, so the error says little")
	}
}

func TestAnOfflineInfluenceTestIsSeldomWrong(t *testing.T) {
	testkit.Slow(t)
	checkOfflineError(t, testkit.NotFarAbove, 12)
}

func TestPlantedFaultsAreFoundOffline(t *testing.T) {
	for name, setup := range map[string]hvac.Setup{
		"rooms":    hvac.Setup{Rooms: 6}.With(hvac.Swapped, hvac.Reversed, hvac.Stuck),
		"relays":   hvac.Setup{Rooms: 4, Drive: hvac.Relay}.With(hvac.Swapped),
		"building": hvac.Setup{Handlers: 2, Zones: 6}.With(hvac.Misdrawn),
	} {
		p := setup.Build(testkit.Rand(1))
		findings := historian{ticks: influence.DefaultTicks}.test(t, p, 1).GetFindings()
		for _, planted := range p.Answers().Findings {
			if !slices.ContainsFunc(findings, func(f *pb.Finding) bool {
				var nodes []int
				for _, name := range f.GetNodes() {
					nodes = append(nodes, nodeOf(t, p, name))
				}
				return planted.Is(hvac.Fault(f.GetKind()), nodes) && !strings.Contains(f.GetAdvice(), "agent")
			}) {
				t.Errorf("%s: %v is not among %v", name, planted, findings)
			}
		}
	}
}
