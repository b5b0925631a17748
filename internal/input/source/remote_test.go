package source

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

var long = func() string {
	var text strings.Builder
	for i := range 20_000 {
		fmt.Fprintln(&text, i, i+1)
	}
	return text.String()
}()

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

// cutter drops the connection after some bytes of the body.
type cutter struct {
	http.ResponseWriter
	left int
}

func (c *cutter) Write(p []byte) (int, error) {
	if len(p) > c.left {
		c.ResponseWriter.Write(p[:c.left]) //nolint:errcheck // it is about to fail anyway
		c.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	c.left -= len(p)
	return c.ResponseWriter.Write(p)
}

func TestHTTP(t *testing.T) {
	var requests atomic.Int32
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		n := requests.Add(1)
		w.Header().Set("ETag", `"1"`)
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/whole", http.StatusFound)
			return
		case "/missing":
			http.NotFound(w, r)
			return
		case "/busy":
			if n < 3 {
				w.WriteHeader(http.StatusServiceUnavailable)
				return
			}
		case "/flaky":
			w = &cutter{w, 10_000}
		case "/no-ranges":
			r.Header.Del("Range")
			w = &cutter{w, int(n) * 100_000}
		case "/hopeless":
			r.Header.Del("Range")
			w = &cutter{w, 10_000}
		case "/changing":
			w.Header().Set("ETag", fmt.Sprintf(`"%d"`, n))
			w = &cutter{w, 10_000}
		case "/unversioned":
			w.Header().Del("ETag")
			w = &cutter{w, 10_000}
		case "/unframed", "/unframed-cut":
			body := long
			if r.URL.Path == "/unframed-cut" && n == 1 {
				body = long[:1000]
			}
			conn, _, _ := w.(http.Hijacker).Hijack()
			fmt.Fprint(conn, "HTTP/1.0 200 OK\r\n\r\n"+body)
			conn.Close()
			return
		}
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(long))
	})
	for path, cause := range map[string]string{
		"whole": "", "moved": "", "busy": "", "flaky": "", "no-ranges": "", "unframed": "",
		"missing": "404", "hopeless": "interrupted after 10000 bytes", "changing": "has changed",
		"unversioned": "no ETag", "unframed-cut": "interrupted",
	} {
		requests.Store(0)
		if location := server.URL + "/" + path + "?token=s3cret"; cause == "" {
			expect(t, location, long)
		} else {
			expectFailure(t, location, cause)
		}
	}
	server.Close()
	expectFailure(t, strings.Replace(server.URL, "//", "//me:s3cret@", 1)+"/g?token=s3cret", "refused")
	expectFailure(t, "ftp://127.0.0.1/g", "unknown scheme")
}

func TestPasswordFollowsARedirectOnlyToItsOwnServer(t *testing.T) {
	echoUser := func(w http.ResponseWriter, r *http.Request) {
		if to := r.FormValue("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
			return
		}
		user, _, _ := r.BasicAuth()
		fmt.Fprint(w, "user ", user)
	}
	own, other := serve(t, echoUser), serve(t, echoUser)
	start := strings.Replace(own.URL, "//", "//me:s3cret@", 1) + "/?to="
	expect(t, start+own.URL+"/g", "user me")
	expect(t, start+other.URL+"/g", "user ")
}

func TestStalledDownloadResumes(t *testing.T) {
	defer func(usual time.Duration) { stallTimeout = usual }(stallTimeout)
	stallTimeout = 300 * time.Millisecond
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		if r.Header.Get("Range") != "" {
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(long))
			return
		}
		fmt.Fprint(w, long[:100_000])
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	expect(t, server.URL, long)
}

// isolateAWS hides the machine's own settings, and returns the folder of the profile files.
func isolateAWS(t *testing.T) string {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") || name == "BLADYG_S3_IAM" {
			t.Setenv(name, "")
		}
	}
	dir := t.TempDir()
	t.Setenv("AWS_CONFIG_FILE", filepath.Join(dir, "config"))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", filepath.Join(dir, "credentials"))
	return dir
}

func TestS3(t *testing.T) {
	backend := s3mem.New()
	if err := backend.CreateBucket("graphs"); err != nil {
		t.Fatal(err)
	}
	put := func(key, content string) {
		if _, err := backend.PutObject("graphs", key, map[string]string{"Last-Modified": time.Now().UTC().Format(http.TimeFormat)},
			strings.NewReader(content), int64(len(content)), nil); err != nil {
			t.Fatal(err)
		}
	}
	for key, content := range export {
		put(key, content)
	}
	put("out/z=1/", "")
	put("days", "")
	put("days/day=2", "")
	put("empty", "")
	put("doubled//a//b", "g")
	put("long %20+#.txt", long)
	var authorization atomic.Value
	var pages atomic.Int32
	fake := gofakes3.New(backend).Server()
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		authorization.Store(r.Header.Get("Authorization"))
		if strings.Contains(r.Header.Get("Authorization"), "/ap-south-1/") {
			w.Header().Set("x-amz-bucket-region", "eu-north-1")
			w.WriteHeader(http.StatusMovedPermanently)
			return
		}
		if r.URL.Query().Has("list-type") {
			pages.Add(1)
			r.URL.RawQuery += "&max-keys=2"
		}
		fake.ServeHTTP(&cutter{w, 50_000}, r)
	})
	dir := isolateAWS(t)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	signedBy := func(want string) {
		t.Helper()
		expect(t, "s3://graphs/outer", "d")
		if got := authorization.Load().(string); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("the request was signed %q, want %q", got, want)
		}
	}

	signedBy("")
	expect(t, "s3://graphs/out", "abc")
	if pages.Load() < 3 {
		t.Errorf("the listing took %d pages", pages.Load())
	}
	checkExport(t, "s3://graphs")
	expect(t, "s3://graphs/empty", "")
	expect(t, "s3://graphs/doubled", "g")
	expect(t, "s3://graphs/long %20+#.txt", long)
	expectFailure(t, "s3://graphs/missing", "NoSuchKey")
	expectFailure(t, "s3://nowhere/key", "NoSuchBucket")
	expectFailure(t, "s3://KEY:s3cret@graphs/outer", "only a bucket and a key")

	t.Setenv("AWS_PROFILE", "work")
	expectFailure(t, "s3://graphs/outer", `profile "work"`)
	for name, content := range map[string]string{
		"config":      "[profile work]\nregion = eu-west-1\n",
		"credentials": "[work]\naws_access_key_id = FROMFILE\naws_secret_access_key = s3cret\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	signedBy("FROMFILE/")
	signedBy("/eu-west-1/")
	t.Setenv("AWS_ACCESS_KEY_ID", "FROMENV")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "s3cret")
	signedBy("FROMENV/")
	t.Setenv("AWS_REGION", "ap-south-1")
	signedBy("/eu-north-1/")
	expect(t, "s3://graphs/out/", "abc")
}

// nameNode serves files as the WebHDFS REST API describes. Its data node ends
// every answer early, with no sign of failure.
func nameNode(t *testing.T, files fstest.MapFS) http.HandlerFunc {
	dataNode := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		data := files[r.URL.Path[1:]].Data[offset:]
		w.Write(data[:min(len(data), 50_000)]) //nolint:errcheck // the client checks
	}))
	t.Cleanup(dataNode.Close)
	httpClient.Transport = dataNode.Client().Transport
	t.Cleanup(func() { httpClient.Transport = nil })
	status := func(suffix string, info fs.FileInfo) hdfsStatus {
		return hdfsStatus{suffix, map[bool]string{true: "DIRECTORY", false: "FILE"}[info.IsDir()], info.Size(), 1}
	}
	return func(w http.ResponseWriter, r *http.Request) {
		name := filepath.ToSlash(filepath.Clean("." + strings.TrimPrefix(r.URL.Path, "/webhdfs/v1")))
		info, err := files.Stat(name)
		switch op := r.FormValue("op"); {
		case r.FormValue("user.name") != "ann":
			remoteException(w, http.StatusForbidden, "AccessControlException", "Permission denied: "+r.FormValue("delegation"))
		case err != nil:
			remoteException(w, http.StatusNotFound, "FileNotFoundException", "File does not exist: /"+name)
		case op == "OPEN":
			http.Redirect(w, r, dataNode.URL+"/"+name+"?"+r.URL.RawQuery, http.StatusTemporaryRedirect)
		case op == "GETFILESTATUS":
			body, _ := json.Marshal(status("", info))
			fmt.Fprintf(w, `{"FileStatus":%s}`, body)
		case op == "LISTSTATUS":
			var list []hdfsStatus
			entries, _ := files.ReadDir(name)
			for _, entry := range entries {
				child, _ := entry.Info()
				list = append(list, status(entry.Name(), child))
			}
			if !info.IsDir() {
				list = append(list, status("", info))
			}
			body, _ := json.Marshal(list)
			fmt.Fprintf(w, `{"FileStatuses":{"FileStatus":%s}}`, body)
		}
	}
}

func remoteException(w http.ResponseWriter, status int, exception, message string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"RemoteException":{"exception":%q,"message":%q}}`, exception, message)
}

func TestWebHDFS(t *testing.T) {
	t.Setenv("HADOOP_USER_NAME", "ann")
	files := fstest.MapFS{"long": {Data: []byte(long)}, "empty": {}}
	for name, content := range export {
		files[name] = &fstest.MapFile{Data: []byte(content)}
	}
	handler := nameNode(t, files)
	active := serve(t, handler).Listener.Addr().String()
	standby := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		remoteException(w, http.StatusForbidden, "StandbyException", "Operation category READ is not supported in state standby")
	}).Listener.Addr().String()
	secure := httptest.NewTLSServer(handler)
	defer secure.Close()

	checkExport(t, "webhdfs://"+active)
	expect(t, "webhdfs://"+active+"/empty", "")
	expect(t, "webhdfs://bob@"+active+"/out/part-??"+"?user.name=ann", "b")
	expect(t, "webhdfs://"+active+"/days/d?y=2/p", "f")
	expect(t, "webhdfs://"+standby+","+active+"/long", long)
	expect(t, "swebhdfs://"+secure.Listener.Addr().String()+"/out", "abc")
	expectFailure(t, "webhdfs://"+standby+"/long", "standby")
	expectFailure(t, "webhdfs://"+active+"/missing", "File does not exist")
	expectFailure(t, "webhdfs://bob@"+active+"/long", "Permission denied")
	expectFailure(t, "webhdfs://"+active+"/long?delegation=s3cret", "Permission denied")
}
