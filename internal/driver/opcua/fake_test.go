package opcua

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uasc"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// A fake is a server without security that can be made to misbehave, as gopcua's own cannot.
// Outside quirk, its fields need [fake.do].
type fake struct {
	url string

	mu         sync.Mutex
	namespaces []string
	// values has the nodes, by id. A node's data type is that of its value.
	values map[string]any
	// quirk sees each request first. It returns nil to leave it alone, or a response, a status code or silence.
	quirk          func(ua.Request) any
	sessionTimeout float64
	sessions       map[uint32]bool
	created        int
	// sockets has every connection, and ended counts those that are over.
	sockets []*uacp.Conn
	ended   int
	reads   []*ua.ReadRequest
	writes  []*ua.WriteValue
}

type silence struct{}

func startFake(t *testing.T, values map[string]any) *fake {
	listener, err := uacp.Listen(t.Context(), "opc.tcp://127.0.0.1:0", nil)
	testkit.Must(t, err)
	f := &fake{
		url: "opc.tcp://" + listener.Addr().String(), namespaces: []string{"http://opcfoundation.org/UA/", "urn:fake", "urn:plant"},
		values: values, sessions: map[uint32]bool{},
	}
	t.Cleanup(func() {
		_ = listener.Close()
		f.hangUp()
	})
	go func() {
		for {
			if conn, err := listener.Accept(context.Background()); err == nil {
				f.do(func() { f.sockets = append(f.sockets, conn) })
				go f.serve(conn)
			} else if errors.Is(err, net.ErrClosed) {
				return
			}
		}
	}()
	return f
}

func (f *fake) config() Config { return Config{URL: f.url, Timeout: patience} }

func (f *fake) do(work func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	work()
}

func (f *fake) count(what func() int) (n int) {
	f.do(func() { n = what() })
	return n
}

func (f *fake) writeCount() int { return f.count(func() int { return len(f.writes) }) }

func (f *fake) socketCount() int { return f.count(func() int { return len(f.sockets) }) }

func (f *fake) hangUp() {
	f.do(func() {
		for _, socket := range f.sockets {
			_ = socket.Close()
		}
	})
}

// on gives the fake a quirk for one kind of request, in place of any other.
func on[R ua.Request](f *fake, quirk func(R) any) {
	f.do(func() {
		f.quirk = func(request ua.Request) any {
			if r, matches := request.(R); matches {
				return quirk(r)
			}
			return nil
		}
	})
}

func (f *fake) serve(conn *uacp.Conn) {
	defer f.do(func() { f.ended++ })
	settings := &uasc.Config{SecurityPolicyURI: ua.SecurityPolicyURINone, SecurityMode: ua.MessageSecurityModeNone}
	channel, err := uasc.NewServerSecureChannel("", conn, settings, make(chan error, 1), 7, 1, 1)
	for ctx := context.Background(); err == nil; {
		message := channel.Receive(ctx)
		if err = message.Err; message.Request() == nil {
			continue
		}
		var answer any
		f.do(func() { answer = f.answer(message.Request()) })
		status, failed := answer.(ua.StatusCode)
		if failed {
			answer = &ua.ServiceFault{}
		}
		if response, due := answer.(ua.Response); due {
			response.SetHeader(&ua.ResponseHeader{ServiceResult: status, ServiceDiagnostics: &ua.DiagnosticInfo{}})
			err = channel.SendResponseWithContext(ctx, message.RequestID, response)
		}
	}
}

func (f *fake) answer(request ua.Request) any {
	switch r := request.(type) {
	case *ua.ReadRequest:
		f.reads = append(f.reads, r)
	case *ua.WriteRequest:
		f.writes = append(f.writes, r.NodesToWrite...)
	}
	if f.quirk != nil {
		if answer := f.quirk(request); answer != nil {
			return answer
		}
	}
	switch request.(type) {
	case *ua.GetEndpointsRequest:
		return &ua.GetEndpointsResponse{Endpoints: []*ua.EndpointDescription{{
			EndpointURL: "opc.tcp://127.0.0.1:1", SecurityMode: ua.MessageSecurityModeNone, SecurityPolicyURI: ua.SecurityPolicyURINone,
			Server: &ua.ApplicationDescription{ApplicationName: &ua.LocalizedText{}},
		}}}
	case *ua.CreateSessionRequest:
		f.created++
		f.sessions[uint32(f.created)] = true
		token := standard(uint32(f.created))
		return &ua.CreateSessionResponse{SessionID: token, AuthenticationToken: token, RevisedSessionTimeout: f.sessionTimeout, ServerSignature: &ua.SignatureData{}}
	}
	return f.answerInSession(request)
}

func (f *fake) answerInSession(request ua.Request) any {
	session := request.Header().AuthenticationToken.IntID()
	if !f.sessions[session] {
		return ua.StatusBadSessionIDInvalid
	}
	switch r := request.(type) {
	case *ua.ActivateSessionRequest:
		return &ua.ActivateSessionResponse{}
	case *ua.CloseSessionRequest:
		delete(f.sessions, session)
		return &ua.CloseSessionResponse{}
	case *ua.WriteRequest:
		f.values[r.NodesToWrite[0].NodeID.String()] = r.NodesToWrite[0].Value.Value.Value()
		return &ua.WriteResponse{Results: []ua.StatusCode{ua.StatusGood}}
	case *ua.ReadRequest:
		response := &ua.ReadResponse{}
		for _, wanted := range r.NodesToRead {
			response.Results = append(response.Results, f.attribute(wanted))
		}
		return response
	}
	return ua.StatusBadServiceUnsupported
}

func (f *fake) attribute(wanted *ua.ReadValueID) *ua.DataValue {
	value, found := f.values[wanted.NodeID.String()]
	switch {
	case standardNumber(wanted.NodeID) == id.Server_NamespaceArray:
		return dataValue(f.namespaces)
	case !found:
		return dataValue(ua.StatusBadNodeIDUnknown)
	case wanted.AttributeID == ua.AttributeIDValue:
		return dataValue(value)
	case wanted.AttributeID == ua.AttributeIDDataType:
		return dataValue(standard(uint32(ua.MustVariant(value).Type())))
	}
	return dataValue(ua.StatusBadAttributeIDInvalid)
}

// dataValue takes a status code for the value's status.
func dataValue(value any) *ua.DataValue {
	if status, isStatus := value.(ua.StatusCode); isStatus {
		return &ua.DataValue{EncodingMask: ua.DataValueStatusCode, Status: status}
	}
	return &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant(value)}
}

// counting gives the nodes A0, A1 and so on their numbers as values.
func counting(count int) map[string]any {
	values := map[string]any{}
	for i := range count {
		values[fmt.Sprint("ns=2;s=A", i)] = float64(i)
	}
	return values
}
