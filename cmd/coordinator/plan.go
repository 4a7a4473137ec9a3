package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/infer"
	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/process/settings"
)

// A switch is told nothing but its two levels, so it needs no more than a one-sided actuator does.
var travels = map[string]influence.Travel{"both": influence.BothWays, "up": influence.Up, "down": influence.Down, "switch": influence.Up}

func (a *app) planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "plan INPUT...", Short: "Write an excitation schedule as CSV, to run through your own control system", Args: cobra.MinimumNArgs(1),
		Example: "  coordinator plan Q1 Q2 --amplitude 10 --tick 20s --hold 4 --ticks 600 > plan.csv\n" +
			"  coordinator plan --influence ahu-1 heater fan --amplitude 2,1.5,1 --travel both,up,switch --tick 5m > plan.csv",
	}
	var plan infer.Plan
	flags := cmd.Flags()
	flags.Float64SliceVar(&plan.Amplitudes, "amplitude", []float64{1}, "the size of the offsets: one for all inputs, or one for each")
	positiveVar(cmd, &plan.Ticks, "ticks", 1000, fmt.Sprintf("the number of rows; with --influence, %d unless given", influence.DefaultTicks))
	positiveVar(cmd, &plan.Hold, "hold", 1,
		fmt.Sprintf("the rows for which each sign is held: about a time constant for a physical plant; with --influence, %d unless given", influence.DefaultHold))
	flags.DurationVar(&plan.Tick, "tick", time.Second, "the time between rows")
	seed := flags.Uint64("seed", 0, "makes the plan repeatable (default: a new plan each time)")
	flags.BoolVar(&plan.Influence, "influence", false, "plan an influence test, and not a map")
	travel := flags.StringSlice("travel", []string{"both"},
		"with --influence, the `ways` that the inputs can go from rest, one for all or one for each: both, up, down, or switch for a relay that rests at off")
	settings.CommandLineOnly(flags, "influence", "travel")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		plan.Inputs, plan.Amplitudes = args, oneForEach(plan.Amplitudes, len(args))
		for _, name := range args {
			if err := nodespec.ValidateName(name); err != nil {
				return usage(err)
			}
		}
		if err := settleInfluencePlan(cmd, &plan, *travel); err != nil {
			return err
		}
		if err := plan.Validate(); err != nil {
			return usage(err)
		}
		if !flags.Changed("seed") {
			*seed = rand.Uint64()
		}
		a.tell("The values are offsets from each input's resting value. On each row, log the readings first and then apply its offsets.")
		if plan.Influence {
			a.tell("It takes %s. Start the log well before it if you can, and note when it starts. Keep this file as it is, for `coordinator infer LOG --plan FILE`.",
				wording.Ticks(float64(plan.Ticks), plan.Tick.Seconds()))
		}
		return plan.Write(a.stdout, rand.New(rand.NewPCG(*seed, 0)))
	}
	return cmd
}

// oneForEach repeats a value that stands alone.
func oneForEach[T any](values []T, count int) []T {
	if len(values) == 1 {
		return slices.Repeat(values, count)
	}
	return values
}

func settleInfluencePlan(cmd *cobra.Command, plan *infer.Plan, ways []string) error {
	if !plan.Influence {
		return refuseWithout(cmd, "--influence", "travel")
	}
	if !cmd.Flags().Changed("ticks") {
		plan.Ticks = influence.DefaultTicks
	}
	if !cmd.Flags().Changed("hold") {
		plan.Hold = influence.DefaultHold
	}
	for _, way := range oneForEach(ways, len(plan.Inputs)) {
		travel, known := travels[way]
		if !known {
			return usage(fmt.Errorf("--travel has %q: give both, up, down or switch", way))
		}
		plan.Travels = append(plan.Travels, travel)
	}
	return nil
}
