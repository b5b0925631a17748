package gateway

import (
	"fmt"
	"net/http"
	"runtime/pprof"
	"strconv"
	"time"
)

// maxProfileSeconds is within the server's time for an answer.
const maxProfileSeconds = 100

// profiles serves what "go tool pprof" reads. It does not use net/http/pprof: importing that would add its routes, the
// command line with its secrets among them, to the default server of every program that embeds bladyg.
func profiles() http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /debug/pprof/{$}", func(w http.ResponseWriter, _ *http.Request) {
		names := []string{"profile"}
		for _, p := range pprof.Profiles() {
			names = append(names, p.Name())
		}
		reply(w, http.StatusOK, map[string][]string{"profiles": names})
	})
	routes.HandleFunc("GET /debug/pprof/profile", profileCPU)
	routes.HandleFunc("GET /debug/pprof/{name}", func(w http.ResponseWriter, r *http.Request) {
		p := pprof.Lookup(r.PathValue("name"))
		if p == nil {
			refuse(w, http.StatusNotFound, fmt.Sprintf("there is no profile %.80q", r.PathValue("name")))
			return
		}
		debug, _ := strconv.Atoi(r.FormValue("debug")) // zero is the binary form
		_ = p.WriteTo(w, debug)                        // the client has gone
	})
	return routes
}

func profileCPU(w http.ResponseWriter, r *http.Request) {
	seconds, err := 30, error(nil)
	if text := r.FormValue("seconds"); text != "" {
		seconds, err = strconv.Atoi(text)
	}
	if err != nil || seconds < 1 || seconds > maxProfileSeconds {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("seconds must be from 1 to %d", maxProfileSeconds))
		return
	}
	if err := pprof.StartCPUProfile(w); err != nil {
		refuse(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	defer pprof.StopCPUProfile()
	select {
	case <-time.After(time.Duration(seconds) * time.Second):
	case <-r.Context().Done():
	}
}
