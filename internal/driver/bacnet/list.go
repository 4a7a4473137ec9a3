package bacnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

// maxObjects is far above any controller's, and keeps a garbled length from filling the memory.
const maxObjects = 200_000

// An Inventory is a device with its analog, binary and multi-state points.
type Inventory struct {
	Device uint32
	Name   string
	Points []driver.Listed
	// Others counts its objects of other types, such as schedules and trend logs.
	Others int
}

// List reads a device's objects, and writes nothing. Of points whose name keep refuses it reads no more; keep may be nil.
func List(ctx context.Context, config Config, keep func(name string) bool) (Inventory, error) {
	d := newDevice(config)
	defer d.close()
	self, err := d.ownObject(ctx)
	if err != nil {
		return Inventory{}, err
	}
	inventory, err := d.list(ctx, self, keep)
	if err != nil {
		return Inventory{}, config.explain(self, err)
	}
	return inventory, nil
}

// ownObject finds out the device's instance, unless that is declared.
func (d *device) ownObject(ctx context.Context) (wire.Object, error) {
	self := d.config.deviceObject()
	if d.config.Device != nil {
		return self, nil
	}
	result := d.read(ctx, false, self.Ref(wire.ObjectIdentifier))[0]
	if len(result.Values) == 1 && result.Values[0].Object.Type == wire.Device {
		return result.Values[0].Object, nil
	}
	if announced, found := d.askWhoIs(ctx); found {
		return announced, nil
	}
	if !isAnswer(result.Err) {
		return self, d.config.advise(result.Err)
	}
	return self, fmt.Errorf("the device at %s does not tell its instance: give that with --device, or hear it announce itself with --local :%d", d.config.Place(), wire.Port)
}

func (d *device) list(ctx context.Context, self wire.Object, keep func(name string) bool) (Inventory, error) {
	about := d.read(ctx, false, self.Ref(wire.ObjectName), self.Ref(wire.ObjectList).At(0))
	objects, err := d.objects(ctx, self, about[1])
	if err != nil {
		return Inventory{}, fmt.Errorf("its list of objects cannot be read: %w", err)
	}
	inventory := Inventory{Device: self.Instance, Name: text(about[0])}
	var names []wire.Ref
	seen := map[wire.Object]bool{self: true}
	for _, o := range objects {
		if o.Kind != wire.Identifier || seen[o.Object] {
			continue
		}
		if seen[o.Object] = true; o.Object.Type.IsPoint() {
			names = append(names, o.Object.Ref(wire.ObjectName))
		} else {
			inventory.Others++
		}
	}
	for _, result := range d.read(ctx, false, names...) {
		if !isAnswer(result.Err) {
			return Inventory{}, result.Err
		}
		name := cmp.Or(text(result), result.Ref.Object.String())
		if keep != nil && !keep(name) {
			continue
		}
		point, err := d.describe(ctx, result.Ref.Object)
		if err != nil {
			return Inventory{}, err
		}
		point.Name = name
		inventory.Points = append(inventory.Points, point)
	}
	return inventory, nil
}

// objects reads the list by index, as a whole one rarely fits in an answer.
func (d *device) objects(ctx context.Context, self wire.Object, length wire.Result) ([]wire.Value, error) {
	count, err := number(length)
	switch {
	case err != nil && (isAnswer(err) || errors.Is(err, errNoNumber)): // a device that takes no index
		whole := d.read(ctx, false, self.Ref(wire.ObjectList))[0]
		return whole.Values, whole.Err
	case err != nil:
		return nil, err
	case !(0 <= count && count <= maxObjects):
		return nil, fmt.Errorf("it claims to have %v", count)
	}
	whole := d.readElements(ctx, false, self.Ref(wire.ObjectList), int(count))
	return whole.Values, whole.Err
}

// describe fails only if the device stops answering. Most of what it asks for is optional.
func (d *device) describe(ctx context.Context, o wire.Object) (driver.Listed, error) {
	point, listed := Point{Object: o}, driver.Listed{ID: o.String(), Writable: !o.Type.IsInput()}
	refs := []wire.Ref{o.Ref(wire.Description)}
	switch o.Type.Kind() {
	case wire.Real:
		refs = append(refs, o.Ref(wire.Units), o.Ref(wire.MinPresentValue), o.Ref(wire.MaxPresentValue))
	case wire.Unsigned:
		refs = append(refs, o.Ref(wire.NumberOfStates))
	default:
		listed.States = 2
	}
	if !listed.Writable {
		refs = append(refs, point.refs()...)
	}
	results := map[wire.Property]wire.Result{}
	for _, result := range d.read(ctx, false, refs...) {
		if !isAnswer(result.Err) {
			return listed, result.Err
		}
		results[result.Ref.Property] = result
	}
	optional := func(property wire.Property) *float64 {
		// Devices give the ends of a Real for "no limit".
		if x, err := number(results[property]); err == nil && math.Abs(x) < math.MaxFloat32/10 {
			return &x
		}
		return nil
	}
	listed.Description, listed.Min, listed.Max = text(results[wire.Description]), optional(wire.MinPresentValue), optional(wire.MaxPresentValue)
	if code := optional(wire.Units); code != nil {
		listed.Unit = wire.UnitName(int(*code))
	}
	if states := optional(wire.NumberOfStates); states != nil && 1 <= *states && *states <= math.MaxUint16 {
		listed.States, listed.Min, listed.Max = int(*states), new(1.0), states
	}
	if listed.Writable {
		listed.Now = d.inspect(ctx, false, point)
	} else {
		listed.Now = point.decode(results[wire.PresentValue], results[wire.StatusFlags])
	}
	return listed, cmp.Or(ctx.Err(), d.latestTrouble())
}

func text(result wire.Result) string {
	if len(result.Values) != 1 || result.Values[0].Kind != wire.Text {
		return ""
	}
	return strings.TrimSpace(result.Values[0].Text)
}
