package opcua

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"
)

const (
	// sessionTimeout is short, as the session of an agent that was killed counts against the server's limit until then.
	sessionTimeout = 30 * time.Second
	nonceBytes     = 32
	productURI     = "urn:ripplemap:agent"
)

// A ticket is what it takes to activate a session, on the channel that created it or a later one.
type ticket struct {
	token   *ua.NodeID
	nonce   []byte
	timeout time.Duration
}

// connect returns a session that is ready for use.
func (l *link) connect(ctx context.Context) (*session, error) {
	c, e, err := l.openEndpoint(ctx)
	if err != nil {
		return nil, err
	}
	t, err := l.logIn(ctx, c, e)
	if err != nil {
		c.abort()
		return nil, err
	}
	l.ticket = &t
	s := newSession(c, t, l.config.Timeout, &l.meanings)
	if err = s.readLimits(ctx); err == nil {
		err = s.readNamespaces(ctx)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	go s.keepAlive()
	return s, nil
}

// openEndpoint asks for the server's offers each time, as its certificate may have changed.
func (l *link) openEndpoint(ctx context.Context) (*channel, endpoint, error) {
	c, err := l.openChannel(ctx, unsecured)
	if err != nil {
		return nil, endpoint{}, err
	}
	var e endpoint
	offers, err := exchange[*ua.GetEndpointsResponse](ctx, c, nil, l.config.Timeout, &ua.GetEndpointsRequest{EndpointURL: l.config.URL})
	if err == nil {
		e, err = l.config.Security.choose(offers.Endpoints, l.host)
	}
	if err == nil && e.mode == ua.MessageSecurityModeNone {
		return c, e, nil
	}
	if c.close(); err != nil {
		return nil, e, err
	}
	c, err = l.openChannel(ctx, e)
	return c, e, err
}

// logIn takes over the session of a lost connection if it can. A bad network then uses up none of the
// server's sessions, and the server turns away whatever still arrives on the old channel.
func (l *link) logIn(ctx context.Context, c *channel, e endpoint) (ticket, error) {
	if old := l.ticket; old != nil {
		t, err := l.activate(ctx, c, e, *old)
		if err == nil || errors.Is(err, errSilent) {
			return t, err
		}
		l.ticket = nil
	}
	t, err := l.create(ctx, c, e)
	if err != nil {
		return t, err
	}
	if t, err = l.activate(ctx, c, e, t); err != nil {
		c.closeSession(t.token, l.config.Timeout)
		return t, fmt.Errorf("cannot log in: %w", err)
	}
	return t, nil
}

func (l *link) create(ctx context.Context, c *channel, e endpoint) (ticket, error) {
	own := l.config.Security.identity
	nonce := make([]byte, nonceBytes)
	_, _ = rand.Read(nonce) // which never fails
	created, err := exchange[*ua.CreateSessionResponse](ctx, c, nil, l.config.Timeout, &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{
			ApplicationURI: cmp.Or(own.uri, productURI), ProductURI: productURI,
			ApplicationName: ua.NewLocalizedText("Ripplemap agent"), ApplicationType: ua.ApplicationTypeClient,
		},
		EndpointURL: l.config.URL, SessionName: "ripplemap-" + rand.Text()[:8], ClientNonce: nonce, ClientCertificate: own.certificate,
		RequestedSessionTimeout: float64(sessionTimeout.Milliseconds()),
	})
	if err != nil {
		return ticket{}, err
	}
	// Against the certificate that was checked, and not the one in this answer.
	if c.secure.VerifySessionSignature(e.certificate, nonce, created.ServerSignature.Signature) != nil {
		return ticket{}, errors.New("the server does not hold the key of the certificate that it shows: check the url")
	}
	t := ticket{token: created.AuthenticationToken, nonce: created.ServerNonce, timeout: sessionTimeout}
	if granted := created.RevisedSessionTimeout; granted > 0 && granted < float64(sessionTimeout.Milliseconds()) {
		t.timeout = time.Duration(granted) * time.Millisecond
	}
	return t, nil
}

func (l *link) activate(ctx context.Context, c *channel, e endpoint, t ticket) (ticket, error) {
	signature, algorithm, err := c.secure.NewSessionSignature(e.certificate, t.nonce)
	if err != nil {
		return t, err
	}
	var user any = &ua.AnonymousIdentityToken{PolicyID: e.loginID}
	if login := l.config.Security; login.username != "" {
		secret, cipher, err := c.secure.EncryptUserPassword(e.loginPolicy, login.password, e.certificate, t.nonce)
		if err != nil {
			return t, err
		}
		user = &ua.UserNameIdentityToken{PolicyID: e.loginID, UserName: login.username, Password: secret, EncryptionAlgorithm: cipher}
	}
	activated, err := exchange[*ua.ActivateSessionResponse](ctx, c, t.token, l.config.Timeout, &ua.ActivateSessionRequest{
		ClientSignature:   &ua.SignatureData{Algorithm: algorithm, Signature: signature},
		UserIdentityToken: ua.NewExtensionObject(user), UserTokenSignature: &ua.SignatureData{},
	})
	if err == nil {
		t.nonce = activated.ServerNonce
	}
	return t, err
}

// closeSession waits only briefly, as a session that is left open expires by itself.
func (c *channel) closeSession(token *ua.NodeID, timeout time.Duration) {
	request := &ua.CloseSessionRequest{DeleteSubscriptions: true}
	_, _ = exchange[*ua.CloseSessionResponse](context.Background(), c, token, min(timeout, time.Second), request)
}
