package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestPageEditorSaysWhatAnUpdateDid(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, "", "--window", "30d", "--require-time")
	s.apply("source,target,time\na,b,2020-01-05\nb,c,2020-01-06\n")
	b.do(chromedp.Navigate(s.server.URL()))
	b.shows("#when", "the job's: 6 Jan 2020, 00:00:00 UTC")
	edit := func(op, source, target, want string) {
		t.Helper()
		b.enter("#edit [name=source]", source)
		b.enter("#edit [name=target]", target)
		b.click("#edit [value='" + op + "']")
		b.shows("#outcome", want)
	}
	edit("+", "c", "a", "Applied in epoch 2")
	b.shows("#graph .note", "3 vertices, with 3 edges")
	edit("-", "a", "nobody", "No effect: there is no such edge")
	edit("+", "a", strings.Repeat("x", 2000), "Rejected: ")

	s.server.Close()
	edit("+", "a", "d", "The server did not answer")
	s.startServer()
	b.await(`document.querySelector("#outcome").textContent === ""`)
}

func TestPageWorksByKeyboardAndOnAPhone(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, triangleWithTail, "--app", "kcore,degree")
	s.apply("+ 007 a")
	b.do(chromedp.EmulateViewport(360, 740), chromedp.Navigate(s.server.URL()))
	b.shows("[data-app=degree] .bars", "c3")
	b.choose("#changes select", "degree")
	b.shows("#changes li", "2 → 3") // from before the page was opened

	b.check(`document.querySelector("[data-app=degree] a[title=c]").focus() ?? true`)
	s.apply("+ c d\n+ c e")
	b.shows("[data-app=degree] .bars", "c5")
	b.check(`document.activeElement.title === "c" && document.activeElement.closest("[data-app=degree]")`)
	b.check(`[...document.querySelectorAll("a")].filter(a => a.checkVisibility()).every(a => a.offsetHeight >= 24 && a.offsetWidth >= 24)`)

	b.do(chromedp.KeyEvent("\r"))
	b.shows("#values nav", "007")
	b.await(`(box => box.top >= 0 && box.top < innerHeight)(document.querySelector("#values").getBoundingClientRect())`)
	b.do(chromedp.KeyEvent("\t"), chromedp.KeyEvent("\r"))
	b.shows("#values > .id", "007")

	b.click("#back")
	b.await(`!document.querySelector("#back").checkVisibility() && document.activeElement.closest("#graph")`)
	b.choose("#colour", "degree")
	b.do(chromedp.Reload())
	b.shows("#key", "Degree")

	// Another job takes the name and the address.
	other := startSite(t, "x y\n", "--app", "kcore,degree")
	s.server.Close()
	other.server.Close()
	other.job.HTTP.Listen = s.job.HTTP.Listen
	other.startServer()
	b.shows("#graph .note", "2 vertices, with 1 edge")
	b.check(`!document.querySelector("#changes li")`)
}

func TestPageListsAlertsAndDrawsTheirEvidence(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	s := startSite(t, "", "--attribute", "flagged=bool", "--app", "near=distance", "--set", "near.sources=flagged",
		"--rule", "exposed=near == 2", "--set", "exposed.evidence=near.path")
	s.apply(fmt.Sprintln(`{"vertex":"card:f","attributes":{"flagged":true}}`) + `{"source":"card:f","target":"m"}` + "\n" + `{"source":"m","target":"<b>"}`)
	b.do(chromedp.Navigate(s.server.URL()))
	b.shows("[data-app=exposed] .members", "<b>")
	b.shows("[data-app=exposed] .alerts", "<b>")
	s.apply("- m") // the evidence stays what it was
	b.shows("[data-app=exposed] .note", "epoch 2")
	b.click("[data-app=exposed] .alerts a")
	b.shows("#graph .head", "Evidence for <b>")
	b.shows("#values .alert", "near2")
	b.shows("#values .alert", "card:f – m – <b>")
	b.do(chromedp.Reload())
	b.shows("#graph .note", "as it was at epoch 1")
	b.enter("#find input", " card:f ")
	b.click("#find button")
	b.shows("#values", "Kindcardflaggedtrue")
	b.check(`!document.querySelector("main b")`)
	b.fitsAPhone()
}
