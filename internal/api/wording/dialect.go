// Package wording puts the typed errors, notes, reasons and phases of the experiments into English.
//
// What a reader can do about a problem depends on how the experiment was started, so each sentence
// comes in a dialect. The package imports no gRPC or protobuf, because the public library uses it.
package wording

import (
	"fmt"
	"strings"
)

// A Dialect is the vocabulary of one way to run experiments.
type Dialect uint8

const (
	// CommandLine names flags, commands, agents and their files.
	CommandLine Dialect = iota
	// Simulator is CommandLine for a run with --simulator, which has no server and keeps nothing after the command.
	Simulator
	// Library names the fields of the Go package's options, and no command, agent or file.
	Library
	// Offline is CommandLine for an influence test that the user's own system has run, with no agent and no agent's file.
	Offline
)

// Dialects lists the dialects that Pick tells apart.
func Dialects() []Dialect { return []Dialect{CommandLine, Simulator, Library} }

func (d Dialect) String() string { return d.Pick("command line", "simulator", "library") }

// Pick chooses among the three forms of a phrase.
func (d Dialect) Pick(commandLine, simulator, library string) string {
	return [...]string{CommandLine: commandLine, Simulator: simulator, Library: library, Offline: commandLine}[d]
}

// FlagsOr chooses between a phrase for both kinds of command line and one for the library.
func (d Dialect) FlagsOr(flags, library string) string { return d.Pick(flags, flags, library) }

// Option names a setting, given as its flag without the dashes: "min-weight" is --min-weight or Options.MinWeight.
func (d Dialect) Option(flag string) string {
	if d != Library {
		return "--" + flag
	}
	field := "Options."
	for word := range strings.SplitSeq(flag, "-") {
		field += strings.ToUpper(word[:1]) + word[1:]
	}
	return field
}

// SomeOf lists the first few items and counts the rest.
func SomeOf(items []string) string {
	const shown = 5
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
}

func someOfEach[T any](items []T, word func(T) string) string {
	worded := make([]string, len(items))
	for at, item := range items {
		worded[at] = word(item)
	}
	return SomeOf(worded)
}
