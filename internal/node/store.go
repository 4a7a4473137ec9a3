package node

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/audit"
	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// programPoint stands for Options.Driver in the journal and the audit log.
const programPoint = "exec"

// A reason says in the audit log why a write was made.
type reason string

const (
	forOffset   reason = "excite"
	forEnd      reason = "end"
	forRefusal  reason = "refused"
	forGuard    reason = "guard"
	forHalt     reason = "halt"
	forLostLink reason = "link-lost"
	forShutdown reason = "shutdown"
	forRecovery reason = "recovery"
)

// A store is the state folder. It is safe for concurrent use.
type store struct {
	folder  string // empty if the agent uses none
	journal *journal.Journal
	audit   *audit.Log
	log     *zap.Logger
	// The journal's entries at the start: by node, and those that fit no node.
	inherited map[string]journal.Entry
	orphans   []orphan
	file      string // the agent's, if a signpost may lead from it to the folder

	mu      sync.Mutex
	alarmed time.Time // when the log was last told that the audit log fails
}

func openStore(opts Options) (*store, error) {
	s := &store{log: opts.Log, inherited: map[string]journal.Entry{}}
	if opts.StateDir == "" {
		return s, nil
	}
	// An agent that only watches needs no disk, unless an earlier one has left something there.
	if _, err := os.Stat(opts.StateDir); err != nil && !slices.ContainsFunc(opts.Nodes, Node.hasActuator) {
		if pending, _ := FindPending(opts); len(pending) == 0 {
			return s, nil
		}
	}
	var err error
	if s.journal, err = journal.Open(opts.StateDir); err != nil {
		return nil, err
	}
	s.folder, s.audit = opts.StateDir, audit.New(opts.StateDir)
	for _, folder := range opts.otherFolders() {
		if err := s.gather(opts.Nodes, folder); err != nil {
			return nil, errors.Join(err, s.journal.Close())
		}
	}
	if s.file = opts.File; s.file != "" && s.folder != DefaultStateDir(s.file) {
		putSignpost(s.file, s.folder)
	}
	s.inherited, s.orphans = match(opts.Nodes, s.journal.Entries(), s.journal.Notes())
	return s, nil
}

func (s *store) close() error {
	isEmpty := len(s.journal.Entries()) == 0
	err := s.journal.Close()
	if err == nil && isEmpty && s.file != "" {
		_ = os.Remove(signpost(s.file)) // most have none
	}
	return err
}

// blocks says why a node's actuator must not be touched, or returns "".
func (s *store) blocks(n Node) string {
	at := slices.IndexFunc(s.orphans, func(o orphan) bool { return !o.Overridden && n.concerns(o.Entry) })
	if _, hasOwn := s.inherited[n.Spec.GetName()]; at < 0 || hasOwn {
		return ""
	}
	return `the actuator may still hold an offset from before the agent's file was edited: run "agent check"`
}

func (n Node) point() string {
	if n.Setpoint == nil {
		return programPoint
	}
	return n.Setpoint.String()
}

// check fails if the folder cannot be written.
func (s *store) check(ctx context.Context) error {
	return cmp.Or(s.journal.Check(context.WithoutCancel(ctx)), s.audit.Append())
}

// reportOrphans logs the entries that fit no node, and returns those nodes that may be off rest.
func (s *store) reportOrphans() (stranded []string) {
	for _, entry := range s.orphans {
		if !entry.Overridden {
			s.log.Error("AN ACTUATOR THAT NO LONGER FITS THE AGENT'S FILE MAY BE OFF ITS RESTING VALUE; "+entry.cure(),
				zap.String("node", entry.Node), zap.String("point", entry.Point), zap.Float64("rest", entry.Rest), zap.Error(entry.why))
			stranded = append(stranded, entry.Node)
		}
	}
	return stranded
}

// record appends to the audit log. It logs a failure itself, so a restore can ignore it.
func (s *store) record(records ...audit.Record) error {
	err := s.audit.Append(records...)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil && time.Since(s.alarmed) >= reminder {
		s.alarmed = time.Now()
		s.log.Error("the audit log cannot be written; offsets are refused, and restores go on unrecorded", zap.Error(err))
	}
	return err
}

// recordResult follows the records of a write with its result.
func (s *store) recordResult(err error, records ...audit.Record) {
	if s.audit == nil {
		return
	}
	outcome, cause := audit.Done, ""
	if errors.Is(err, driver.ErrUnconfirmed) {
		outcome, cause = audit.Unconfirmed, err.Error()
	} else if err != nil {
		outcome, cause = audit.Failed, err.Error()
	}
	var results []audit.Record
	for _, record := range records {
		if record.Outcome == audit.Sending {
			record.Outcome, record.Error = outcome, cause
			results = append(results, record)
		}
	}
	_ = s.record(results...) // the next offset's own record will fail too, and stop it
}
