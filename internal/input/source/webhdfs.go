package source

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// maxListing bounds a name node's answer; it is room for about a million files.
const maxListing = 256 << 20

// hdfs speaks the WebHDFS REST API
// (https://hadoop.apache.org/docs/stable/hadoop-project-dist/hadoop-hdfs/WebHDFS.html).
type hdfs struct {
	scheme string
	nodes  []string   // name nodes, the one that last answered first
	query  url.Values // user.name or delegation
	root   string     // what a file's name starts with
}

type hdfsStatus struct {
	PathSuffix       string `json:"pathSuffix"`
	Type             string `json:"type"`
	Length           int64  `json:"length"`
	ModificationTime int64  `json:"modificationTime"`
}

// hdfsQuery finds where a query starts: at a parameter that may hold a slash, or at any with none after it.
var hdfsQuery = regexp.MustCompile(`\?(?:(?:user\.name|delegation|doas)=|[A-Za-z][\w.]+=[^/?]*$|[A-Za-z][\w.]+=[^/?]*&)`)

// escapeWildcards keeps the question marks of a glob, and a # before an archive's member, in the URL's path.
func escapeWildcards(location string) string {
	end := len(location)
	if query := hdfsQuery.FindStringIndex(location); query != nil {
		end = query[0]
	}
	return strings.NewReplacer("?", "%3F", "#", "%23").Replace(location[:end]) + location[end:]
}

func listWebHDFS(ctx context.Context, u *url.URL) ([]File, error) {
	h := &hdfs{scheme: "http", query: u.Query(), root: u.Scheme + "://" + u.Host}
	port := "9870"
	if u.Scheme == "swebhdfs" {
		h.scheme, port = "https", "9871"
	}
	for node := range strings.SplitSeq(u.Host, ",") {
		if _, _, err := net.SplitHostPort(node); err != nil {
			node += ":" + port
		}
		h.nodes = append(h.nodes, node)
	}
	user := cmp.Or(h.query.Get("user.name"), u.User.Username(), os.Getenv("HADOOP_USER_NAME"))
	if user != "" && !h.query.Has("delegation") {
		h.query.Set("user.name", user)
	}
	pattern := path.Clean("/" + u.Path)
	start := pattern
	for isGlob(start) {
		start = path.Dir(start)
	}
	return h.walk(ctx, start, pattern, 0)
}

// walk lists the files under name that the pattern selects.
func (h *hdfs) walk(ctx context.Context, name, pattern string, depth int) ([]File, error) {
	if depth > maxFolderDepth {
		return nil, errTooDeep
	}
	var listing struct {
		FileStatuses struct{ FileStatus []hdfsStatus }
	}
	if err := retry(ctx, func() error { return h.ask(ctx, name, "LISTSTATUS", &listing) }); err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range listing.FileStatuses.FileStatus {
		child := path.Join(name, entry.PathSuffix) // a file lists as itself, with no suffix
		if err := refuseTableFormat(child); err != nil && entry.PathSuffix != "" {
			return nil, err
		}
		selected := selects(pattern[1:], child[1:])
		switch {
		case entry.Type != "DIRECTORY" && selected:
			files = append(files, remoteFile(h.root+child, h.fetcher(child)))
		case entry.Type == "DIRECTORY" && (selected || leadsTo(pattern, child)):
			more, err := h.walk(ctx, child, pattern, depth+1)
			if err != nil {
				return nil, err
			}
			files = append(files, more...)
		}
	}
	return files, nil
}

// leadsTo reports whether something inside the folder could match the pattern.
func leadsTo(pattern, folder string) bool {
	parts, depth := strings.Split(pattern, "/"), strings.Count(folder, "/")+1
	matched, _ := path.Match(strings.Join(parts[:min(depth, len(parts))], "/"), folder)
	return matched && depth < len(parts)
}

// fetcher takes the size from the name node, since a data node need not announce one.
func (h *hdfs) fetcher(name string) fetcher {
	return func(ctx context.Context, offset int64) (part, error) {
		var answer struct{ FileStatus *hdfsStatus }
		if err := h.ask(ctx, name, "GETFILESTATUS", &answer); err != nil {
			return part{}, err
		}
		status := answer.FileStatus
		if status == nil {
			return part{}, refusal{errors.New("the server's answer is not WebHDFS")}
		}
		body, err := h.call(ctx, name, url.Values{
			"op":     {"OPEN"},
			"offset": {strconv.FormatInt(offset, 10)},
			"length": {strconv.FormatInt(max(status.Length-offset, 0), 10)},
		})
		return part{body: body, size: status.Length, version: strconv.FormatInt(status.ModificationTime, 10)}, err
	}
}

func (h *hdfs) ask(ctx context.Context, name, op string, answer any) error {
	ctx, cancel := context.WithTimeout(ctx, stallTimeout)
	defer cancel()
	body, err := h.call(ctx, name, url.Values{"op": {op}})
	if err != nil {
		return err
	}
	defer body.Close()
	if err := json.NewDecoder(io.LimitReader(body, maxListing)).Decode(answer); err != nil {
		return errors.New("the server's answer is not WebHDFS: " + err.Error())
	}
	return nil
}

// call tries the name nodes in turn, passing over those that are down or standing by.
func (h *hdfs) call(ctx context.Context, name string, query url.Values) (body io.ReadCloser, err error) {
	maps.Copy(query, h.query)
	for range h.nodes {
		u := url.URL{Scheme: h.scheme, Host: h.nodes[0], Path: "/webhdfs/v1" + name, RawQuery: query.Encode()}
		var response *http.Response
		response, err = get(ctx, u.String(), 0, hdfsFailure)
		if err == nil {
			return response.Body, nil
		}
		if _, refused := errors.AsType[refusal](err); refused {
			break
		}
		h.nodes = append(h.nodes[1:], h.nodes[0])
		if ctx.Err() != nil {
			break
		}
	}
	return nil, err
}

func hdfsFailure(response *http.Response) error {
	var answer struct {
		RemoteException struct{ Exception, Message string }
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, 64<<10)).Decode(&answer) // any other body leaves it empty
	remote := answer.RemoteException
	message, _, _ := strings.Cut(remote.Message, "\n")
	switch {
	case remote.Exception == "" && response.StatusCode == http.StatusUnauthorized:
		return refusal{errors.New("the name node requires authentication: add ?delegation=TOKEN to the URL")}
	case remote.Exception == "":
		return httpFailure(response)
	case remote.Exception == "StandbyException" || strings.Contains(message, "StandbyException"):
		return errors.New("the name node is on standby: name them all, as in webhdfs://HOST1:PORT,HOST2:PORT/PATH")
	case remote.Exception == "RetriableException":
		return errors.New(message)
	}
	if token := response.Request.URL.Query().Get("delegation"); token != "" {
		message = strings.ReplaceAll(message, token, "TOKEN")
	}
	return classify(response.StatusCode, fmt.Errorf("%s: %s", remote.Exception, message))
}
