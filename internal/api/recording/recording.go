// Package recording writes a survey's frames as a CSV file, and reads that back exactly.
//
// The first line is a comment with the survey's settings. Each row has its tick, whether it counted as
// evidence, whether its signs were random, every node's reading, and every node's offset.
package recording

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// mark is followed by the settings as JSON in base64, so that no name in them can act in a spreadsheet.
const mark = "# ripplemap recording "

const version, leading = 1, 3

type settings struct {
	Version    int     `json:"version"`
	MinWeight  float64 `json:"min_weight"`
	Error      float64 `json:"error"`
	Duty       float64 `json:"duty"`
	MaxTicks   int     `json:"max_ticks"`
	Patience   int     `json:"patience"`
	Physical   bool    `json:"physical"`
	Continuous bool    `json:"continuous"`
	Nodes      []node  `json:"nodes"`
	// A recording without MaxLag is of a survey that looked for no late link.
	MaxLag       int  `json:"max_lag"`
	FindDynamics bool `json:"find_dynamics,omitempty"`
	EarlierRows  int  `json:"earlier_rows,omitempty"`
}

type node struct {
	Name     string  `json:"name"`
	Actuator string  `json:"actuator"`
	Unit     float64 `json:"unit"`
	// Known is the calibration's gain, dead time, pole, sensor pole and score.
	Known   [5]float64 `json:"known"`
	Zone    string     `json:"zone,omitempty"`
	Joined  int        `json:"joined"`
	Excited int        `json:"excited"`
	Heard   int        `json:"heard"`
}

var kinds = []string{probe.NoActuator: "", probe.State: "state", probe.Input: "input"}

// Write writes the file.
func Write(w io.Writer, r *sweep.Recording) error {
	s := settings{
		Version: version, MinWeight: r.MinWeight, Error: r.Error, Duty: r.Duty, MaxTicks: r.MaxTicks, Patience: r.Patience,
		Physical: r.Physical, Continuous: r.Dynamics == decision.Continuous,
		MaxLag: *cmp.Or(r.MaxLag, new(decision.DefaultMaxLag)), FindDynamics: r.FindDynamics, EarlierRows: r.EarlierRows,
	}
	var names, offsets []string
	for _, n := range r.Nodes {
		k := n.Known
		s.Nodes = append(s.Nodes, node{n.Name, kinds[n.Actuator], n.Unit, [5]float64{k.Gain, k.DeadTime, k.Pole, k.SensorPole, k.Score}, n.Zone, n.Joined, n.Excited, n.Heard})
		names, offsets = append(names, textfile.Cell(n.Name)), append(offsets, textfile.Cell(n.Name+" offset"))
	}
	encoded, err := json.Marshal(s)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	// Flush reports the first failed write.
	_, _ = fmt.Fprintf(out, "%s%s\ntick,tested,random,%s\n", mark, base64.StdEncoding.EncodeToString(encoded), strings.Join(append(names, offsets...), ","))
	bit := map[bool]int{true: 1}
	for at, row := range r.Rows {
		line := fmt.Appendf(nil, "%d,%d,%d", at, bit[row.Tested], bit[row.Random])
		for _, values := range [][]float64{row.Readings, row.Applied} {
			for index := range r.Nodes {
				if line = append(line, ','); !math.IsNaN(decision.At(values, index)) {
					line = strconv.AppendFloat(line, values[index], 'g', -1, 64)
				}
			}
		}
		_, _ = out.Write(append(line, '\n'))
	}
	return out.Flush()
}

// Read returns nil for a file that is not a recording.
func Read(path string) (*sweep.Recording, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	start := make([]byte, len(mark)+len("\ufeff"))
	_, _ = io.ReadFull(file, start) // A shorter file is no recording.
	if err := file.Close(); err != nil || !strings.Contains(string(start), mark) {
		return nil, err
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	r, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; export it again with `coordinator record`, or remove its first line to treat it as any other log", path, err)
	}
	return r, nil
}

// Parse reads a recording's text.
func Parse(text string) (*sweep.Recording, error) {
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	r, err := parseSettings(strings.TrimRight(strings.TrimPrefix(lines[0], mark), ", "))
	if err != nil {
		return nil, fmt.Errorf("line 1: %w", err)
	}
	if len(lines) < 3 {
		return nil, errors.New("it has no rows")
	}
	if r.EarlierRows > len(lines[2:]) {
		return nil, fmt.Errorf("it ends within the %d rows that its survey started from", r.EarlierRows)
	}
	for at, line := range lines[2:] {
		cells, nodes := strings.Split(line, ","), len(r.Nodes)
		if len(cells) != leading+2*nodes || cells[0] != strconv.Itoa(at) {
			return nil, fmt.Errorf("line %d: expected tick %d and %d cells", at+3, at, leading+2*nodes)
		}
		values := slices.Repeat([]float64{math.NaN()}, 2*nodes)
		for index, cell := range cells[leading:] {
			if cell == "" {
				continue
			}
			if values[index], err = strconv.ParseFloat(cell, 64); err != nil || !(math.Abs(values[index]) <= 1e30) {
				return nil, fmt.Errorf("line %d: %.30q is not a reading", at+3, cell)
			}
		}
		joined := slices.IndexFunc(append(slices.Clip(r.Nodes), sweep.RecordedNode{Joined: at + 1}), func(n sweep.RecordedNode) bool { return n.Joined > at })
		r.Rows = append(r.Rows, sweep.RecordedRow{Readings: values[:joined], Applied: values[nodes : nodes+joined], Tested: cells[1] == "1", Random: cells[2] == "1"})
	}
	return r, nil
}

func parseSettings(encoded string) (*sweep.Recording, error) {
	var s settings
	plain, err := base64.StdEncoding.DecodeString(encoded)
	if err == nil {
		err = json.Unmarshal(plain, &s)
	}
	if err == nil && s.Version > version {
		return nil, fmt.Errorf("it has version %d, and this release reads only up to %d", s.Version, version)
	}
	sound := err == nil && s.Error > 0 && s.Error < 1 && s.Duty > 0 && (s.MinWeight > 0 || s.MinWeight == 0 && s.Physical)
	sound = sound && s.MaxLag >= 0 && s.MaxLag <= decision.HighestMaxLag && s.EarlierRows >= 0
	r := &sweep.Recording{
		MinWeight: s.MinWeight, Error: s.Error, Duty: s.Duty, MaxTicks: s.MaxTicks, Patience: s.Patience, Physical: s.Physical,
		MaxLag: &s.MaxLag, FindDynamics: s.FindDynamics, EarlierRows: s.EarlierRows,
	}
	if s.Continuous {
		r.Dynamics = decision.Continuous
	}
	for _, n := range s.Nodes {
		k, kind := physical.Response{Gain: n.Known[0], DeadTime: n.Known[1], Pole: n.Known[2], SensorPole: n.Known[3], Score: n.Known[4]}, slices.Index(kinds, n.Actuator)
		sound = sound && kind >= 0 && n.Unit > 0 && min(k.DeadTime, k.Pole, k.SensorPole) >= 0 && max(k.Pole, k.SensorPole) < 1 && k.DeadTime <= physical.MaxDeadTime
		r.Nodes = append(r.Nodes, sweep.RecordedNode{Name: n.Name, Actuator: probe.ActuatorKind(kind), Unit: n.Unit, Known: k, Zone: n.Zone, Joined: n.Joined, Excited: n.Excited, Heard: n.Heard})
	}
	if !sound {
		return nil, errors.New("its settings are damaged")
	}
	return r, nil
}
