package opcua

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gopcua/opcua/ua"
)

// policies are those that are not deprecated, the best first. Basic128Rsa15 and Basic256 rest on SHA-1.
var policies = []string{ua.SecurityPolicyURIAes256Sha256RsaPss, ua.SecurityPolicyURIBasic256Sha256, ua.SecurityPolicyURIAes128Sha256RsaOaep}

// An endpoint is what was chosen of a server's offers. Its advertised URL is left out, as that often
// has a name that only the server knows.
type endpoint struct {
	mode   ua.MessageSecurityMode
	policy string
	// certificate is the server's, or nil if nothing needs it.
	certificate []byte
	// loginID is the server's name for the way to log in, and loginPolicy what encrypts the password.
	loginID, loginPolicy string
}

var unsecured = endpoint{mode: ua.MessageSecurityModeNone, policy: ua.SecurityPolicyURINone}

// choose never takes less than the file asks for, as anyone on the way could have edited the offers.
func (s Security) choose(offers []*ua.EndpointDescription, host string) (endpoint, error) {
	mode := cmp.Or(s.mode, None).number()
	acceptable := policies
	if mode == ua.MessageSecurityModeNone {
		acceptable = []string{ua.SecurityPolicyURINone}
	}
	var failure error
	for _, policy := range acceptable {
		for _, offer := range offers {
			if offer.SecurityMode != mode || offer.SecurityPolicyURI != policy || !isBinaryTCP(offer) {
				continue
			}
			chosen, err := s.accept(offer, host)
			if err == nil {
				return chosen, nil
			}
			failure = cmp.Or(failure, err)
		}
	}
	return endpoint{}, cmp.Or(failure, fmt.Errorf("the server does not offer security %v with a current policy, but %s: "+
		"set security to match, with server_cert, cert and key, or enable Basic256Sha256 on the server", s, describeOffers(offers)))
}

func (m Mode) number() ua.MessageSecurityMode {
	return ua.MessageSecurityMode(slices.Index(Modes, m) + 1)
}

func isBinaryTCP(offer *ua.EndpointDescription) bool {
	return offer.TransportProfileURI == "" || strings.HasSuffix(offer.TransportProfileURI, "/uatcp-uasc-uabinary")
}

func describeOffers(offers []*ua.EndpointDescription) string {
	var words []string
	for _, offer := range offers {
		if i := int(offer.SecurityMode) - 1; i >= 0 && i < len(Modes) {
			words = append(words, fmt.Sprintf("%s (%.40s)", Modes[i], strings.TrimPrefix(offer.SecurityPolicyURI, ua.SecurityPolicyURIPrefix)))
		}
	}
	slices.Sort(words)
	return cmp.Or(strings.Join(slices.Compact(words), ", "), "nothing")
}

func (s Security) accept(offer *ua.EndpointDescription, host string) (endpoint, error) {
	e := endpoint{mode: offer.SecurityMode, policy: offer.SecurityPolicyURI}
	if err := s.chooseLogin(&e, offer.UserIdentityTokens); err != nil {
		return e, err
	}
	if e.mode == ua.MessageSecurityModeNone && e.loginPolicy == ua.SecurityPolicyURINone {
		return e, nil
	}
	chain, err := parseChain(offer.ServerCertificate)
	if err != nil {
		return e, err
	}
	e.certificate = chain[0].Raw
	if e.mode == ua.MessageSecurityModeNone && s.trust.isEmpty() { // Load has made sure that the user accepts this
		return e, nil
	}
	return e, s.trust.check(chain, host)
}

func (s Security) chooseLogin(e *endpoint, logins []*ua.UserTokenPolicy) error {
	kind, acceptable := ua.UserTokenTypeUserName, policies
	if s.username == "" {
		kind = ua.UserTokenTypeAnonymous
	}
	if len(logins) == 0 { // a server that lists none may still take anyone
		logins = []*ua.UserTokenPolicy{{TokenType: ua.UserTokenTypeAnonymous}}
	}
	logins = slices.DeleteFunc(slices.Clone(logins), func(l *ua.UserTokenPolicy) bool { return l.TokenType != kind })
	switch {
	case len(logins) == 0 && s.username == "":
		return errors.New("the server takes no anonymous clients: add username and password")
	case len(logins) == 0:
		return fmt.Errorf("the server takes no password with security %v: remove username, or change security", s)
	case s.username == "":
		e.loginID, e.loginPolicy = logins[0].PolicyID, ua.SecurityPolicyURINone
		return nil
	case e.mode == ua.MessageSecurityModeSignAndEncrypt || s.allowPlainPassword || s.password == "":
		// Nothing then rests on the password's own encryption.
		acceptable = append(slices.Clone(policies), ua.SecurityPolicyURIBasic256, ua.SecurityPolicyURIBasic128Rsa15, ua.SecurityPolicyURINone)
	}
	for _, policy := range acceptable {
		for _, login := range logins {
			if cmp.Or(login.SecurityPolicyURI, e.policy) == policy {
				e.loginID, e.loginPolicy = login.PolicyID, policy
				return nil
			}
		}
	}
	return errors.New(`the server wants the password in clear or under a deprecated policy: ` +
		`write "security: sign-and-encrypt", or accept that with "allow_plain_password: true"`)
}
