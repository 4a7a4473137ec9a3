package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

const (
	// These bound a walk on a server that makes up nodes or pages without end.
	mostReferences, mostDepth, mostPages = 250_000, 64, 5000
	referencesPerPage                    = 500
)

var errTooBig = fmt.Errorf("the server has over %d references or %d levels there: start from a folder further down", mostReferences, mostDepth)

// A place is an object or a variable that a walk has met.
type place struct {
	id         *ua.NodeID
	name       string
	folders    []string
	isVariable bool
	// properties has the standard ones, such as EURange, by name.
	properties map[string]*ua.NodeID
}

// walk returns the variables at and below root. It goes level by level, so each has its shortest path.
func (s *session) walk(ctx context.Context, root *place) (variables []*place, err error) {
	seen := map[string]bool{root.id.String(): true, standard(id.Server).String(): true}
	references := 0
	for level, depth := []*place{root}, 0; len(level) > 0; depth++ {
		var next []*place
		for parents := range slices.Chunk(level, mostBrowses) {
			results, err := s.browse(ctx, childrenOf(parents)...)
			if err != nil {
				return nil, err
			}
			for i, parent := range parents {
				// A folder that this user may not open is passed over. Any other fault would hide points unnoticed.
				if status := results[i].StatusCode; !isGood(status) && (parent == root || !hasStatus(statusError(status), closedToUs...)) {
					return nil, fmt.Errorf("cannot list %v: %w", s.namespaces.lasting(parent.id), statusError(status))
				}
				if references += len(results[i].References); references > mostReferences || depth > mostDepth {
					return nil, errTooBig
				}
				if parent.isVariable {
					variables = append(variables, parent)
				}
				next = append(next, s.adopt(parent, parent != root, results[i].References, seen)...)
			}
		}
		level = next
	}
	return variables, nil
}

var closedToUs = codes{ua.StatusBadUserAccessDenied, ua.StatusBadSecurityModeInsufficient, ua.StatusBadNotReadable, ua.StatusBadNodeIDUnknown}

func childrenOf(parents []*place) (wanted []*ua.BrowseDescription) {
	for _, parent := range parents {
		wanted = append(wanted, &ua.BrowseDescription{
			NodeID: parent.id, BrowseDirection: ua.BrowseDirectionForward, ReferenceTypeID: standard(id.HierarchicalReferences), IncludeSubtypes: true,
			NodeClassMask: uint32(ua.NodeClassObject | ua.NodeClassVariable), ResultMask: uint32(ua.BrowseResultMaskAll),
		})
	}
	return wanted
}

// adopt gives a parent its properties, and returns its children that are new.
func (s *session) adopt(parent *place, isFolder bool, references []*ua.ReferenceDescription, seen map[string]bool) (children []*place) {
	folders := parent.folders
	if isFolder {
		folders = append(slices.Clip(folders), parent.name)
	}
	for _, r := range references {
		switch node := s.namespaces.local(r.NodeID); {
		case node == nil:
		case standardNumber(r.ReferenceTypeID) == id.HasProperty || standardNumber(r.TypeDefinition.NodeID) == id.PropertyType:
			if slices.Contains(listedProperties, r.BrowseName.Name) {
				if parent.properties == nil {
					parent.properties = map[string]*ua.NodeID{}
				}
				parent.properties[r.BrowseName.Name] = node
			}
		case !seen[node.String()]:
			seen[node.String()] = true
			children = append(children, &place{
				id: node, name: cmp.Or(r.DisplayName.Text, r.BrowseName.Name, node.String()), folders: folders, isVariable: r.NodeClass == ua.NodeClassVariable,
			})
		}
	}
	return children
}

// browse returns each node's references in full.
func (s *session) browse(ctx context.Context, wanted ...*ua.BrowseDescription) ([]*ua.BrowseResult, error) {
	return inBatches(&s.browses, wanted, func(batch []*ua.BrowseDescription) ([]*ua.BrowseResult, error) {
		response, err := ask[*ua.BrowseResponse](ctx, s, &ua.BrowseRequest{
			View: &ua.ViewDescription{ViewID: standard(0)}, RequestedMaxReferencesPerNode: referencesPerPage, NodesToBrowse: batch,
		})
		if err != nil {
			return nil, err
		}
		crowded := false
		for _, result := range response.Results {
			if err := s.readOn(ctx, result); err != nil {
				return nil, err
			}
			crowded = crowded || result.StatusCode == ua.StatusBadNoContinuationPoints || result.StatusCode == ua.StatusBadContinuationPointInvalid
		}
		if crowded && len(batch) > 1 { // the server keeps its place in only so many lists
			return nil, statusError(ua.StatusBadTooManyOperations)
		}
		return response.Results, nil
	}, func(err error) *ua.BrowseResult { return &ua.BrowseResult{StatusCode: statusOf(err)} })
}

// readOn adds the further pages to a result.
func (s *session) readOn(ctx context.Context, result *ua.BrowseResult) error {
	for pages := 0; len(result.ContinuationPoint) > 0 && isGood(result.StatusCode); pages++ {
		if pages > mostPages || len(result.References) > mostReferences {
			return errTooBig
		}
		response, err := ask[*ua.BrowseNextResponse](ctx, s, &ua.BrowseNextRequest{ContinuationPoints: [][]byte{result.ContinuationPoint}})
		if err != nil {
			return err
		}
		if len(response.Results) != 1 {
			return errors.New("the server did not send the rest of a list")
		}
		page := response.Results[0]
		result.StatusCode, result.ContinuationPoint = page.StatusCode, page.ContinuationPoint
		result.References = append(result.References, page.References...)
	}
	return nil
}
