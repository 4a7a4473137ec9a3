package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
)

func (a *app) simulateSurveyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "survey", Short: "Find out how many ticks, and what amplitude, a network needs",
		Example: `  coordinator simulate survey --plant rooms --thermostats pi
  coordinator simulate survey --plant mixed --runs 300
  coordinator simulate survey --plant mixed --first-run 17 --runs 1 --verbose`,
	}
	var within int
	var thermostats hvac.Thermostats
	config := a.simulation(cmd, 20, func(ctx context.Context, c simulate.Config) (string, any, error) {
		if err := choosePlant(cmd, &c, thermostats); err != nil {
			return "", nil, err
		}
		if within > 0 {
			s, err := simulate.LeastAmplitude(ctx, c, within)
			return fmt.Sprintf("Amplitude %.3g ends nine surveys in ten within %d ticks.\n", s.Amplitude, within) + s.Text(), s, err
		}
		report, err := simulate.ReportSurveys(ctx, c)
		return report.Text(), report, err
	}, append(mixed.Names(), "rooms", "building")...)
	flags := cmd.Flags()
	flags.Lookup("plant").Usage = "the paper's model, a floor, rooms, a building, a named plant with hard dynamics, or a mixed family of those"
	thermostatsFlag(cmd, &thermostats)
	positiveVar(cmd, &within, "within", 0, "find the least amplitude that ends within this many ticks")
	positiveVar(cmd, &config.MaxTicks, "max-ticks", sweep.DefaultMaxTicks, "end each survey after this many ticks")
	config.MaxLag = flags.Int("max-lag", decision.DefaultMaxLag, "look for links that are up to this many ticks late")
	positiveVar(cmd, &config.Duty, "duty", 1, "the share of the nodes that is excited on a tick")
	positiveVar(cmd, &config.Scales, "scales", 1, "give the nodes their own units, from 1 over this to this")
	flags.BoolVar(&config.Verbose, "verbose", false, "list each run's traits and true links, and where its map departs from them")
	cmd.MarkFlagsMutuallyExclusive("within", "max-ticks")
	cmd.MarkFlagsMutuallyExclusive("within", "verbose")
	return cmd
}

// choosePlant sets the plants that only a survey is simulated on, and refuses a flag that the chosen plant would ignore.
func choosePlant(cmd *cobra.Command, c *simulate.Config, thermostats hvac.Thermostats) error {
	kind, ignored := cmd.Flag("plant").Value.String(), append(setupFlags(), "scales")
	if !cmd.Flags().Changed("max-lag") {
		c.MaxLag = nil
	}
	switch {
	case slices.Contains(mixed.Names(), kind):
		c.Named, ignored = kind, append(ignored, "nodes", "thermostats")
	case kind == "building":
		c.HVAC, ignored = new(hvac.Building()), append(ignored, "nodes")
	case kind == "rooms":
		c.HVAC = new(hvac.Rooms())
		if cmd.Flags().Changed("nodes") {
			c.HVAC.Rooms = c.Setup.Nodes
		}
	default:
		ignored = []string{"thermostats"}
	}
	if name := firstGiven(cmd, ignored); name != "" {
		return fmt.Errorf("--%s does not apply to --plant %s: leave it out", name, kind)
	}
	if c.HVAC == nil {
		return nil
	}
	if thermostats != "" {
		c.HVAC.Thermostats = thermostats
	}
	return c.HVAC.Validate()
}
