package wording

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// samples has every type of message, and each form that its wording takes.
var samples = []message.Message{
	message.UnknownNode{}, message.OnlyWatched{}, message.Offline{}, message.NoRoom{}, message.OneSided{}, message.SwitchHeld{}, message.OnlyOneWay{},
	message.NoOwnSensor{}, message.NoResponse{}, message.NeedsRandomSigns{}, message.NoReadings{},
	message.NoneLabelled{}, message.NoListenerInZone{}, message.NoPairs{}, message.DeviceDown{},
	message.UnsafeWhileDown{}, message.SourcesDown{}, message.SensorsDown{}, message.WritesTooSparse{MostTicks: 16},
	message.PulsesTooShort{}, message.PulsesRefused{}, message.ErrorOutOfReach{}, message.AfterMeasuringGain{},
	message.SurveyTooLarge{}, message.MonitorTooLarge{}, message.CalibrationTooLarge{}, message.NotPaidBack{},
	message.Unconfirmed{}, message.UnitsDiffer{}, message.Zoned{}, message.WithoutActuator{},
	message.WithoutSensor{}, message.NeverOnline{}, message.Unsuited{}, message.AloneInZone{},
	message.WrittenTooSeldom{}, message.Unlabelled{}, message.Capped{}, message.DownNotTested{},
	message.Withheld{}, message.MoreTicksNeeded{}, message.MovedNothing{}, message.LostInNoise{},
	message.WrongTick{}, message.OtherDynamics{}, message.BadFit{}, message.GainMeasuredFirst{},
	message.ProbedByModel{}, message.PaperRuleMisses{}, message.Starting{}, message.Settling{},
	message.Listening{}, message.ComparingUnits{}, message.Pulsing{}, message.Measuring{},
	message.Deciding{}, message.AwaitingSilentNodes{}, message.Monitoring{}, message.Yielding{},
	message.AwaitingSource{}, message.PayingBack{}, message.ComingToRest{}, message.PaybackFollows{},
	message.LengthUnknown{}, message.MemoryNeeded{}, message.Endless{}, message.GainUnknown{},
	message.TooFewQuietTicks{}, message.PlanMayChange{}, message.BadMinWeight{}, message.BadError{},
	message.BadAmplitude{}, message.BadDuty{}, message.BadMaxTicks{}, message.BadFalseChangeTicks{},
	message.BadHops{}, message.BadSign{}, message.BadMaxPulses{}, message.BadNoise{},
	message.UnknownLabel{}, message.BadMinEffect{}, message.BadHold{}, message.DrawingUntestable{},
	message.NothingToMove{}, message.NothingToRead{}, message.SwitchOverAmplitude{}, message.InfluenceTooLarge{},
	message.Tossing{}, message.StopsByItself{}, message.NotMovable{}, message.HardlyMoved{},
	message.Interrupted{}, message.Interrupted{Times: 1}, message.NothingResponded{}, message.OutOfTicks{}, message.GaveUp{},
	message.LateOrFurther{},
	message.Tracing{},
	message.StartsFromEarlier{},
	message.MixedSpeeds{},
	message.Crossed{},
	message.LeftToInfluence{},
	message.BadMaxLag{},

	message.UnknownNode{Declared: 3}, message.UnknownLabel{Known: []string{"floor"}}, message.PulsesRefused{Offline: true},
	message.SurveyTooLarge{FittingTicks: 800}, message.WrongTick{TooFast: true}, message.AwaitingSource{Cause: message.WritesTooSparse{MostTicks: 16}},
	message.Withheld{Reason: decision.DeadActuator}, message.Withheld{Reason: decision.SlowTick}, message.Withheld{Reason: decision.Misfit},
	message.Withheld{Reason: decision.FastTick}, message.Withheld{Reason: decision.Miswired}, message.Withheld{Reason: decision.LaterLink, Lag: 500},
	message.Withheld{Reason: decision.LaterLink, Lag: 20}, message.Withheld{Reason: decision.OutOfReach, Ticks: 9e4, MinWeight: 0.1},
	message.Withheld{Reason: decision.Unexplained}, message.Withheld{Reason: decision.WrongSign},
	message.ProbedByModel{Further: true}, message.LateOrFurther{TakenAsHops: true},
	message.ErrorOutOfReach{Remedies: message.Remedies{Pulses: 9, RandomSigns: true, Amplitude: 2, OverLimit: true}},
	message.ErrorOutOfReach{Remedies: message.Remedies{Pulses: 9, Amplitude: 2, MinWeight: 0.3, Error: 0.1, FewerHops: true, ForecastRule: true}},
}

// foreign matches what a dialect's reader has no use for, and the marks of a wrong format.
var foreign = map[Dialect]*regexp.Regexp{
	CommandLine: regexp.MustCompile(`%!|Options\.|simulator`),
	Simulator:   regexp.MustCompile("%!|Options\\.|(?i:restart)|agent|the coordinator|`coordinator (nodes|calibrate)"),
	Library:     regexp.MustCompile(`%!|--|coordinator|agent|file|simulator|max_amplitude`),
}

// declarations returns the top-level declarations of some source files.
func declarations(t *testing.T, pattern string) (all []ast.Decl) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	testkit.Must(t, err)
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		testkit.Must(t, err)
		all = append(all, file.Decls...)
	}
	return all
}

func TestEveryMessageHasWordsInEveryDialect(t *testing.T) {
	var declared, sampled []string
	for _, declaration := range declarations(t, "../../probe/message/*.go") {
		if method, ok := declaration.(*ast.FuncDecl); ok && method.Name.Name == "message" {
			declared = append(declared, fmt.Sprint(method.Recv.List[0].Type))
		}
	}
	for _, m := range samples {
		sampled = append(sampled, reflect.TypeOf(m).Name())
		for _, d := range Dialects() {
			if text := d.sentence(m); text == "" || foreign[d].MatchString(text) {
				t.Errorf("%T for the %v: %q", m, d, text)
			}
		}
	}
	slices.Sort(declared)
	slices.Sort(sampled)
	sampled = slices.Compact(sampled)
	if !slices.Equal(declared, sampled) {
		t.Errorf("the messages are %v, but there are samples of %v", declared, sampled)
	}
}

func TestEveryReasonHasItsOwnCodeAndWordsInEveryDialect(t *testing.T) {
	codes := map[string]bool{}
	for _, declaration := range declarations(t, "../../decision/*.go") {
		ast.Inspect(declaration, func(node ast.Node) bool {
			spec, ok := node.(*ast.ValueSpec)
			if !ok || fmt.Sprint(spec.Type) != "Reason" {
				return true
			}
			code, err := strconv.Unquote(spec.Values[0].(*ast.BasicLit).Value)
			testkit.Must(t, err)
			if codes[code] {
				t.Errorf("two reasons have the code %q", code)
			}
			codes[code] = true
			for _, d := range Dialects() {
				if text := d.Reason(decision.Reason(code)); text == "" || foreign[d].MatchString(text) {
					t.Errorf("%s for the %v: %q", code, d, text)
				}
			}
			return true
		})
	}
	if len(codes) < len(reasons) {
		t.Errorf("found only the reasons %v", codes)
	}
}

func TestAnErrorIsWordedInPlaceAndKeepsItsClass(t *testing.T) {
	err := fmt.Errorf("run 3: %w", probe.OutOfReach(message.SurveyTooLarge{Need: 3 << 30, Free: 1 << 29, MaxTicks: 900, FittingTicks: 300}))
	const start = "run 3: out of reach: by tick 900 this survey could need 3.0 GiB of memory, and 512 MiB is free: give "
	for d, want := range map[Dialect]string{CommandLine: "--max-ticks 300, ", Simulator: "--max-ticks 300, ", Library: "Options.MaxTicks = 300, "} {
		worded := d.Error(d.Error(err))
		if !strings.HasPrefix(worded.Error(), start+want) || !errors.Is(worded, probe.ErrOutOfReach) || errors.Is(worded, probe.ErrUnavailable) {
			t.Errorf("%v: %v", d, worded)
		}
	}
	if Library.Error(nil) != nil || Library.Error(errors.ErrUnsupported).Error() != errors.ErrUnsupported.Error() {
		t.Error("an error from elsewhere was changed")
	}
}

func TestAProbesReasonsCarryTheirFigures(t *testing.T) {
	for want, node := range map[string]pulse.NodeResult{
		"": {},
		"round 2 has readings for 3 of 4 pulse(s)":                    {Reason: decision.MissedPulses, Shortfall: pulse.Shortfall{Round: 2, Readings: 3, Pulses: 4}},
		"it was noisier than planned, so its error reached only 0.12": {Reason: decision.Noisier, Shortfall: pulse.Shortfall{Error: 0.123}},
	} {
		if got := CommandLine.NodeReason(node); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}
