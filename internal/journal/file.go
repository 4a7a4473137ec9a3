package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

const formatVersion = 1

type document struct {
	Version   int     `json:"version"`
	Actuators []Entry `json:"actuators"`
}

func load(path string) ([]Entry, error) {
	text, err := os.ReadFile(path)
	if os.IsNotExist(err) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the resting values: %w", err)
	}
	var header struct{ Version int }
	if json.Unmarshal(text, &header) == nil && header.Version > formatVersion {
		return nil, fmt.Errorf("%s has format %d, and this agent knows only %d: run the newer agent that wrote it",
			path, header.Version, formatVersion)
	}
	entries, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w): check the actuators against the audit log beside it, then delete it", path, err)
	}
	return entries, nil
}

func parse(text []byte) ([]Entry, error) {
	var file struct {
		Version   int
		Actuators []struct {
			Entry
			Rest *float64 `json:"rest"` // one that is left out must not pass for 0
		}
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, err
	}
	if file.Version != formatVersion || file.Actuators == nil {
		return nil, errors.New("it lacks its version or its list of actuators")
	}
	var entries []Entry
	for _, a := range file.Actuators {
		if a.Node == "" || a.Point == "" || a.Rest == nil {
			return nil, errors.New("an actuator lacks its node, point or rest")
		}
		a.Entry.Rest = *a.Rest
		entries = append(entries, a.Entry)
	}
	return entries, nil
}

// save leaves either the old file or the new one, whenever the power fails. The folder's lock
// makes one temporary name enough, so crashes leave no litter.
func save(path string, entries []Entry) error {
	text, err := json.MarshalIndent(document{formatVersion, append([]Entry{}, entries...)}, "", "  ")
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	if err := cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	return syncDir(filepath.Dir(path))
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" { // which cannot flush a folder
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
