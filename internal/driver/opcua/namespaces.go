package opcua

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// fixedNamespaces counts those whose index cannot change: the specification's and the server's own.
const fixedNamespaces = 2

// namespaces is one session's table of URIs by index. It is safe for concurrent use.
type namespaces struct {
	// meanings outlasts the session, and has the URI that each index of the agent's file had when it was
	// first used. After a server has renumbered, a restore must go to the node that took the offset.
	meanings *sync.Map

	mu   sync.Mutex
	uris []string
}

func escapeURI(uri string) string { return strings.ReplaceAll(uri, ";", "%3B") }

// readNamespaces is also called when one is missing, as a server that is starting adds them one by one.
func (s *session) readNamespaces(ctx context.Context) error {
	values, err := s.read(ctx, attribute(standard(id.Server_NamespaceArray), ua.AttributeIDValue))
	if err != nil {
		return err
	}
	uris, found := valueAs[[]string](values[0])
	if !found {
		return errors.New("the server does not list its namespaces: check that it has started, and that this user may read")
	}
	for i, uri := range uris {
		uris[i] = escapeURI(uri)
	}
	s.namespaces.mu.Lock()
	defer s.namespaces.mu.Unlock()
	s.namespaces.uris = uris
	return nil
}

// locate is resolve with a second look at the server's table.
func (s *session) locate(ctx context.Context, node NodeID) (*ua.NodeID, error) {
	if !s.namespaces.has(node) {
		if err := s.readNamespaces(ctx); err != nil {
			return nil, err
		}
	}
	return s.namespaces.resolve(node)
}

func (n *namespaces) table() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.uris
}

func (n *namespaces) has(node NodeID) bool {
	_, err := n.resolve(node)
	return err == nil
}

func (n *namespaces) resolve(node NodeID) (*ua.NodeID, error) {
	uris, uri := n.table(), node.uri
	if uri == "" {
		if node.index < fixedNamespaces {
			return node.inNamespace(node.index), nil
		}
		meaning, known := n.meanings.Load(node.index)
		if int(node.index) < len(uris) {
			if meaning, _ = n.meanings.LoadOrStore(node.index, uris[node.index]); meaning == uris[node.index] {
				return node.inNamespace(node.index), nil
			}
		} else if !known {
			return nil, fmt.Errorf("the server has no namespace %d: counting from 0, it has %.200q", node.index, uris)
		}
		uri, _ = meaning.(string)
	}
	index := slices.Index(uris, uri)
	if index < 0 {
		return nil, fmt.Errorf("the server has no namespace %q: use one of %.200q", uri, uris)
	}
	return node.inNamespace(uint16(index)), nil
}

// lasting names a node by its namespace's URI, unless the index cannot change.
func (n *namespaces) lasting(id *ua.NodeID) NodeID {
	node := NodeID{index: id.Namespace(), identifier: id.String()}
	if node.index != 0 {
		_, node.identifier, _ = strings.Cut(node.identifier, ";")
	}
	uris := n.table()
	if i := int(node.index); i >= fixedNamespaces && i < len(uris) && uris[i] != "" && slices.Index(uris, uris[i]) == i {
		node.uri, node.index = uris[i], 0
	}
	return node
}

// local returns the node that a reference points to, or nil if that is not on this server.
func (n *namespaces) local(target *ua.ExpandedNodeID) *ua.NodeID {
	id := ua.NewNodeIDFromExpandedNodeID(target)
	if target.ServerIndex != 0 {
		return nil
	}
	if target.NamespaceURI != "" {
		id, _ = n.resolve(NodeID{uri: escapeURI(target.NamespaceURI), identifier: n.lasting(id).identifier})
	}
	return id
}
