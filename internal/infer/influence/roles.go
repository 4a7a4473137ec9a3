package influence

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// none is the column of something that the log does not have.
const none = -1

type actuator struct {
	course
	node int
	// own is the column of its own sensor, and logged the one that shows what was applied.
	own, logged int
	// isNamed is set if the user has named the logged column.
	isNamed bool
	input   *input
	acts    int
	unit    string
}

type sensor struct {
	logfile.Signal
	node, column int
}

// assignRoles says of each column of the log whether it is a sensor or an input, and whose.
func (a *alignment) assignRoles(o Options) error {
	for _, planned := range a.plan.Actuators {
		a.actuators = append(a.actuators, &actuator{course: a.plan.course(planned), own: none, logged: none})
	}
	if err := a.readPairs(o); err != nil {
		return err
	}
	taken, err := a.takeColumns()
	if err != nil {
		return err
	}
	ignored, err := a.ignore(o.Ignore)
	if err != nil {
		return err
	}
	for column, signal := range a.log.All {
		owner := taken[column]
		isInput := owner != nil && owner.logged == column
		if isInput && ignored[column] {
			owner.logged = none
		}
		if isInput || ignored[column] {
			continue
		}
		if err := errors.Join(nodespec.ValidateName(signal.Name), nodespec.ValidateUnit(signal.Unit)); err != nil {
			return fmt.Errorf("column %.40q: %w", signal.Name, err)
		}
		a.sensors = append(a.sensors, &sensor{Signal: signal, column: column})
	}
	if len(a.sensors) == 0 {
		return errors.New("the log has no sensor, only the plan's inputs: export the readings too. If a sensor has its actuator's name, say so with --input NAME=NAME")
	}
	return nil
}

func (a *alignment) readPairs(o Options) error {
	// The word alone goes first, so that a name overrules it.
	acts := slices.Clone(o.Acts)
	slices.SortStableFunc(acts, func(x, y string) int { return min(strings.Count(x, "="), 1) - min(strings.Count(y, "="), 1) })
	for _, flag := range []struct {
		name  string
		pairs []string
		read  func(pair string) error
	}{
		{"--input", o.Own, func(pair string) error {
			return a.readColumnPair(pair, "ACTUATOR=SENSOR, such as heater-1=hall", func(of *actuator) *int { return &of.own })
		}},
		{"--logged", o.Logged, func(pair string) error {
			return a.readColumnPair(pair, "ACTUATOR=COLUMN, such as heater-1=H1_CMD", func(of *actuator) *int { return &of.logged })
		}},
		{"--acts", acts, a.readActs},
		{"--unit", o.Units, a.readUnit},
	} {
		for _, pair := range flag.pairs {
			if err := flag.read(pair); err != nil {
				return fmt.Errorf("%s %s: %w", flag.name, pair, err)
			}
		}
	}
	return nil
}

func (a *alignment) named(name string) *actuator {
	if at := slices.IndexFunc(a.actuators, func(of *actuator) bool { return of.Name == name }); at >= 0 {
		return a.actuators[at]
	}
	return nil
}

// cutActuator tries each equals sign, since a name may have one.
func (a *alignment) cutActuator(pair, form string) (*actuator, string, error) {
	for at, r := range pair {
		if of := a.named(pair[:at]); r == '=' && of != nil {
			return of, pair[at+1:], nil
		}
	}
	return nil, "", fmt.Errorf("give %s. The plan's actuators are %s", form, a.actuatorNames())
}

func (a *alignment) actuatorNames() string {
	var names []string
	for _, planned := range a.plan.Actuators {
		names = append(names, planned.Name)
	}
	return wording.SomeOf(names)
}

func (a *alignment) readColumnPair(pair, form string, field func(*actuator) *int) error {
	of, column, err := a.cutActuator(pair, form)
	if err != nil {
		return err
	}
	if *field(of) != none {
		return fmt.Errorf("%s has been given a column already: give it one", of.Name)
	}
	*field(of), err = a.log.Find(column)
	return err
}

func (a *alignment) readActs(pair string) error {
	const form = "raises or lowers for all actuators, or ACTUATOR=lowers for one"
	chosen, word := a.actuators, pair
	if strings.Contains(pair, "=") {
		of, rest, err := a.cutActuator(pair, form)
		if err != nil {
			return err
		}
		chosen, word = []*actuator{of}, rest
	}
	acts := map[string]int{"raises": 1, "lowers": -1}[word]
	if acts == 0 {
		return errors.New("give " + form)
	}
	for _, of := range chosen {
		of.acts = acts
	}
	return nil
}

// readUnit takes a name for the actuator's, unless the log's column of that name is its own sensor. Then the name is the sensor's.
func (a *alignment) readUnit(pair string) error {
	at := strings.LastIndex(pair, "=")
	if at < 0 {
		return errors.New("give NAME=UNIT for an actuator or a sensor, such as heater-1=kW")
	}
	name, unit := pair[:at], pair[at+1:]
	if err := nodespec.ValidateUnit(unit); err != nil {
		return err
	}
	if of := a.named(name); of != nil && (of.own == none || of.own != a.log.Named(name)) {
		of.unit = unit
		return nil
	}
	column, err := a.log.Find(name)
	if err != nil {
		return fmt.Errorf("the plan has no such actuator, and %w", err)
	}
	a.log.All[column].Unit = unit
	return nil
}

// takeColumns gives the actuator of each column that has one. A column with an actuator's name is its input, unless the user has said otherwise.
func (a *alignment) takeColumns() (map[int]*actuator, error) {
	taken := map[int]*actuator{}
	for _, of := range a.actuators {
		for _, column := range []int{of.own, of.logged} {
			if other := taken[column]; other != nil {
				return nil, fmt.Errorf("the column %q is given to both %s and %s: a column is the own sensor or the logged input of one actuator. --drawing takes any feeds",
					a.log.All[column].Name, other.Name, of.Name)
			}
			if column != none {
				taken[column] = of
			}
		}
	}
	for _, of := range a.actuators {
		of.isNamed = of.logged != none
		if column := a.log.Named(of.Name); !of.isNamed && column != none && taken[column] == nil {
			of.logged, taken[column] = column, of
		}
	}
	return taken, nil
}

// ignore drops the named actuators, and returns the named columns.
func (a *alignment) ignore(names []string) (map[int]bool, error) {
	columns := map[int]bool{}
	for _, name := range names {
		if slices.ContainsFunc(a.plan.Actuators, func(planned Actuator) bool { return planned.Name == name }) {
			a.actuators = slices.DeleteFunc(a.actuators, func(of *actuator) bool { return of.Name == name })
			continue
		}
		column, err := a.log.Find(name)
		if err != nil {
			return nil, fmt.Errorf("--ignore %s: the plan has no such actuator, and %w", name, err)
		}
		columns[column] = true
	}
	if len(a.actuators) == 0 {
		return nil, errors.New("--ignore leaves none of the plan's actuators: keep at least one")
	}
	return columns, nil
}

// nodes has the sensors in the log's order, and then the actuators that have none of their own.
func (a *alignment) nodes() ([]probe.Node, error) {
	var nodes []probe.Node
	ofColumn, names := map[int]int{}, map[string]bool{}
	for at, s := range a.sensors {
		s.node, ofColumn[s.column], names[s.Name] = at, at, true
		nodes = append(nodes, probe.Node{Name: s.Name, Online: true, Sensor: true, ReadingUnit: s.Unit})
	}
	for _, of := range a.actuators {
		var hasSensor bool
		if of.node, hasSensor = ofColumn[of.own]; !hasSensor {
			if names[of.Name] {
				return nil, fmt.Errorf("an actuator and a sensor are both named %q: if it is that actuator's own, give --input %[1]s=%[1]s, or else rename one", of.Name)
			}
			of.node, nodes = len(nodes), append(nodes, probe.Node{Name: of.Name, Online: true})
		}
		node := &nodes[of.node]
		node.Actuator, node.Acts, node.ActuatorUnit = probe.Input, of.acts, of.unit
		if node.Limit = min(of.High, -of.Low); node.Limit == 0 {
			node.Reach = of.High + of.Low
		}
	}
	return nodes, nil
}
