package web

import (
	"embed"
	"html/template"
	"io"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"cradled/internal/control"
	"cradled/internal/history/report"
	"cradled/sleep"
)

//go:embed *.html static
var files embed.FS

// page is index.html with the files that it names.
var page = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(files, "index.html", "panels.html", "pieces.html"))
})

// index fills in the numbers that the page shares with the daemon.
func index(w http.ResponseWriter, _ *http.Request) {
	bounds := map[string]control.Bound{}
	for _, b := range control.Bounds {
		bounds[b.Key] = b
	}
	data := map[string]any{"Sure": sleep.SureConfidence, "Bounds": bounds}
	_ = writeHTML(w, func(out io.Writer) error { return page().Execute(out, data) }) // fails only if the client has gone
}

// assetTypes spare the daemon the system's table of types, which is large and may be wrong.
var assetTypes = map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}

// assets serves the scripts and styles. They hold nothing private, so the sign-in form can use them.
func assets(w http.ResponseWriter, r *http.Request) {
	kind, known := assetTypes[path.Ext(r.URL.Path)]
	if !known {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", kind)
	http.ServeFileFS(w, r, files, r.URL.Path[1:])
}

func theme(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", assetTypes[".css"])
	http.ServeContent(w, r, "theme.css", time.Time{}, strings.NewReader(report.Theme))
}
