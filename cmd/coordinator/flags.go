package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/ui/export"
)

// positive is a flag that refuses 0, which the API would take for "the default".
type positive[N int32 | int64 | int | float64] struct{ value *N }

func positiveVar[N int32 | int64 | int | float64](cmd *cobra.Command, value *N, name string, initial N, help string) {
	*value = initial
	cmd.Flags().Var(positive[N]{value}, name, help)
}

func (p positive[N]) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number > 0) || math.IsInf(number, 0) {
		return errors.New("give a number above 0")
	}
	if float64(N(number)) != number {
		return errors.New("give a whole number of a sensible size")
	}
	*p.value = N(number)
	return nil
}

func (p positive[N]) String() string { return fmt.Sprint(*p.value) }

func (positive[N]) Type() string { return "number" }

// maxLag is a flag that stays unset unless it is given, since 0 is a lag too.
type maxLag struct{ ticks **int32 }

func maxLagFlag(cmd *cobra.Command, ticks **int32, byDefault string) {
	cmd.Flags().Var(maxLag{ticks}, "max-lag", "the latest link to look for; absent says nothing of a later one (default "+byDefault+")")
}

func (m maxLag) Set(text string) error {
	ticks, err := strconv.ParseInt(text, 10, 32)
	if err != nil || ticks < 0 || ticks > decision.HighestMaxLag {
		return fmt.Errorf("give a whole number of ticks from 0 to %d", decision.HighestMaxLag)
	}
	*m.ticks = new(int32(ticks))
	return nil
}

func (m maxLag) String() string {
	if *m.ticks == nil {
		return ""
	}
	return fmt.Sprint(**m.ticks)
}

func (maxLag) Type() string { return "ticks" }

// choice is a flag that takes one of a few words.
type choice[T comparable] struct {
	value *T
	words map[string]T
}

func choiceVar[T comparable](cmd *cobra.Command, value *T, name string, words map[string]T, help string) {
	cmd.Flags().Var(choice[T]{value, words}, name, help)
	// It fails only for a flag that is not there.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(slices.Sorted(maps.Keys(words)), cobra.ShellCompDirectiveNoFileComp))
}

func (c choice[T]) Set(word string) error {
	value, ok := c.words[word]
	if !ok {
		return fmt.Errorf("give one of %s", c.Type())
	}
	*c.value = value
	return nil
}

func (c choice[T]) String() string {
	for _, word := range slices.Sorted(maps.Keys(c.words)) {
		if c.words[word] == *c.value {
			return word
		}
	}
	return ""
}

func (c choice[T]) Type() string { return strings.Join(slices.Sorted(maps.Keys(c.words)), "|") }

// refuseWithout fails if one of the flags was given, as they need another that was not.
func refuseWithout(cmd *cobra.Command, needed string, flags ...string) error {
	if at := slices.IndexFunc(flags, cmd.Flags().Changed); at >= 0 {
		return usage(fmt.Errorf("--%s is for %s: give that too, or leave it out", flags[at], needed))
	}
	return nil
}

func (a *app) jsonFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print JSON for scripts")
}

// formatFlag's function returns the chosen export, or nil for the command's own table or JSON.
func (a *app) formatFlag(cmd *cobra.Command) func() (func(export.Document) string, error) {
	format, formats := "table", map[string]string{"table": "table", "json": "json"}
	for name := range export.Formats {
		formats[name] = name
	}
	choiceVar(cmd, &format, "format", formats, "the form of the output")
	return func() (func(export.Document) string, error) {
		if a.json && cmd.Flags().Changed("format") && format != "json" {
			return nil, usage(fmt.Errorf("--json and --format %s disagree: give one", format))
		}
		a.json = a.json || format == "json"
		return export.Formats[format], nil
	}
}

func dynamicsFlag(cmd *cobra.Command, dynamics **decision.Dynamics, help string) {
	choiceVar(cmd, dynamics, "dynamics", map[string]*decision.Dynamics{"auto": nil, "discrete": new(decision.Discrete), "continuous": new(decision.Continuous)}, help)
}

func minWeightFlag(cmd *cobra.Command, value *float64) {
	positiveVar(cmd, value, "min-weight", 0, fmt.Sprintf("the weakest edge to find (default: the calibration's, else %v; a survey of a physical plant chooses its own)", probe.DefaultMinWeight))
}

// plantFlags describe a simulated plant.
type plantFlags struct {
	setup      plant.Setup
	kind       string
	graph      string
	undirected bool
	seed       uint64
}

// newPlantFlags may be given further choices of --plant, which the caller builds itself.
func newPlantFlags(cmd *cobra.Command, others ...string) *plantFlags {
	p := &plantFlags{setup: plant.Standard(20), kind: "paper"}
	flags, setup := cmd.Flags(), &p.setup
	choiceVar(cmd, &p.kind, "plant", ownNames(append(others, "paper", "floor")...), "the paper's model, or a floor of heated rooms")
	positiveVar(cmd, &setup.FloorTick, "floor-tick", 0, "the floor's time in one tick, as a multiple of what suits it (default 1)")
	flags.IntVar(&setup.Nodes, "nodes", setup.Nodes, "the size of a random plant")
	flags.IntVar(&setup.InDegree, "in-degree", setup.InDegree, "the most nodes that drive one node of a random plant")
	flags.StringVar(&p.graph, "graph", "", "your own graph, as an edge-list CSV, GML, GraphML or Brick `file`")
	flags.BoolVar(&p.undirected, "undirected", false, "take each link of --graph both ways")
	flags.StringVar(&setup.Weighting.Rule, "weights", setup.Weighting.Rule, "the `rule` that weighs the edges: laplacian or metropolis")
	flags.Float64Var(&setup.Weighting.Gamma, "gamma", setup.Weighting.Gamma, "the Laplacian rule's gain")
	flags.Float64Var(&setup.Weighting.Damping, "damping", setup.Weighting.Damping, "multiplies every weight; below 1 the plant decays to 0")
	flags.StringVar(&setup.Noise.Kind, "noise", setup.Noise.Kind, "the `kind` of process noise: gauss, heavy or hidden")
	flags.Float64Var(&setup.Noise.Sensor, "sensor-noise", setup.Noise.Sensor, "the standard deviation of a reading")
	flags.Float64Var(&setup.Noise.Process, "process-noise", setup.Noise.Process, "the scale of the process noise")
	flags.Float64Var(&setup.Noise.Missing, "missing", 0, "the share of readings that are lost")
	flags.Uint64Var(&p.seed, "seed", 1, "seeds the plant and the excitations")
	cmd.MarkFlagsMutuallyExclusive("nodes", "graph")
	cmd.MarkFlagsMutuallyExclusive("in-degree", "graph")
	return p
}

// setupFlags are those of newPlantFlags that shape only the paper's model or the floor.
func setupFlags() []string {
	return []string{"floor-tick", "in-degree", "graph", "undirected", "weights", "gamma", "damping", "noise", "sensor-noise", "process-noise", "missing"}
}

// firstGiven is the first of the flags that was given, or empty.
func firstGiven(cmd *cobra.Command, names []string) string {
	if at := slices.IndexFunc(names, cmd.Flags().Changed); at >= 0 {
		return names[at]
	}
	return ""
}

func (a *app) loadPlant(p *plantFlags) (plant.Setup, error) {
	setup := p.setup
	setup.Floor = p.kind == "floor"
	if p.undirected && p.graph == "" {
		return setup, usage(errors.New("--undirected says how to read --graph FILE: give a file, or leave it out"))
	}
	if p.graph != "" {
		var err error
		if setup.Graph, err = a.loadGraph(p.graph, graphfile.Options{Undirected: p.undirected}); err != nil {
			return setup, err
		}
	}
	if err := setup.Validate(); err != nil {
		return setup, usage(err)
	}
	return setup, nil
}
