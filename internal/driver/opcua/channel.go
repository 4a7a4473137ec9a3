package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uapolicy"
	"github.com/gopcua/opcua/uasc"
)

const (
	// chunkBytes is small because gopcua allocates a whole chunk for each answer. It mixes up the
	// two directions, so both get the same size.
	chunkBytes = 16 << 10
	// A server's own choice is taken within these bounds. The lower is the specification's.
	leastChunkBytes, mostChunkBytes = 8192, 1 << 20
	messageBytes                    = 2 << 20
	// tokenLifetime is asked for. gopcua renews the token after three quarters of what is granted.
	tokenLifetime = time.Hour
)

var (
	errHungUp = errors.New("the server closed the connection")
	errSilent = errors.New("the server did not answer in time: check the network, or raise timeout")
)

// A channel is one socket with a secure channel on it. It is safe for concurrent use.
type channel struct {
	socket   *net.TCPConn
	secure   *uasc.SecureChannel
	settings *uasc.Config
	policy   string
}

// openChannel takes no longer than the time-out for each of its three steps.
func (l *link) openChannel(ctx context.Context, e endpoint) (*channel, error) {
	conn, err := (&net.Dialer{Timeout: l.config.Timeout}).DialContext(ctx, "tcp", l.address)
	if err != nil {
		return nil, fmt.Errorf("%w: check the url, and that the server is running", err)
	}
	c := &channel{socket: conn.(*net.TCPConn), policy: e.policy, settings: &uasc.Config{
		SecurityMode: e.mode, SecurityPolicyURI: e.policy, Lifetime: uint32(tokenLifetime.Milliseconds()), RequestTimeout: l.config.Timeout,
	}}
	if e.mode != ua.MessageSecurityModeNone {
		own := l.config.Security.identity
		c.settings.Certificate, c.settings.LocalKey = own.certificate, own.key
		c.settings.RemoteCertificate, c.settings.Thumbprint = e.certificate, uapolicy.Thumbprint(e.certificate)
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err := c.shakeHands(ctx, l.config.URL); err != nil {
		c.abort()
		return nil, err
	}
	return c, nil
}

func (c *channel) shakeHands(ctx context.Context, url string) error {
	// However the socket closes, even by a crash, the kernel is to drop what it has not delivered.
	if err := c.socket.SetLinger(0); err != nil {
		return err
	}
	conn, err := uacp.NewConn(c.socket, &uacp.Acknowledge{ReceiveBufSize: chunkBytes, SendBufSize: chunkBytes, MaxMessageSize: messageBytes})
	if err != nil {
		return err
	}
	hello, cancel := context.WithTimeout(ctx, c.settings.RequestTimeout)
	defer cancel()
	if err := conn.Handshake(hello, url); err != nil {
		if refusal, found := errors.AsType[*uacp.Error](err); found {
			return statusError(refusal.ErrorCode)
		}
		return fmt.Errorf("no OPC UA server answers there (%w): check the url's port", err)
	}
	if in, out := conn.ReceiveBufSize(), conn.SendBufSize(); min(in, out) < leastChunkBytes || max(in, out) > mostChunkBytes {
		return fmt.Errorf("the server asks for buffers of %d and %d bytes: set them to between %d and %d", in, out, leastChunkBytes, mostChunkBytes)
	}
	faults := make(chan error, 1)
	if c.secure, err = uasc.NewSecureChannel(url, conn, c.settings, faults); err != nil {
		return err
	}
	switch err := c.open(faults); {
	case err == nil:
		return c.checkPolicy()
	case errors.Is(err, io.EOF) && c.policy != ua.SecurityPolicyURINone: // gopcua drops the server's reason
		return fmt.Errorf("%w during the secure handshake: %s", errHungUp, trustAdvice)
	case strings.Contains(err.Error(), "x509: trailing data"):
		return errors.New("the server sends its issuers with its certificate, which the agent cannot take: have it send its own alone")
	default:
		return translate(err, false)
	}
}

// open ends at the first fault, which gopcua would follow with a whole time-out. Only closing the socket
// may end it early: a context would take the handshake's state from under the goroutine that reads.
func (c *channel) open(faults <-chan error) error {
	opened := make(chan error, 1)
	go func() { opened <- c.secure.Open(context.Background()) }()
	select {
	case err := <-opened:
		return err
	case err := <-faults:
		_ = c.socket.Close()
		return cmp.Or(err, <-opened) // which waits for it
	}
}

// checkPolicy is needed because gopcua adopts whatever policy an answer to an opening or a renewal names.
// It stores that without a lock. Short of an attack it stores the same text, so the race is harmless.
//
//go:norace
func (c *channel) checkPolicy() error {
	if c.settings.SecurityPolicyURI != c.policy {
		return errors.New("the security policy changed on the way: check for a device between the agent and the server")
	}
	return nil
}

// exchange sends a request once. Its error is a statusError if the channel can go on.
func exchange[R ua.Response](ctx context.Context, c *channel, token *ua.NodeID, timeout time.Duration, request ua.Request) (R, error) {
	var answer ua.Response
	var none R
	err := c.secure.SendRequestWithTimeout(ctx, request, token, timeout, func(r ua.Response) error {
		answer = r
		return nil
	})
	if err := c.checkPolicy(); err != nil {
		return none, err
	}
	if err != nil {
		return none, translate(err, answer != nil)
	}
	response, expected := answer.(R)
	if !expected {
		return none, fmt.Errorf("the server answered a %T with a %T", request, answer)
	}
	return response, nil
}

// translate tells the server's status codes from gopcua's own.
func translate(err error, answered bool) error {
	status, isStatus := errors.AsType[ua.StatusCode](err)
	_, isSocket := errors.AsType[*net.OpError](err)
	switch {
	case status == ua.StatusBadTimeout && !answered:
		return errSilent
	case isStatus:
		return statusError(status)
	case errors.Is(err, io.EOF) || isSocket:
		return errHungUp
	case strings.Contains(err.Error(), "too many chunks") || strings.Contains(err.Error(), "message too large"):
		return statusError(ua.StatusBadResponseTooLarge)
	}
	return err
}

// abort resets the connection. Nothing leaves this machine on it once abort has returned.
func (c *channel) abort() {
	_ = c.socket.Close() // it may be closed already
	if c.secure != nil {
		go func() { _ = c.secure.Close() }() // which ends its timers, but waits for a renewal
	}
}

// close says goodbye. No write may be under way.
func (c *channel) close() {
	_ = c.socket.SetLinger(-1) // the goodbye is only a courtesy
	_ = c.secure.Close()
	_ = c.socket.Close()
}
