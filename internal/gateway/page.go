package gateway

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"io"
	"net/http"
	"strings"
)

//go:embed page
var page embed.FS

//go:embed signin.html
var signIn string

func addPage(routes *http.ServeMux) {
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/index.html") })
	files, _ := page.ReadDir("page") // it is embedded
	for _, file := range files {
		routes.Handle("GET /page/"+file.Name(), http.FileServerFS(page))
	}
}

// askForToken sends a form. The token guards the style sheet too, so the form
// has its style inline, and the policy names that by its digest.
func askForToken(w http.ResponseWriter, wasWrong bool) {
	w.Header().Set("WWW-Authenticate", challenge)
	_, style, _ := strings.Cut(strings.ReplaceAll(signIn, "\r", ""), "<style>")
	style, _, _ = strings.Cut(style, "</style>")
	digest := sha256.Sum256([]byte(style))
	w.Header().Set("Content-Security-Policy", "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "+
		"style-src 'sha256-"+base64.StdEncoding.EncodeToString(digest[:])+"'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(http.StatusUnauthorized)
	form := signIn
	if wasWrong {
		form = strings.Replace(form, " hidden>", ">", 1)
	}
	_, _ = io.WriteString(w, form) // the client has gone
}
