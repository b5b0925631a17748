package gateway

import (
	"fmt"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// maxDownloads bounds memory: each holds one message of its file, of at most 1 MiB.
const maxDownloads = 64

var mediaTypes = map[string]string{
	"csv": "text/csv; charset=utf-8", "jsonl": "application/x-ndjson", "parquet": "application/vnd.apache.parquet",
}

type resultParameters struct {
	After uint64 `json:"after"`
	AsOf  string `json:"as_of"`
}

// results serves a file of an export.
//
// A reader that fetches a file in ranges, as DuckDB does, would mix epochs while the job goes on. So only
// a request that names its epoch is given ranges, or a length in answer to HEAD. Without a length,
// DuckDB fetches a file whole (HTTPFileHandle::Initialize in duckdb-httpfs).
func (a *api) results(w http.ResponseWriter, r *http.Request) {
	name, format, _ := strings.Cut(r.PathValue("file"), ".")
	if mediaTypes[format] == "" {
		endings := strings.Join(slices.Sorted(maps.Keys(mediaTypes)), ", .")
		refuse(w, http.StatusNotFound, fmt.Sprintf("there is no file %.80q; a result's name ends with one of .%s", r.PathValue("file"), endings))
		return
	}
	options, err := resultOptionsOf(r.URL.RawQuery)
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	file, err := a.job.OpenResult(r.Context(), name, format, options)
	out := deadlineWriter{w, http.NewResponseController(w)}
	_ = out.renewDeadline() // a large file takes long to write; if this fails, so does the answer
	if err != nil {
		refuse(w, codeOf(err), err.Error())
		return
	}
	defer file.Close()

	h := w.Header()
	h.Set("Content-Type", mediaTypes[format])
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name + "." + format}))
	h.Set(subjects.EpochHeader, strconv.FormatUint(file.Epoch, 10))
	h.Set("ETag", fmt.Sprintf(`"%d-%s"`, file.Epoch, file.Checksum))
	for _, notice := range file.Notices {
		h.Add("Bladyg-Notice", notice)
	}
	if options.AsOf == strconv.FormatUint(file.Epoch, 10) {
		http.ServeContent(out, r, "", time.Time{}, file)
		return
	}
	r = r.Clone(r.Context())
	r.Header.Del("Range")
	http.ServeContent(wholeWriter{out, r.Method == http.MethodHead}, r, "", time.Time{}, file)
}

func resultOptionsOf(rawQuery string) (client.ResultOptions, error) {
	fields, err := parametersOf(rawQuery)
	if err != nil {
		return client.ResultOptions{}, err
	}
	given, err := settings.Parse[resultParameters](settings.Describe[resultParameters](), "parameter", fields, nil)
	return client.ResultOptions(given), err
}

// wholeWriter takes back what http.ServeContent says of ranges.
type wholeWriter struct {
	http.ResponseWriter
	isHead bool
}

func (w wholeWriter) WriteHeader(code int) {
	w.Header().Set("Accept-Ranges", "none")
	if w.isHead {
		w.Header().Del("Content-Length")
	}
	w.ResponseWriter.WriteHeader(code)
}
