package influence_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const tick = 300.0

var midnight = time.Date(2026, time.January, 20, 0, 0, 0, 0, time.UTC)

func writeFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.csv")
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

type planned struct {
	name      string
	amplitude float64
	travel    influence.Travel
}

func planOf(seed, ticks int, actuators ...planned) influence.Plan {
	plan := influence.Plan{Ticks: ticks, Hold: 3, Tick: tick * time.Second, Seed: uint64(seed)}
	for _, a := range actuators {
		plan.Add(a.name, a.amplitude, a.travel)
	}
	return plan
}

func twoActuators(seed int) influence.Plan {
	return planOf(seed, 120, planned{"ahu", 2, influence.BothWays}, planned{"heater", 1.5, influence.Up})
}

func textOf(t testing.TB, plan influence.Plan) string {
	var text strings.Builder
	testkit.Must(t, plan.Write(&text))
	return text.String()
}

// offsetsOf reads a plan as a control system would: by tick and then column.
func offsetsOf(t testing.TB, plan influence.Plan) (offsets [][]float64) {
	for _, line := range strings.Split(strings.TrimSpace(textOf(t, plan)), "\n")[2:] {
		var row []float64
		for _, cell := range strings.Split(line, ",")[1:] {
			value, _ := logfile.Number(cell)
			row = append(row, value)
		}
		offsets = append(offsets, row)
	}
	return offsets
}

// A site runs a plan, and logs it. Its one sensor reads the true time, so a test can see when each reading was taken.
type site struct {
	// start is when the plan begins. The log goes from one time to another, at a step. All are in seconds.
	start, from, to, step float64
	dated, noInputs       bool
	// late is by how much a tick's offsets are late, and jitter the same for the log's rows.
	late, jitter func(int) float64
	// shows is what the log has for an offset, and skips says which rows it lacks.
	shows func(column, tick int, offset float64) float64
	skips func(moment float64) bool
	// onChange logs an input only when it changes.
	onChange bool
}

func (s site) appliedAt(tickOfPlan int) float64 {
	if s.late == nil {
		return s.start + float64(tickOfPlan)*tick
	}
	return s.start + float64(tickOfPlan)*tick + s.late(tickOfPlan)
}

func (s site) log(t testing.TB, plan influence.Plan) string {
	var text strings.Builder
	text.WriteString("time,clock")
	for _, actuator := range plan.Actuators {
		if !s.noInputs {
			text.WriteString("," + actuator.Name)
		}
	}
	offsets, now, before := offsetsOf(t, plan), -1, map[int]float64{}
	for row := 0; s.from+float64(row)*s.step <= s.to; row++ {
		moment := s.from + float64(row)*s.step
		if s.jitter != nil {
			moment += s.jitter(row)
		}
		for now < plan.Ticks && s.appliedAt(now+1) <= moment {
			now++
		}
		if s.skips != nil && s.skips(moment) {
			continue
		}
		stamp := fmt.Sprint(moment)
		if s.dated {
			stamp = midnight.Add(time.Duration(moment * float64(time.Second))).Format("2006-01-02 15:04:05.999")
		}
		fmt.Fprintf(&text, "\n%s,%.4f", stamp, moment)
		for column := range plan.Actuators {
			value := 0.0
			if now >= 0 {
				value = offsets[now][column]
			}
			if s.shows != nil {
				value = s.shows(column, now, value)
			}
			if previous, seen := before[column]; s.onChange && seen && previous == value {
				text.WriteString(",")
			} else if !s.noInputs {
				fmt.Fprintf(&text, ",%.4f", value)
			}
			before[column] = value
		}
	}
	return text.String()
}

func align(t testing.TB, plan influence.Plan, log string, o influence.Options) (influence.Run, error) {
	t.Helper()
	signals, err := logfile.ReadSignals(writeFile(t, log), logfile.Options{})
	testkit.Must(t, err)
	return influence.Align(plan, signals, o)
}

func mustAlign(t testing.TB, plan influence.Plan, log string, o influence.Options) influence.Run {
	t.Helper()
	run, err := align(t, plan, log, o)
	testkit.Must(t, err)
	return run
}

func hasNote(run influence.Run, want string) bool {
	return strings.Contains(strings.Join(run.Notes, "\n"), want)
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
