package gateway

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// policy lets the page load only its own files, and turn no text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func withPolicy(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// pageHeader marks the page's own requests. Another site's page cannot send it without a CORS preflight, which
// is never granted. Comparing Origin with Host would not do, since a proxy such as nginx changes Host by default.
const pageHeader = "Bladyg-Page"

const challenge = `Bearer realm="bladyg"`

// guard decides who gets past the probes.
type guard struct {
	host        string
	write, read credential
}

// credential is a token, with a cookie that stands for it without holding it. One with no token admits nobody.
type credential struct {
	token  string
	cookie http.Cookie
}

func newGuard(config Config) *guard {
	derive := func(token, purpose string) string {
		mac := hmac.New(sha256.New, []byte(token))
		mac.Write([]byte(purpose))
		return hex.EncodeToString(mac.Sum(nil))
	}
	// Browsers share cookies among a host's ports, so the name too follows from a token.
	name := "bladyg-" + derive(cmp.Or(config.Token, config.ReadToken), "cookie name")[:4]
	of := func(token string) credential {
		return credential{token, http.Cookie{
			Name: name, Value: derive(token, "cookie value"), HttpOnly: true, Secure: config.TLS != nil, SameSite: http.SameSiteLaxMode,
		}}
	}
	return &guard{hostname(config.Address), of(config.Token), of(config.ReadToken)}
}

func (g *guard) protect(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	isOpen := g.write.token == "" && g.read.token == ""
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		isPage := r.Method == http.MethodGet && r.URL.Path == "/"
		isProfile := strings.HasPrefix(r.URL.Path, "/debug/")
		isFromPage := r.Header.Get(pageHeader) != "" && r.Header.Get("Sec-Fetch-Site") == ""
		switch {
		case origins.Check(r) != nil && !isFromPage:
			refuse(w, http.StatusForbidden, "another site's page may not post here")
		case isProfile && g.write.token == "":
			refuse(w, http.StatusForbidden, "profiles are served only by a process that has --http-token")
		case isOpen && !g.isOwnName(hostname(r.Host)):
			refuse(w, http.StatusForbidden, fmt.Sprintf("the host name %.80q works only with --http-token; use the server's IP address", r.Host))
		case isOpen:
			next.ServeHTTP(w, r)
		case isPage && r.URL.Query().Has("token"):
			g.signIn(w, r.URL.Query().Get("token"))
		case g.write.admits(r):
			next.ServeHTTP(w, r)
		case g.read.admits(r) && (isProfile || r.URL.Path == "/updates"):
			refuse(w, http.StatusForbidden, "this token may only read")
		case g.read.admits(r):
			next.ServeHTTP(w, r)
		case isPage:
			askForToken(w, r.URL.Query().Has("refused"))
		default:
			w.Header().Set("WWW-Authenticate", challenge)
			refuse(w, http.StatusUnauthorized, "send the token as the header Authorization: Bearer TOKEN, or as ?token=TOKEN")
		}
	})
}

// signIn gives a browser the cookie for a token.
func (g *guard) signIn(w http.ResponseWriter, token string) {
	for _, c := range []credential{g.write, g.read} {
		if c.token != "" && same(token, c.token) {
			// The redirect takes the token out of the address bar. It is relative, to suit a proxy that adds a prefix.
			http.SetCookie(w, &c.cookie)
			w.Header().Set("Location", "./")
			w.WriteHeader(http.StatusSeeOther)
			return
		}
	}
	w.Header().Set("Refresh", "0; url=./?refused") // which takes the token out of the address bar
	askForToken(w, true)
}

func (c credential) admits(r *http.Request) bool {
	scheme, bearer, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	cookie, err := r.Cookie(c.cookie.Name)
	return c.token != "" && (strings.EqualFold(scheme, "Bearer") && same(bearer, c.token) ||
		same(r.URL.Query().Get("token"), c.token) ||
		err == nil && same(cookie.Value, c.cookie.Value))
}

// same compares digests, so that its time tells neither a secret's bytes nor its length.
func same(given, secret string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(secret))
	return hmac.Equal(a[:], b[:])
}

// isOwnName refuses DNS rebinding, in which a site points its own name at this
// server. No site can register an address, or a name without a dot.
func (g *guard) isOwnName(host string) bool {
	return host == g.host || !strings.Contains(host, ".") || strings.HasSuffix(host, ".localhost") || net.ParseIP(host) != nil
}

func hostname(address string) string { return strings.ToLower((&url.URL{Host: address}).Hostname()) }
