package opcua

import (
	"crypto/x509"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/loopback"
)

func TestAccessThatCannotWorkOrWouldNotProtectIsRefused(t *testing.T) {
	own, bare := issue(t, nil, nil), issue(t, nil, func(c *x509.Certificate) { c.URIs = nil })
	curveCert, curveKey := loopback.Certificate(t)
	for want, access := range map[string]Access{
		"write none, sign or sign-and-encrypt":    {Mode: "encrypt"},
		"keep one":                                {ServerCert: "a", CA: "b"},
		"needs a username":                        {Password: "hunter2"},
		"cert and key would be ignored":           {Mode: None, Cert: own.certFile, Key: own.keyFile},
		"would protect nothing":                   {Mode: None, ServerCert: own.certFile},
		"allow_plain_password: true":              {Username: "me", Password: "hunter2"},
		"own cert and key: make them with `opens": {ServerCert: own.certFile},
		"cannot read key":                         {Cert: own.certFile, Key: own.keyFile + "x"},
		"holds no usable certificate":             {Cert: own.keyFile, Key: own.keyFile},
		"not an unencrypted RSA key":              {Cert: curveCert, Key: curveKey},
		"does not belong":                         {Cert: own.certFile, Key: bare.keyFile},
		"no application URI":                      {Cert: bare.certFile, Key: bare.keyFile},
		"64 hexadecimal digits":                   {Cert: own.certFile, Key: own.keyFile, ServerCert: "sha256:00"},
	} {
		_, err := access.Load()
		wantError(t, err, want)
	}
	config := Config{Security: load(t, Access{Username: "me", Password: "hunter2", AllowPlainPassword: true})}
	if text := fmt.Sprintf("%v %+v", config, config); strings.Contains(text, "hunter2") {
		t.Errorf("%s shows the password", text)
	}
}

func TestOnlyThePinnedCertificateOrOneOfTheAuthorityForThatHostIsTrusted(t *testing.T) {
	isAuthority := func(c *x509.Certificate) { c.IsCA = true }
	root := issue(t, nil, isAuthority)
	branch := issue(t, root, isAuthority)
	server := issue(t, branch, nil)
	expired := issue(t, root, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })
	withIssuer := slices.Concat(server.Raw, branch.Raw)
	for i, test := range []struct {
		pin, ca, host string
		shown         []byte
		trusted       bool
	}{
		{server.certFile, "", "other", withIssuer, true},
		{save(t, server.Raw), "", "other", server.Raw, true},
		{FingerprintPrefix + strings.ReplaceAll(fmt.Sprintf("% X", fingerprint(server.Certificate)), " ", ":"), "", "other", server.Raw, true},
		{expired.certFile, "", "other", expired.Raw, true},
		{branch.certFile, "", "127.0.0.1", withIssuer, false},
		{"", root.certFile, "127.0.0.1", withIssuer, true},
		{"", root.certFile, "127.0.0.2", withIssuer, false},
		{"", root.certFile, "127.0.0.1", expired.Raw, false},
		{"", expired.certFile, "127.0.0.1", withIssuer, false},
		{"", "", "127.0.0.1", withIssuer, false},
	} {
		trust, err := loadTrust(test.pin, test.ca)
		testkit.Must(t, err)
		chain, err := parseChain(test.shown)
		testkit.Must(t, err)
		if err := trust.check(chain, test.host); (err == nil) != test.trusted {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}

func TestNoOfferLowersTheSecurityOrBaresThePassword(t *testing.T) {
	own, stranger := issue(t, nil, nil), issue(t, nil, nil)
	const none, old, current = ua.SecurityPolicyURINone, ua.SecurityPolicyURIBasic256, ua.SecurityPolicyURIBasic256Sha256
	for i, test := range []struct {
		wanted, offered     Mode
		policy, loginPolicy string
		shown               *credential
		allowPlain          bool
		refusal             string
	}{
		{SignAndEncrypt, SignAndEncrypt, current, none, own, false, ""},
		{SignAndEncrypt, SignAndEncrypt, current, "", stranger, true, "not trusted"},
		{SignAndEncrypt, SignAndEncrypt, old, "", own, true, "but sign-and-encrypt (Basic256)"},
		{SignAndEncrypt, Sign, current, "", own, true, "but sign (Basic256Sha256)"},
		{Sign, None, none, current, own, true, "but none (None)"},
		{Sign, Sign, current, "", own, false, ""},
		{Sign, Sign, current, none, own, false, "in clear"},
		{Sign, Sign, current, none, own, true, ""},
		{None, None, none, current, own, false, ""},
		{None, None, none, current, stranger, false, "not trusted"},
		{None, None, none, old, own, false, "deprecated"},
		{None, None, none, "", own, false, "in clear"},
	} {
		access := Access{Mode: test.wanted, ServerCert: own.certFile, Username: "me", Password: "hunter2", AllowPlainPassword: test.allowPlain}
		if test.wanted != None {
			access.Cert, access.Key = own.certFile, own.keyFile
		}
		_, err := load(t, access).choose([]*ua.EndpointDescription{{
			SecurityMode: test.offered.number(), SecurityPolicyURI: test.policy, ServerCertificate: test.shown.Raw,
			UserIdentityTokens: []*ua.UserTokenPolicy{{TokenType: ua.UserTokenTypeUserName, SecurityPolicyURI: test.loginPolicy}},
		}}, "127.0.0.1")
		if test.refusal != "" {
			wantError(t, err, test.refusal)
		} else if err != nil {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestTheDocsGiveTheCommandThatIsTested(t *testing.T) {
	page, err := os.ReadFile("../../../docs/opcua.md")
	testkit.Must(t, err)
	if !strings.Contains(strings.Join(strings.Fields(strings.ReplaceAll(string(page), "\\\n", " ")), " "), certificateCommand) {
		t.Errorf("the page lacks %s", certificateCommand)
	}
}
