package gateway_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/gateway"
	"github.com/bladyg/bladyg/internal/job"
)

func TestTokenGuardsAllButTheProbes(t *testing.T) {
	s := startSite(t, triangleWithTail, "--http-token", "s3+cret")
	for _, request := range []string{
		"GET /", "GET /page/main.js", "GET /status", "GET /metrics", "GET /query/kcore", "POST /query/kcore",
		"GET /changes/kcore", "GET /rejected", "POST /updates", "GET /nothing",
	} {
		expect(t, s.server,
			exchange{request, "+ x y", nil, 401, "token"},
			exchange{request + "?token=s3", "+ x y", []string{"Authorization: Bearer s3+cre"}, 401, "token"})
	}

	code, _, header := exchange{request: "GET /?token=s3%2Bcret"}.run(t, s.server)
	cookie := must(http.ParseSetCookie(header.Get("Set-Cookie")))
	if code != http.StatusSeeOther || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || strings.Contains(cookie.Value, "cret") {
		t.Errorf("signing in gave %d and %v", code, cookie)
	}
	signedIn := "Cookie: " + cookie.Name + "=" + cookie.Value
	expect(t, s.server, []exchange{
		{"GET /healthz", "", nil, 200, "ok"},
		{"GET /readyz", "", nil, 200, "ok"},
		{"GET /status", "", []string{"Authorization: bearer s3+cret", "Host: graph.example.com"}, 200, `"pending":0`},
		{"GET /query/kcore?token=s3%2Bcret&vertex=a", "", nil, 200, `"core":2`},
		{"GET /", "", []string{signedIn}, 200, "Rejected lines"},
		{"GET /status", "", []string{signedIn + "0"}, 401, "token"},
		{"POST /updates", "+ x y", []string{signedIn, "Sec-Fetch-Site: same-site"}, 403, "another site"},
		{"POST /updates", "+ x y", []string{signedIn, "Sec-Fetch-Site: same-origin"}, 200, `{"seq":1}`},
	}...)
}

func TestOtherSitesAreRefusedWithoutAToken(t *testing.T) {
	s := startSite(t, triangleWithTail)
	expect(t, s.server, []exchange{
		{"POST /updates", "+ x y", []string{"Sec-Fetch-Site: cross-site"}, 403, "another site"},
		{"POST /updates", "+ x y", []string{"Origin: http://example.com"}, 403, "another site"},
		{"POST /updates", "+ x y", []string{"Sec-Fetch-Site: cross-site", "Bladyg-Page: 1"}, 403, "another site"},
		{"OPTIONS /updates", "", []string{"Origin: http://example.com", "Access-Control-Request-Headers: bladyg-page"}, 405, "takes POST"},
		// A proxy has changed the host, and a browser says nothing of the site over plain HTTP.
		{"POST /query/kcore", "{}", []string{"Origin: http://graph.example.com", "Bladyg-Page: 1"}, 200, "epoch"},
		{"GET /debug/pprof/heap", "", nil, 403, "--http-token"},
		{"GET /status", "", []string{"Host: example.com:8080"}, 403, "--http-token"},
		{"GET /status", "", []string{"Host: localhost.example.com"}, 403, "--http-token"},
		{"GET /status", "", []string{"Host: 127.0.0.1.example.com"}, 403, "--http-token"},
		{"GET /healthz", "", []string{"Host: example.com"}, 200, "ok"},
		{"GET /status", "", []string{"Host: LocalHost:9"}, 200, "ready"},
		{"GET /status", "", []string{"Host: [::1]:8080"}, 200, "ready"},
		{"GET /status", "", []string{"Host: coordinator:8080"}, 200, `"sequence":0,"pending":0`},
	}...)
	if _, _, header := (exchange{request: "GET /"}).run(t, s.server); header.Get("Content-Security-Policy") != gateway.Policy {
		t.Errorf("the page has the headers %v", header)
	}
}

func TestReadTokenAllowsAllButUpdatesAndProfiles(t *testing.T) {
	s := startSite(t, triangleWithTail, "--http-token", "write", "--http-read-token", "read")
	_, _, header := exchange{request: "GET /?token=read"}.run(t, s.server)
	cookie := must(http.ParseSetCookie(header.Get("Set-Cookie")))
	for _, reader := range []string{"Authorization: Bearer read", "Cookie: " + cookie.Name + "=" + cookie.Value} {
		expect(t, s.server, []exchange{
			{"GET /", "", []string{reader}, 200, "Rejected lines"},
			{"GET /metrics", "", []string{reader}, 200, `bladyg_app_compute_seconds_total{app="kcore"}`},
			{"POST /query/kcore", `{"vertex":"a"}`, []string{reader}, 200, `"core":2`},
			{"POST /updates", "+ x y", []string{reader}, 403, "only read"},
			{"POST /%75pdates", "+ x y", []string{reader}, 403, "only read"},
			{"GET /debug/pprof/heap", "", []string{reader}, 403, "only read"},
		}...)
	}
	expect(t, s.server, []exchange{
		{"GET /debug/pprof/heap", "", nil, 401, "token"},
		{"GET /debug/pprof/goroutine?debug=1&token=write", "", nil, 200, "goroutine profile"},
		{"GET /debug/pprof/profile?seconds=1&token=write", "", nil, 200, "\x1f\x8b"},
		{"GET /debug/pprof/cmdline?token=write", "", nil, 404, "no profile"},
		{"POST /updates?token=write", "+ x y", nil, 200, `{"seq":1}`},
	}...)
}

func TestEventSourceIsNeverToldToGiveUpWhileNATSIsAway(t *testing.T) {
	expect(t, startBare(t, job.Listener{Listen: "127.0.0.1:0"}),
		exchange{"GET /changes/kcore", "", []string{"Accept: text/event-stream"}, 200, "retry: 1000\nevent: failure\ndata: {\"error\":\"this process is still waiting for NATS\"}\n\n"},
		exchange{"GET /changes/kcore", "", nil, 503, "waiting for NATS"})
}
