package report

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"testing"
)

var screenshots = flag.String("screenshots", "", "save a picture of each page that the browser loads in this `folder`")

const (
	wide   = 1200
	narrow = 375
)

func (b *browser) expectQuiet(name string) {
	b.t.Helper()
	b.evaluate(`new Promise(done => requestAnimationFrame(() => setTimeout(done)))`)
	if len(b.requests) > 0 || len(b.problems) > 0 {
		b.t.Errorf("%s: requests %q, console %q", name, b.requests, b.problems)
	}
}

func TestPagesInChromium(t *testing.T) {
	b := startBrowser(t)

	b.open([]byte(`<img src="absent.png"><script>absent()</script>`), wide)
	if len(b.requests) != 1 || len(b.problems) == 0 {
		t.Fatalf("a faulty page shows the requests %q and the console %q", b.requests, b.problems)
	}

	hostile, stopped := hostileRun(t), hostileRun(t)
	stopped.Status, stopped.Bound, stopped.Gap = "limit", math.Inf(-1), math.Inf(1)
	infeasible := Run{File: "m.cpsl", Model: hostile.Model, Status: "infeasible", Note: "These cannot hold together:\n  serve[" + attack + "]\n  count"}
	pages := map[string][]byte{
		"hostile":    runHTML(t, hostile),
		"stopped":    runHTML(t, stopped),
		"infeasible": runHTML(t, infeasible),
		"uncompiled": runHTML(t, Run{File: "m.cpsl", Status: "interrupted", Objective: math.NaN(), Bound: math.NaN(), Gap: math.NaN()}),
		"large":      runHTML(t, largeRun(t, 100_000)),
		"polygons":   runHTML(t, polygonRun(t)),
		"comparison": comparisonHTML(t),
		"sweep":      sweepHTML(t, gridSweep(9, 1)),
		"grid":       sweepHTML(t, gridSweep(7, 3)),
	}
	for name, page := range pages {
		for _, width := range []int{wide, narrow} {
			b.open(page, width)
			b.expect(`document.documentElement.scrollWidth <= innerWidth`, true)
			b.expect(`document.querySelectorAll("script").length + "/" + document.querySelectorAll("img, b").length + "/" + window.hacked`, "2/0/undefined")
			b.expect(`document.querySelectorAll("*").length < 2000`, true)
			b.expectQuiet(name)
			if *screenshots != "" {
				b.screenshot(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)))
			}
		}
	}

	firstCell := `document.querySelector(".sheet td").textContent`
	b.open(pages["grid"], wide)
	b.expect(`document.querySelector(".legend li").textContent`, "kind = "+attack+"0")
	b.evaluate(`document.querySelectorAll(".sheet th button")[3].click()`)
	b.expect(firstCell, "30") // the first of the highest objectives
	b.evaluate(`document.querySelector(".sheet th button").click(); document.querySelector(".sheet th button").click()`)
	b.expect(firstCell, "60")

	b.open(pages["hostile"], wide)
	b.expect(firstCell, attack)
	b.expect(`document.title`, "<b>'m\".cpsl · cpsl")
	b.evaluate(`var canvas = document.querySelector("#map canvas"), tip = document.querySelector(".tip");
		for (let x = 0; x < canvas.clientWidth && !tip.textContent.includes("<"); x += 5)
			for (let y = 0; y < canvas.clientHeight && !tip.textContent.includes("<"); y += 5) canvas.onpointermove({offsetX: x, offsetY: y})`)
	b.expect(`tip.textContent`, attack+"\ndemand served: 30")
	b.expectQuiet("pointing")

	// tipAt points at a place of the map, given as parts of its width and height.
	const tipAt = `var canvas = document.querySelector("#map canvas"), tipAt = (x, y) => {
		canvas.onpointermove({offsetX: x * canvas.clientWidth, offsetY: y * canvas.clientHeight}); return document.querySelector(".tip").textContent }`
	b.open(pages["polygons"], wide)
	b.evaluate(tipAt)
	b.expect(`tipAt(0.15, 0.25)`, "west\nA: 100%")
	b.expect(`tipAt(0.85, 0.25)`, "east\nB: 50%\nall sites: 75%")
	b.open(pages["comparison"], wide)
	b.evaluate(tipAt)
	b.expect(`tipAt(0.15, 0.25) + "/" + tipAt(0.85, 0.25)`, "west\nstays with A/east\nfrom A to B")
	b.expectQuiet("pointing at polygons")

	b.open(pages["large"], wide)
	b.evaluate(`var canvas = document.querySelector("#map canvas"), before = canvas.toDataURL(); document.querySelector("[data-zoom]").click()`)
	b.expectQuiet("zooming")
	b.expect(`canvas.toDataURL() !== before`, true)
	b.evaluate(`var sheet = document.querySelector("#tables .sheet:last-child"); sheet.querySelector(".more button").click()`)
	b.expect(`sheet.querySelector("tbody").rows.length`, 100.0)
	b.evaluate(`var filter = sheet.querySelector("input"); filter.value = "no such key"; filter.oninput()`)
	b.expect(`sheet.querySelector("tbody").rows.length`, 0.0)
	b.expectQuiet("filtering")
}
