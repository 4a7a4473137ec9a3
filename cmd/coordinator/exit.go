package main

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The exit codes, as docs/commands.md gives them.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitUnreachable = 3
	exitRefused     = 4
	exitUndecided   = 5
	exitDenied      = 6
	exitFindings    = 7
	exitCancelled   = 130
)

type exitError struct {
	code int
	error
}

func usage(err error) error { return exitError{exitUsage, err} }

// explain gives an error's exit code and its words without gRPC's wrapping.
func explain(ctx context.Context, err error) (int, string) {
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code, exit.Error()
	}
	message := status.Convert(err).Message()
	switch code := status.Code(err); {
	case code == codes.InvalidArgument || code == codes.NotFound:
		return exitUsage, message
	case code == codes.Unauthenticated || code == codes.PermissionDenied:
		return exitDenied, message
	case code == codes.Unimplemented:
		return exitFailed, "the coordinator is older than this command, and must be upgraded first: " + message
	case code == codes.OutOfRange:
		return exitRefused, message
	case ctx.Err() != nil && (code == codes.Canceled || errors.Is(err, context.Canceled)):
		return exitCancelled, "interrupted"
	default:
		return exitFailed, message
	}
}

// outcome is nil for an experiment that ran to its end.
func outcome(e *pb.Experiment) error {
	code := exitFailed
	switch e.GetState() {
	case pb.ExperimentState_EXPERIMENT_STATE_DONE:
		return nil
	case pb.ExperimentState_EXPERIMENT_STATE_CANCELLED:
		return exitError{exitCancelled, fmt.Errorf("%s ended early: %s", e.GetId(), e.GetReason())}
	case pb.ExperimentState_EXPERIMENT_STATE_REFUSED:
		code = exitRefused
	default:
	}
	return exitError{code, fmt.Errorf("%s %s: %s", e.GetId(), render.Word(e.GetState()), e.GetReason())}
}
