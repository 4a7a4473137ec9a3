package revised

import pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"

// Draft is a table with the changes of one Edit, before they are stored.
type Draft[K, R comparable, C Change] struct {
	table   *Table[K, R, C]
	stamp   Stamp
	touched map[K]R
	changes []C
}

// Get returns a key's row, or the zero R.
func (d *Draft[K, R, C]) Get(key K) R {
	if row, touched := d.touched[key]; touched {
		return row
	}
	return d.table.rows[key]
}

// Put adds a row, or updates the one with its key.
func (d *Draft[K, R, C]) Put(row R) {
	key := d.table.schema.Key(row)
	previous, kind := d.Get(key), pb.ChangeKind_CHANGE_KIND_UPDATED
	if isNone(previous) {
		kind = pb.ChangeKind_CHANGE_KIND_ADDED
	}
	d.touched[key] = row
	d.record(kind, row, previous)
}

// Remove removes a key's row, if it has one.
func (d *Draft[K, R, C]) Remove(key K) {
	var none R
	if row := d.Get(key); row != none {
		d.touched[key] = none
		d.record(pb.ChangeKind_CHANGE_KIND_REMOVED, row, none)
	}
}

// Latest is the change that was made last, for the caller to say more in it.
func (d *Draft[K, R, C]) Latest() C { return d.changes[len(d.changes)-1] }

func (d *Draft[K, R, C]) record(kind pb.ChangeKind, row, previous R) {
	d.stamp.Revision++
	d.stamp.Kind = kind
	d.changes = append(d.changes, d.table.schema.NewChange(d.stamp, row, previous))
}
