package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"strings"
)

var (
	//go:embed assets/*.html
	templates embed.FS
	//go:embed assets/page.css
	styleSheet string
	//go:embed assets/table.js
	tableScript string
	//go:embed assets/layers.js
	layersScript string
	//go:embed assets/map.js
	mapScript string
)

// The most characters shown of the user's texts. Escaping may make a character six bytes long.
const (
	maxLabel  = 120
	maxNote   = 8_000
	maxSource = 40_000
)

// page is what the pages have in common.
type page struct {
	Title  string
	Source string
	Policy string
	Style  template.CSS
	Script template.JS
	Data   pageData
	Map    *mapView
	NoMap  string // why not

	source source
}

// pageData is what the scripts read.
type pageData struct {
	Tables      []table  `json:"tables"`
	Constraints []table  `json:"constraints,omitempty"`
	Map         *mapData `json:"map,omitempty"`
}

// fact is a labelled value.
type fact struct {
	Label, Value string
}

// named is a value of the model's own, with what the model says about it.
type named struct {
	Name, Remark, Value string
}

func (p *page) name(name, value string) named {
	return named{clip(name, maxLabel), p.source.remark(name), value}
}

// showMap draws a scene or, if that is nil, says why there is none.
func (p *page) showMap(s *scene, whyNot []string) {
	if s != nil {
		p.Data.Map, p.Map = drawMap(s)
		whyNot = []string{"None of the places that the model uses has coordinates."}
	}
	if p.Map == nil {
		p.NoMap = clip(strings.Join(whyNot, " "), maxNote)
	}
}

// newPage returns a page whose policy lets the browser use its own style and script, and fetch nothing.
func newPage(file, text string) page {
	script := tableScript + layersScript + mapScript
	return page{
		Title:  baseName(file),
		Source: clip(text, maxSource),
		Policy: fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s; base-uri 'none'; form-action 'none'",
			digest(styleSheet), digest(script)),
		Style:  template.CSS(styleSheet),
		Script: template.JS(script),
		source: readSource(text),
	}
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func render(w io.Writer, name string, view any) error {
	parsed, err := template.ParseFS(templates, "assets/*.html")
	if err != nil {
		return err
	}
	return parsed.ExecuteTemplate(w, name, view)
}

// clip shortens a text to limit characters, and makes it valid UTF-8.
func clip(text string, limit int) string {
	text = strings.ToValidUTF8(text, "\uFFFD")
	for at := range text {
		if limit == 0 {
			return text[:at] + "…"
		}
		limit--
	}
	return text
}

// baseName names a file without its folder, which is none of the reader's business.
func baseName(path string) string { return clip(filepath.Base(path), maxLabel) }
