package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/gateway"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/worker"
)

func TestQueries(t *testing.T) {
	s := startSite(t, triangleWithTail+"9007199254740993 <é&>\n", "--app", "kcore,cliques")
	expect(t, s.server, []exchange{
		{"GET /status", "", nil, 200, `"ready":true`},
		{"GET /query/kcore", "", nil, 200, `"max_core":2`},
		{"GET /query/kcore?vertex=007", "", nil, 200, `{"epoch":0,"vertex":"007","core":1}`},
		{"GET /query/kcore?vertex=%3C%C3%A9%26%3E", "", nil, 200, `"core":1`},
		{"GET /query/kcore?k=2&limit=1", "", nil, 200, `"vertices":["a"],"next":"a"`},
		{`GET /query/kcore?among=["a","b"]`, "", nil, 200, `"edges":[[0,1]]`},
		{"POST /query/kcore", `{"vertex": 9007199254740993}`, nil, 200, `"vertex":"9007199254740993"`},
		{"POST /query/kcore", `{"vertices": ["c", "nobody", "007"]}`, nil, 200, `"vertices":[{"vertex":"007","core":1},{"vertex":"c","core":2}]}`},
		{`GET /query/kcore?vertices=["b","a"]`, "", nil, 200, `"vertices":[{"vertex":"a","core":2},{"vertex":"b","core":2}]}`},
		{"POST /query/cliques", `{"top": 1}`, nil, 200, `[["a","b","c"]]`},
		{"GET /query/kcore?vertex=7", "", nil, 404, `no vertex`},
		{"GET /query/kcor", "", nil, 404, `did you mean`},
		{"GET /query/kcore.*", "", nil, 400, `"error"`},
		{"GET /query/kcore?top=many", "", nil, 400, `must be a number`},
		{"GET /query/kcore?vertex=a&vertex=b", "", nil, 400, `given once`},
		{"GET /query/kcore?vertex=%FF", "", nil, 400, `UTF-8`},
		{"GET /query/kcore?vertex=a;b", "", nil, 400, `semicolon`},
		{"POST /query/kcore", `vertex=a`, nil, 400, `JSON object`},
		{"POST /query/kcore?after=1", `{}`, nil, 400, `in the body`},
		{"GET /page/", "", nil, 404, `{"error":"there is no route /page/"}`},
	}...)
}

func TestUpdates(t *testing.T) {
	s := startSite(t, triangleWithTail)
	curl, once := []string{"Content-Type: application/x-www-form-urlencoded"}, []string{"Idempotency-Key: k1"}
	expect(t, s.server, []exchange{
		{"POST /updates", "+ x+y %41&b=c", curl, 200, `{"seq":1}`},
		{"GET /query/kcore?after=1&vertex=%2541%26b%3Dc", "", nil, 200, `"core":1`},
		{"POST /updates", `{"op": "remove", "source": "a", "target": "b"}`, once, 200, `{"seq":2}`},
		{"POST /updates", "+ a b", nil, 200, `{"seq":3}`},
		{"POST /updates", `{"op": "remove", "source": "a", "target": "b"}`, once, 200, `{"seq":2}`},
		{"POST /updates", "", nil, 400, "empty"},
		{"POST /updates", "- a b", []string{"Idempotency-Key: " + strings.Repeat("k", gateway.MaxKeyLen+1)}, 400, "at most"},
		{"POST /updates", "- a b", []string{"Content-Encoding: gzip"}, 415, "compressed"},
		{"POST /updates", "- a b", []string{"Content-Type: multipart/form-data; boundary=x"}, 415, "multipart"},
		{"GET /updates", "", nil, 405, `{"error":"/updates takes POST, not GET"}`},
		{"POST /updates", strings.Repeat("\n", s.client.MaxMessage()), []string{"Idempotency-Key: " + strings.Repeat("k", gateway.MaxKeyLen)}, 200, `{"seq":4}`},
		{"GET /query/kcore?after=4&vertex=a", "", nil, 200, `"core":2`},
	}...)

	tooLarge := strings.NewReader(strings.Repeat("\n", s.client.MaxMessage()+1))
	response := must(http.Post(s.server.URL()+"updates", "text/plain", io.MultiReader(tooLarge))) //nolint:bodyclose // just below
	if response.Body.Close(); response.StatusCode != http.StatusRequestEntityTooLarge {
		t.Errorf("a body of unstated length over the limit got %s", response.Status)
	}
}

func TestWithoutACoordinatorUpdatesAreStoredUntilTheLogIsFull(t *testing.T) {
	s := startSite(t, triangleWithTail, "--log-limit", "8MiB")
	s.stopJob()
	expect(t, s.server, []exchange{
		{"GET /healthz", "", nil, 200, "ok"},
		{"GET /readyz", "", nil, 503, "not ready"},
		{"GET /status", "", nil, 503, "no coordinator"},
		{"GET /metrics", "", nil, 200, "\nbladyg_up 0\n"},
		{"POST /updates", "+ x y", nil, 200, `{"seq":1}`},
	}...)
	for range 40 {
		code, body, header := exchange{request: "POST /updates", body: strings.Repeat("\n", 500_000)}.run(t, s.server)
		if code == http.StatusOK {
			continue
		}
		if code != http.StatusServiceUnavailable || !strings.Contains(body, "log is full") || header.Get("Retry-After") == "" {
			t.Fatalf("a full log answered %d %s %v", code, body, header)
		}
		s.startJob()
		expect(t, s.server, exchange{"GET /query/kcore?vertex=x&after=1", "", nil, 200, `"core":1`})
		return
	}
	t.Fatal("the log never filled")
}

func TestJobMetrics(t *testing.T) {
	s := startSite(t, triangleWithTail)
	s.apply("+ a 007\n+ a b\n+ 1 2 3 4 5 6")
	expect(t, s.server, exchange{"GET /readyz", "", nil, 200, "ok"})
	_, body, _ := exchange{request: "GET /metrics"}.run(t, s.server)
	for line := range strings.Lines(body) {
		if prefix, _, _ := strings.Cut(line, "_"); line[0] != '#' && !slices.Contains([]string{"bladyg", "go", "process"}, prefix) {
			t.Errorf("%q lacks the prefix", line)
		}
	}
	for _, want := range []string{
		"up 1", "ready 1", "epoch 1", "edges 5", `app_up{app="kcore"} 1`, `hosted_blocks{worker="local"} 2`,
		`updates_total{outcome="applied"} 1`, `updates_total{outcome="ignored"} 1`, `updates_total{outcome="rejected"} 1`,
		`http_requests_total{code="200",method="get"} 1`,
	} {
		if !strings.Contains(body, "\nbladyg_"+want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestACoordinatorTimesItsOwnWork(t *testing.T) {
	server := must(coordinator.Serve(t.Context(),
		coordinator.With("data", t.TempDir()), coordinator.With("nats.listen", "127.0.0.1:0"), coordinator.With("http.listen", "127.0.0.1:0")))
	defer server.Close()
	must(server.Client().Publish(t.Context(), []byte("+ a b"), ""))
	must(server.Client().Query(t.Context(), "kcore", []byte(`{"vertex": "a", "after": 1}`)))
	if _, err := server.Client().Query(t.Context(), "no-such-app", nil); err == nil {
		t.Error("an unknown app answered")
	}
	body := fetch(t, http.DefaultClient, server.PageURL()+"metrics")
	for _, want := range []string{
		"bladyg_epoch_time_seconds_count 1", "bladyg_update_lag_seconds_count 1", `bladyg_query_time_seconds_bucket{app="kcore",le="+Inf"} 1`,
		"go_goroutines ", "bladyg_go_goroutines ", "process_cpu_seconds_total ", "bladyg_process_cpu_seconds_total ",
	} {
		if !strings.Contains(body, "\n"+want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if strings.Contains(body, "no-such-app") {
		t.Error("a client can make up a label")
	}
}

func TestOverviews(t *testing.T) {
	s := startSite(t, triangleWithTail+"x y\n", "--app", "kcore,components,cliques,edgepart,distance,initial", "--set", "distance.source=a")
	expect(t, s.server, []exchange{
		{"GET /overview/kcore?limit=1", "", nil, 200, `"logarithmic":false,"bins":[{"from":1,"to":2,"count":3},{"from":2,"to":3,"count":3}],` +
			`"highest":[{"vertex":"a","value":2}],"lowest":[{"vertex":"007","value":1}]}}`},
		{"GET /overview/distance", "", nil, 200, `"type":"number","without_value":2,"numbers":{"mean":1,`},
		{"GET /overview/components", "", nil, 200, `"type":"vertex","groups":{"count":2,`},
		{"GET /overview/initial?limit=2", "", nil, 200, `"type":"other","groups":{"count":6,"largest":[{"value":"0","vertices":1},{"value":"a","vertices":1}]}`},
		{"GET /overview/cliques", "", nil, 200, `{"epoch":0,"shape":"set","column":"clique"}`},
		{"GET /overview/edgepart", "", nil, 200, `"shape":"edge"`},
		{"GET /overview/kcor", "", nil, 404, "did you mean"},
		{"GET /overview/kcore?limit=0", "", nil, 400, "at least 1"},
	}...)
}

func TestSubgraphs(t *testing.T) {
	s := startSite(t, triangleWithTail+"007 c\nx y\n", "--directed", "--app", "kcore,cliques")
	expect(t, s.server, []exchange{
		{"GET /subgraph", "", nil, 200, `{"vertex":"y","degree":1,"values":{"kcore":1}}],"edges":[[0,1],[0,3],[1,2],[2,0],[3,0],[4,5]]}`},
		{"GET /subgraph?around=007", "", nil, 200, `{"epoch":0,"directed":true,"vertices":[{"vertex":"007","degree":1,"values":{"kcore":1}},` +
			`{"vertex":"c","degree":3,"values":{"kcore":2}}],"edges":[[0,1],[1,0]]}`},
		{"POST /subgraph", `{"vertices": ["b", "a", "nobody"]}`, nil, 200, `"edges":[[0,1]]}`},
		{"POST /subgraph", `{"vertices": []}`, nil, 200, `"vertices":[],"edges":[]}`},
		{"GET /subgraph?around=nobody", "", nil, 404, "no vertex"},
		{"POST /subgraph", `{"vertices": ["a"], "around": "a"}`, nil, 400, "not both"},
	}...)
}

func TestTheSubgraphOfALargeGraphIsConnectedAndBounded(t *testing.T) {
	var star, complete strings.Builder
	for v := range 2000 {
		fmt.Fprintln(&star, "hub", v)
	}
	for u := range 210 {
		for v := range u {
			fmt.Fprintln(&complete, u, v)
		}
	}
	s := startSite(t, star.String())
	expect(t, s.server, exchange{"GET /subgraph?limit=4", "", nil, 200, `"edges":[[0,1],[0,2],[0,3]]}`})
	s.apply(complete.String())
	var answer struct {
		Vertices, Edges []json.RawMessage
		Truncated       bool
	}
	err := json.Unmarshal([]byte(fetch(t, http.DefaultClient, s.server.URL()+"subgraph?limit=300")), &answer)
	if err != nil || len(answer.Vertices) != 300 || len(answer.Edges) != 20_000 || !answer.Truncated {
		t.Errorf("got %d vertices and %d edges, %v", len(answer.Vertices), len(answer.Edges), err)
	}
}

func TestAnAppThatHasStoppedIsNotTheRequestsFault(t *testing.T) {
	s := startSite(t, triangleWithTail, "--app", "kcore,initial")
	s.apply("+ a boom")
	for _, path := range []string{"query/initial", "query/initial?vertex=a", "results/initial.csv", "list/initial", "history/initial?vertex=a", "overview/initial"} {
		expect(t, s.server, exchange{"GET /" + path, "", nil, 500, "met boom"})
	}
	expect(t, s.server, exchange{"GET /results/kcore.csv", "", nil, 200, "boom,1"}, exchange{"GET /subgraph", "", nil, 200, `"values":{"kcore":2}`})
}

func TestWorkerIsAliveBeforeItIsReady(t *testing.T) {
	s := startSite(t, "")
	server := startBare(t, job.Listener{Listen: "127.0.0.1:0"})
	expect(t, server, []exchange{
		{"GET /healthz", "", nil, 200, "ok"}, {"GET /readyz", "", nil, 503, "not ready"}, {"GET /metrics", "", nil, 503, "waiting for NATS"},
	}...)
	server.ServeWorker(must(worker.New(s.conn, worker.Config{})).Stats)
	expect(t, server, []exchange{
		{"GET /readyz", "", nil, 200, "ok"}, {"GET /metrics", "", nil, 200, "\nbladyg_worker_connected 1\n"}, {"POST /updates", "a b", nil, 404, ""},
	}...)
	s.stopJob()
	s.conn.Close()
	expect(t, server, exchange{"GET /readyz", "", nil, 503, "not ready"})
}

func TestCloseEndsAWaitingQuery(t *testing.T) {
	s := startSite(t, triangleWithTail)
	asked := must(s.conn.SubscribeSync("bladyg.default.query.kcore"))
	go func() {
		_, _ = asked.NextMsgWithContext(context.WithoutCancel(t.Context()))
		s.server.Close()
	}()
	expect(t, s.server, exchange{"GET /query/kcore?after=99", "", nil, 503, ""})
}

func TestPostCanWaitForItsOwnOutcome(t *testing.T) {
	s := startSite(t, triangleWithTail)
	var others sync.WaitGroup
	defer others.Wait()
	others.Go(func() {
		for i := range 300 {
			must(s.client.Publish(t.Context(), fmt.Appendf(nil, "+ x %d\n{bad", i), ""))
		}
	})
	once := []string{"Idempotency-Key: once"}
	expect(t, s.server, []exchange{
		{"POST /updates?wait=true", "+ a d\n+ a b\n{\n+ d e", once, 200, `"applied":2,"ignored":1,"rejected":1,"rejections":[{"sequence":`},
		{"POST /updates?wait=true", "the same key", once, 200, `"line":3,"text":"{"`},
		{"POST /updates?wait=true", "- a nobody", nil, 200, `"applied":0,"ignored":1,"rejected":0}`},
		{"POST /updates?wait=soon", "+ a b", nil, 400, "true or false"},
	}...)
}
