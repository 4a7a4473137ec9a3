// Package infer is the command line's way to package logmap: it reads logs, recordings and verdicts from files, writes
// plans, and gives a map in the form of the protocol. It does the same for package influence.
package infer

import (
	"context"
	"errors"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/api/recording"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/infer/logmap"
	"github.com/ripplemap/ripplemap/internal/infer/logwords"
)

// Options says how to read a log and how to map it.
type Options struct {
	logmap.Options
	File logfile.Options
	// InputPairs are further inputs, as typed: COLUMN=NODE.
	InputPairs []string
}

// File maps the plant of a log, or replays a survey's recording.
func File(ctx context.Context, path string, o Options) (logmap.Result, error) {
	if err := o.Validate(); err != nil {
		return logmap.Result{}, logwords.Error(wording.CommandLine, err)
	}
	recorded, err := recording.Read(path)
	if err != nil {
		return logmap.Result{}, err
	}
	if recorded != nil {
		return logmap.Replay(ctx, recorded, o.Options)
	}
	log, err := logfile.Read(path, o.File)
	if err != nil {
		return logmap.Result{}, err
	}
	result, err := mapLog(ctx, log, o)
	if err != nil {
		return logmap.Result{}, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

func mapLog(ctx context.Context, file *logfile.Log, o Options) (logmap.Result, error) {
	for _, pair := range o.InputPairs {
		input, err := splitInput(file, pair)
		if err != nil {
			return logmap.Result{}, fmt.Errorf("--input %s: %w", pair, err)
		}
		o.Inputs = append(o.Inputs, input)
	}
	log := logmap.Log{Names: file.Names, Columns: file.Columns, Starts: file.Starts, Step: file.Step, Find: file.Find, CheckName: nodespec.ValidateName}
	for _, note := range file.Notes {
		log.Notes = append(log.Notes, logmap.FromReader{Text: note})
	}
	result, err := logmap.Map(ctx, log, o.Options)
	return result, logwords.Error(wording.CommandLine, err)
}

// splitInput tries each equals sign, since a name may have one. If none parts two columns, it takes the last.
func splitInput(file *logfile.Log, pair string) (logmap.Input, error) {
	var input *logmap.Input
	for at, r := range pair {
		if r != '=' {
			continue
		}
		input = &logmap.Input{Column: pair[:at], Node: pair[at+1:]}
		_, columnErr := file.Find(input.Column)
		_, nodeErr := file.Find(input.Node)
		if columnErr == nil && nodeErr == nil {
			break
		}
	}
	if input == nil {
		return logmap.Input{}, errors.New("give COLUMN=NODE, such as Q1=T1")
	}
	return *input, nil
}
