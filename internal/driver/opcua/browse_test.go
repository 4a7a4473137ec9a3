package opcua

import (
	"slices"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// browsable returns a fake whose nodes list what page says, by their identifier or the continuation point.
func browsable(t *testing.T, values map[string]any, page func(key string) *ua.BrowseResult) *fake {
	f := startFake(t, values)
	on(f, func(request ua.Request) any {
		switch r := request.(type) {
		case *ua.BrowseRequest:
			response := &ua.BrowseResponse{}
			for _, node := range r.NodesToBrowse {
				response.Results = append(response.Results, page(node.NodeID.StringID()))
			}
			return response
		case *ua.BrowseNextRequest:
			return &ua.BrowseNextResponse{Results: []*ua.BrowseResult{page(string(r.ContinuationPoints[0]))}}
		case *ua.ReadRequest:
			if r.NodesToRead[0].AttributeID == ua.AttributeIDNodeClass {
				return &ua.ReadResponse{Results: []*ua.DataValue{dataValue(int32(ua.NodeClassObject)), dataValue("")}}
			}
		}
		return nil
	})
	return f
}

// listing takes a name that begins with A for a variable, and any other for a folder.
func listing(next string, names ...string) *ua.BrowseResult {
	result := &ua.BrowseResult{ContinuationPoint: []byte(next)}
	for _, name := range names {
		class := ua.NodeClassObject
		if name[0] == 'A' {
			class = ua.NodeClassVariable
		}
		result.References = append(result.References, &ua.ReferenceDescription{
			ReferenceTypeID: standard(id.Organizes), NodeID: ua.NewStringExpandedNodeID(2, name), NodeClass: class,
			BrowseName: &ua.QualifiedName{Name: name}, DisplayName: &ua.LocalizedText{}, TypeDefinition: ua.NewTwoByteExpandedNodeID(0),
		})
	}
	return result
}

func TestBrowseFollowsPagesAndLoopsAndReadsOnlyWhatIsKept(t *testing.T) {
	pages := map[string]*ua.BrowseResult{
		"": listing("more", "A0", "Locked"), "more": listing("", "Hall"), "Hall": listing("", "A0", "A1", "A2", "Hall"),
		"Locked": {StatusCode: ua.StatusBadUserAccessDenied}, "A0": {}, "A1": {}, "A2": {},
	}
	f := browsable(t, counting(3), func(key string) *ua.BrowseResult { return pages[key] })
	got, err := Browse(t.Context(), f.config(), "", func(l driver.Listed) bool { return l.Name != "A1" })
	testkit.Must(t, err)
	if len(got) != 2 || got[0].Folders != nil || got[1].ID != "nsu=urn:plant;s=A2" || !slices.Equal(got[1].Folders, []string{"Hall"}) || got[1].Now.Value != 2 {
		t.Errorf("got %+v", got)
	}
	f.do(func() {
		if last := f.reads[len(f.reads)-1].NodesToRead; len(last) != 2 || len(f.sessions) > 0 {
			t.Errorf("it read %d values, and left %d sessions", len(last), len(f.sessions))
		}
	})
}

func TestBrowseFailsRatherThanRunOnOrListOnlyPart(t *testing.T) {
	for _, test := range []struct {
		page func(string) *ua.BrowseResult
		want string
	}{
		{func(key string) *ua.BrowseResult { return listing("", key+"F") }, "start from a folder further down"},
		{func(string) *ua.BrowseResult { return listing("more") }, "start from a folder further down"},
		{func(key string) *ua.BrowseResult {
			if key == "" {
				return listing("", "Hall")
			}
			return &ua.BrowseResult{StatusCode: ua.StatusBadNoCommunication}
		}, "cannot list nsu=urn:plant;s=Hall: the server says BadNoCommunication"},
	} {
		_, err := Browse(t.Context(), browsable(t, nil, test.page).config(), "", nil)
		wantError(t, err, test.want)
	}
}
