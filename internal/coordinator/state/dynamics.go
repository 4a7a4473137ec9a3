package state

import (
	"context"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/store"
)

const surveyedKey = "surveyed-dynamics"

// The stored words are spelt out here, so that they stay the same when those for people change.
var dynamicsWords = map[decision.Dynamics]string{decision.Discrete: "discrete", decision.Continuous: "continuous"}

// PutSurveyed records the dynamics that a survey has found, or with nil that a calibration has replaced them.
func PutSurveyed(found *decision.Dynamics) store.Op {
	if found == nil {
		return store.Delete(surveyedKey)
	}
	return store.Put(surveyedKey, []byte(dynamicsWords[*found]))
}

// Surveyed returns those dynamics, or nil.
func Surveyed(ctx context.Context, s store.Store) (*decision.Dynamics, error) {
	value, err := s.Get(ctx, surveyedKey)
	if err != nil || value == nil {
		return nil, err
	}
	for dynamics, word := range dynamicsWords {
		if word == string(value) {
			return &dynamics, nil
		}
	}
	return nil, fmt.Errorf("the stored dynamics are damaged: they read %.20q; use `coordinator restore` with a backup", value)
}
