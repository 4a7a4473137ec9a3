package store_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/store/storetest"
)

func TestMemory(t *testing.T) { storetest.Run(t, &store.Memory{}) }
