package source

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
)

var httpClient = &http.Client{CheckRedirect: func(next *http.Request, via []*http.Request) error {
	next.Header.Del("Referer") // it would carry the first URL's signature to another host
	switch {
	case len(via) > 10:
		return refusal{errors.New("too many redirects")}
	case via[0].URL.Scheme == "https" && next.URL.Scheme != "https":
		return refusal{errors.New("the server redirects from https to plain http")}
	}
	if first := via[0].URL; next.URL.User == nil && isSameServer(first, next.URL) {
		next.URL.User = first.User
	}
	return nil
}}

// isSameServer reports whether a password for one URL may go to another: the
// host and port are the same, or the second is the first's twin over TLS.
func isSameServer(first, next *url.URL) bool {
	port := func(u *url.URL) string {
		return cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	return strings.EqualFold(first.Hostname(), next.Hostname()) &&
		(port(first) == port(next) || port(first) == "80" && port(next) == "443" && next.Scheme == "https")
}

// get requests a URL from an offset on. Any answer but a success is turned
// into an error by failure. No error holds the URL, which may hold secrets.
func get(ctx context.Context, address string, offset int64, failure func(*http.Response) error) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, refusal{errors.New("not a valid URL")}
	}
	request.Header.Set("User-Agent", "bladyg")
	request.Header.Set("Accept-Encoding", "identity") // offsets must count the file's own bytes
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return nil, transportFailure(err)
	}
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusPartialContent {
		defer response.Body.Close()
		return nil, failure(response)
	}
	return response, nil
}

func transportFailure(err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	if lookup, ok := errors.AsType[*net.DNSError](err); untrusted || ok && lookup.IsNotFound {
		return refusal{err}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the server closed the connection")
	}
	return err
}

var errPastEnd = errors.New("the file has become shorter")

func httpFailure(response *http.Response) error {
	if response.StatusCode == http.StatusRequestedRangeNotSatisfiable {
		return refusal{errPastEnd}
	}
	return classify(response.StatusCode, fmt.Errorf("the server answered %s", response.Status))
}

// classify marks err as a refusal unless the HTTP status invites another try.
func classify(status int, err error) error {
	if status >= 500 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
		return err
	}
	return refusal{err}
}

// getter fetches from a web server, whether or not it honours Range.
func getter(address string) fetcher {
	return func(ctx context.Context, offset int64) (part, error) {
		response, err := get(ctx, address, offset, httpFailure) //nolint:bodyclose // the part owns the body
		if err != nil {
			return part{}, err
		}
		p, err := partOf(response.Body, response.Header, response.ContentLength, offset)
		p.unframed = p.size < 0 && response.ProtoMajor == 1 && len(response.TransferEncoding) == 0
		return p, err
	}
}

// partOf positions the answer to a request for the bytes from offset on.
func partOf(body io.ReadCloser, header http.Header, length, offset int64) (part, error) {
	p := part{body: body, size: length, version: cmp.Or(header.Get("ETag"), header.Get("Last-Modified"))}
	var first, last int64
	var err error
	if span := header.Get("Content-Range"); span != "" {
		if _, failed := fmt.Sscanf(span, "bytes %d-%d/%d", &first, &last, &p.size); failed != nil || first > offset {
			err = refusal{fmt.Errorf("the server sent the wrong range %q", span)}
		}
	}
	if err == nil {
		if _, failed := io.CopyN(io.Discard, body, offset-first); failed != nil {
			err = transportFailure(failed)
		}
	}
	if err != nil {
		body.Close()
		return part{}, err
	}
	return p, nil
}
