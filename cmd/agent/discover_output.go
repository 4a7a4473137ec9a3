package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/node/discover"
)

type outputFlags struct {
	file, sheet string
	force       bool
}

func (f *outputFlags) register(flags *pflag.FlagSet) {
	flags.StringVarP(&f.file, "output", "o", "", "write the agent's `FILE` here (default: standard output)")
	flags.StringVar(&f.sheet, "nodes", "", "put the nodes in this .csv or .xlsx `FILE`, which the agent's file then names")
	flags.BoolVar(&f.force, "force", false, "overwrite those files, with any limits that they hold")
}

func (f *outputFlags) check(inputs []string) error {
	if f.file == "-" {
		f.file = ""
	}
	if f.sheet != "" {
		if err := discover.CheckSheetName(f.sheet); err != nil {
			return fmt.Errorf("--nodes: %w", err)
		}
	}
	if f.file != "" && discover.CheckSheetName(f.file) == nil {
		return errors.New("--output is the agent's YAML file: name a sheet with --nodes")
	}
	for _, path := range []string{f.file, f.sheet} {
		existing, err := os.Stat(path)
		isInput := func(input string) bool {
			info, err := os.Stat(input)
			return err == nil && os.SameFile(info, existing)
		}
		switch _, noFolder := os.Stat(filepath.Dir(path)); {
		case path == "":
		case noFolder != nil:
			return fmt.Errorf("%s cannot be written (%w): make its folder first", path, noFolder)
		case err != nil:
		case slices.ContainsFunc(inputs, isInput):
			return fmt.Errorf("%s is the list that is being read: choose another name", path)
		case !f.force:
			return fmt.Errorf("%s exists: choose another name, or overwrite it with --force", path)
		}
	}
	return nil
}

func (f *outputFlags) write(plan *discover.Plan, stdout io.Writer) (err error) {
	var file []byte
	if f.sheet == "" {
		file = plan.YAML()
	} else if file, err = f.writeSheet(plan); err != nil {
		return err
	}
	if f.file != "" {
		return f.save(f.file, file)
	}
	_, err = stdout.Write(file)
	return err
}

// writeSheet returns the agent's file. One that goes to standard output is taken to end up in the current folder.
func (f *outputFlags) writeSheet(plan *discover.Plan) ([]byte, error) {
	folder, noFolder := filepath.Abs(filepath.Dir(f.file))
	path, noPath := filepath.Abs(f.sheet)
	if err := cmp.Or(noFolder, noPath); err != nil {
		return nil, err
	}
	if relative, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(relative) && (f.file != "" || !filepath.IsAbs(f.sheet)) {
		path = relative
	}
	file, sheet, err := plan.WithSheet(path)
	if err != nil {
		return nil, err
	}
	return file, f.save(f.sheet, sheet)
}

// save refuses a file that has appeared since check, unless it is forced.
func (f *outputFlags) save(path string, content []byte) error {
	mode := os.O_EXCL
	if f.force {
		mode = os.O_TRUNC
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
