package source

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

var schemePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+]+://`)

// IsURL reports whether a location is a URL rather than a path.
func IsURL(location string) bool { return schemePattern.MatchString(location) }

// Redact returns a location without the parts of a URL that may hold secrets:
// the user and password, the query and the fragment. A malformed URL is
// made safe too.
func Redact(location string) string {
	scheme := schemePattern.FindString(location)
	if scheme == "" {
		return location
	}
	rest := location[len(scheme):]
	authority := authorityOf(rest)
	if _, err := parseURL("http", authority); err != nil {
		authority = rest // a password with a slash or a question mark in it
	}
	rest = rest[strings.LastIndexByte(authority, '@')+1:]
	kind := strings.ToLower(scheme)
	onlyWildcards := strings.HasPrefix(kind, "s3") || strings.HasSuffix(kind, "webhdfs://") && !strings.ContainsAny(rest, "=#")
	if cut := strings.IndexAny(rest, "?#"); cut >= 0 && !onlyWildcards {
		rest = rest[:cut]
	}
	return scheme + rest
}

func listRemote(ctx context.Context, location string) ([]File, error) {
	scheme, rest, _ := strings.Cut(location, "://")
	scheme = strings.ToLower(scheme)
	if scheme == "s3" || scheme == "s3a" {
		return listS3(ctx, scheme, rest) // a key is not URL-encoded
	}
	if strings.HasSuffix(scheme, "webhdfs") {
		rest = escapeWildcards(rest)
	}
	u, err := parseURL(scheme, rest)
	if err != nil || u.Host == "" {
		return nil, errors.New("not a valid URL")
	}
	switch scheme {
	case "http", "https":
		file := remoteFile(Redact(location), getter(u.String()))
		file.Part = u.Fragment
		return []File{file}, nil
	case "webhdfs", "swebhdfs":
		return listWebHDFS(ctx, u)
	case "hdfs":
		return nil, errors.New("HDFS is read through its REST API: use webhdfs://NAMENODE:9870/PATH")
	}
	return nil, fmt.Errorf("unknown scheme %q; known are s3, webhdfs, swebhdfs, http and https", scheme)
}

func authorityOf(rest string) string { return rest[:strings.IndexAny(rest+"/", "/?#")] }

// parseURL also accepts several hosts separated by commas, which url.Parse does not.
func parseURL(scheme, rest string) (*url.URL, error) {
	authority := authorityOf(rest)
	hosts := authority[strings.LastIndexByte(authority, '@')+1:]
	_, others, _ := strings.Cut(hosts, ",")
	u, err := url.Parse(scheme + "://" + strings.TrimSuffix(authority, ","+others) + rest[len(authority):])
	if err == nil && others != "" {
		u.Host = hosts
	}
	return u, err
}
