//go:build integration

package opcua

import (
	"maps"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

// keys are the options of testdata/plant.cjs.
type keys = map[string]any

// A peer is one process with any number of node-opcua servers, as it takes seconds to load.
type peer struct {
	*nodepeer.Peer
	folder string
}

func startPeer(t *testing.T) peer {
	folder := t.TempDir()
	return peer{nodepeer.Start(t, nil, "internal/driver/opcua/testdata/plant.cjs"), folder}
}

// A plant is one server.
type plant struct {
	peer peer
	name string
	record
}

// A record is what a server says of itself.
type record struct {
	Address, Certificate     string
	Sessions, Created, Reads int
	Writes                   []string
	// Channel is the mode's number and the policy of the latest write.
	Channel string
}

// start makes a server that lasts as long as the peer. All have one certificate, unless options give another folder.
func (p peer) start(t *testing.T, options keys) *plant {
	all := keys{"folder": p.folder}
	maps.Copy(all, options)
	s := &plant{peer: p, name: t.Name()}
	p.Ask(keys{"name": s.name, "start": all}, &s.record)
	return s
}

func (s *plant) stop() { s.peer.Ask(keys{"name": s.name, "stop": true}, nil) }

func (s *plant) now() (r record) {
	s.peer.Ask(keys{"name": s.name}, &r)
	return r
}

func (s *plant) config() Config { return Config{URL: "opc.tcp://" + s.Address, Timeout: patience} }
