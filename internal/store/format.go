package store

import (
	"context"
	"fmt"
	"strconv"
)

// Format is the version of the keys and values that this release writes.
const Format = 1

// FormatKey holds a store's Format in decimal.
const FormatKey = "format"

// CheckFormat refuses a value of FormatKey that this release cannot read.
func CheckFormat(value []byte) error {
	format, err := strconv.Atoi(string(value))
	switch {
	case err != nil || format < 1:
		return fmt.Errorf("its format version is %q, so it is damaged or is not Ripplemap's", value)
	case format > Format:
		return fmt.Errorf("it has format %d, and this release reads only up to %d: use the release that wrote it, or a later one", format, Format)
	}
	return nil
}

// Stamp marks a new store with the present format.
func Stamp(ctx context.Context, s Store) error {
	return s.Commit(ctx, Put(FormatKey, []byte(strconv.Itoa(Format))))
}
