package gateway_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/bladyg/bladyg/coordinator"
)

// Colours of the drawing, in the light theme.
const (
	leastColour, greatestColour = "56, 170, 214", "247, 181, 43"
	firstGroup, secondGroup     = "79, 143, 247", "245, 133, 63"
	edgeColour                  = "89, 96, 138"
)

func TestPageFollowsAJob(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, triangleWithTail, "--app", "kcore,cliques,components,edgepart,degree", "--http-token", "s3cret")
	b.do(chromedp.Navigate(s.server.URL()))
	b.enter("#token", "wrong")
	b.click("button")
	b.await(`location.search === "?refused"`)
	b.shows("[role=alert]", "not this job's token")
	b.enter("#token", "s3cret")
	b.click("button")
	b.shows("#graph .note", "4 vertices, with 4 edges")
	b.check(`!location.href.includes("s3cret") && !document.cookie`)
	b.shows("#edges strong", "4")
	b.shows("[data-app=cliques] li", "3abc")
	b.shows("[data-app=edgepart]", "Balance")
	b.shows("[data-app=edgepart] .axis", "edges by partition")
	b.shows("[data-app=components]", "the largest of 1")
	b.shows("[data-app=degree] .bars", "c3")
	b.shows("#workers td", "0 1")
	b.check(`document.querySelector("[data-app=kcore] [title='core 2: 3 vertices']")`)
	b.draws(leastColour, greatestColour)

	b.click("[data-app=cliques] a[title=c]")
	b.shows("#graph .head", "Neighbours of c")
	b.shows("#values", "Core2Neighbours3Cliques2")

	const markup = `<img src=x onerror="alert(1)"> & #1, "é"`
	b.enter("#edit [name=target]", " "+markup+"\t")
	b.click("#edit [value='+']")
	b.shows("#outcome", "Applied")
	b.shows("#changes a", markup)
	b.enter("#find input", markup)
	b.click("#find button")
	b.shows("#values > .id", markup)
	b.shows("#history li", "new: 1")
	s.apply("+ <b>1</b> 2 3 4 5 6")
	b.shows("#rejected code", "<b>1</b>")
	b.check(`!document.querySelector("main img, main b")`)

	s.server.Close()
	s.stopJob()
	b.shows("#state", "offline")
	s.startJob()
	s.startServer()
	b.shows("#state", "live")
	b.enter("#edit [name=target]", "c")
	b.click("#edit [value='-']")
	b.shows("#values", "Core0")
	b.shows("#changes li", "1 → 0")
	b.shows("#history", "2 changes since epoch 0")

	b.fitsAPhone()
	b.check(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`)
}

func TestPageShowsPluginsThatItKnowsNothingOf(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, "ann abe\nabe <beatrice>\nabe ax\n", "--app", "length,initial,serial")
	b.do(chromedp.Navigate(s.server.URL()))
	b.shows("[data-app=length] .note", "bytes of each vertex · mean 4.5")
	b.shows("[data-app=length] .bars", "<beatrice>10abe3ann3ax2")
	b.check(`document.querySelector("[data-app=length] [title='bytes 3: 2 vertices']")`)
	b.click("[data-app=length] button")
	b.shows("[data-app=length] .bars", "ax2abe3")
	b.shows("[data-app=initial] .bars", "a3<1")
	b.shows("[data-app=serial] .bars", "18446744073709551518") // more digits than a JavaScript number holds

	b.draws(leastColour, greatestColour)
	b.choose("#colour", "initial")
	b.shows("#key", "Lettera<")
	b.draws(firstGroup, secondGroup)
	b.check(inked(greatestColour) + ".length === 0")

	b.check(`fetch(document.querySelector("[data-app=length] a[download]").href).then(r => r.text()).then(text => window.saved = text)`)
	b.await(`saved === "vertex,bytes\n<beatrice>,10\nabe,3\nann,3\nax,2\n"`)

	s.apply("- ann")
	b.enter("#find input", "ann")
	b.click("#find button")
	b.shows("#values", "no such vertex")
	b.shows("#history", "History of letter: 1 change")
	b.shows("#history li", "removed")
	b.fitsAPhone()

	s.apply("+ boom")
	b.shows("[data-app=length] .bad", "met boom")
	b.check(`!document.querySelector("[data-app=length] a[download]").checkVisibility()`)
	b.shows("#graph .note", "4 vertices, with 2 edges") // a graph is drawn with no app at all
}

func TestPageShowsArcsAndTakesWeights(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, "a b 2\n", "--directed", "--app", "distance", "--set", "distance.source=a")
	b.do(chromedp.Navigate(s.server.URL()))
	b.shows("#graph .note", "2 vertices, with 1 arc")
	// The arrowhead is much more ink than the line, and pulls the edge's centre towards the target.
	b.await(fmt.Sprintf(`(() => {
		const [source, target, edge] = [%s, %s, %s].map(points => [0, 1].map(i => points.reduce((sum, p) => sum + p[i], 0) / points.length));
		const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
		return gap(edge, target) < 0.4 * gap(source, target);
	})()`, inked(leastColour), inked(greatestColour), inked(edgeColour)))

	b.enter("#find input", "b")
	b.click("#find button")
	b.shows("#values", "Distance2")
	b.enter("#edit [name=source]", "a")
	b.enter("#edit [name=target]", "b")
	b.enter("#edit [name=weight]", "0.25")
	b.click("#edit [value='+']")
	b.shows("#values", "Distance0.25")
	b.click("#edit [value='-']")
	b.shows("#values", "Distancenone")
	b.shows("#history .rows", "0.25 → none")
	b.shows("#history .rows", "2 → 0.25")
	b.check(`[...document.querySelectorAll("#history .steps span")].map(s => s.title).join() === "2 from epoch 0,0.25 from epoch 1"`)
	b.shows("[data-app=distance] .note", "1 with none")
}

func TestPageDrawsAPartOfALargeGraph(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	var star strings.Builder
	for v := range 400 {
		fmt.Fprintln(&star, "hub", v)
	}
	s := startSite(t, star.String(), "--app", "degree")
	b.do(chromedp.Navigate(s.server.URL()))
	b.shows("#graph .head", "Part of the graph300 vertices, with 299 edges")
	b.choose("#part", "degree ascending")
	b.shows("#graph .note", "200 vertices, with 0 edges")
	b.fitsAPhone()
}

func TestPageSaysThatAJobIsLoading(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	arrive := make(chan struct{})
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-arrive:
			fmt.Fprint(w, triangleWithTail)
		case <-r.Context().Done():
		}
	}))
	defer source.Close()
	server := must(coordinator.Serve(t.Context(), coordinator.With("graph", source.URL+"/graph.txt"),
		coordinator.With("data", t.TempDir()), coordinator.With("nats.listen", "127.0.0.1:0"), coordinator.With("http.listen", "127.0.0.1:0")))
	defer server.Close()
	b.do(chromedp.Navigate(server.PageURL()))
	b.shows("#loading", "Loading the graph")
	b.check(`document.querySelector("#graph").ariaBusy === "true"`)
	close(arrive)
	b.shows("#graph .note", "4 vertices")
	b.await(`!document.querySelector("#loading").checkVisibility() && !document.querySelector("[aria-busy=true]")`)
}

func TestPageBehindAProxyAsksOnlyItsJobsAppsAndOnlyAfterAChange(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, "", "--app", "components", "--http-token", "s3cret")
	proxy := httptest.NewServer(http.StripPrefix("/graph", httputil.NewSingleHostReverseProxy(must(url.Parse(s.server.URL())))))
	t.Cleanup(func() { s.server.Close(); proxy.Close() }) // the proxy waits for the streams to end
	b.do(chromedp.Navigate(proxy.URL + "/graph/?token=s3cret"))
	b.shows("[data-app=components]", "the largest of 0")
	b.shows("#graph .note", "The graph is empty")
	b.check(`document.querySelectorAll("[data-app]").length === 1`)
	b.check(`document.querySelector("a[download]").pathname === "/graph/results/components.csv"`)

	const requests = `performance.getEntriesByType("resource").filter(r => r.name.includes("/%s")).length`
	b.await(fmt.Sprintf(requests, "status") + " > 4")
	b.check(fmt.Sprintf(requests, "overview/") + " === 2") // the card's, and the drawing's first
	b.check(fmt.Sprintf(requests, "subgraph") + " === 1")

	b.enter("#find input", "x")
	b.click("#find button")
	b.shows("#vertex", "no such vertex")
	s.apply("+ x y")
	b.shows("[data-app=components]", "the largest of 1")
	b.shows("#values", "Component")
}
