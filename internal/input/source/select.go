package source

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// isHidden reports whether tools keep a file or folder of this name for
// themselves. As in Spark, a partition such as _day=1 is not hidden.
func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

// isUnfinished reports whether a name marks a file that is still being written.
func isUnfinished(name string) bool {
	return slices.Contains([]string{"._copying_", ".crdownload", ".inprogress"}, strings.ToLower(path.Ext(name)))
}

// isData tells a folder's data from what tools and authors leave beside it,
// given a slash-separated path inside the folder.
func isData(relative string) bool {
	if relative == "" || strings.HasSuffix(relative, "/") || slices.ContainsFunc(strings.Split(relative, "/"), isHidden) {
		return false
	}
	name := strings.ToLower(path.Base(relative))
	stem, _, _ := strings.Cut(name, ".")
	return !slices.Contains([]string{"readme", "license", "licence", "citing"}, stem) && !isUnfinished(name) &&
		!strings.HasSuffix(name, "_$folder$") && name != "thumbs.db" && name != "desktop.ini" &&
		!slices.Contains([]string{".crc", ".md", ".properties"}, path.Ext(name))
}

// tableFormats are those whose folders keep the files of rows that have been deleted, by what marks such a folder.
var tableFormats = []struct {
	name string
	mark *regexp.Regexp
}{
	{"Delta Lake", regexp.MustCompile(`(^|/)_delta_log(/|$)`)},
	{"Iceberg", regexp.MustCompile(`(^|/)metadata/[^/]*\.metadata\.json(\.gz)?$`)},
	{"Hudi", regexp.MustCompile(`(^|/)\.hoodie(/|$)`)},
}

// refuseTableFormat fails if a slash-separated path marks a table whose log, not its files, says which rows it has.
func refuseTableFormat(name string) error {
	for _, format := range tableFormats {
		if format.mark.MatchString(name) {
			return fmt.Errorf("this holds a table of %s, whose files keep rows that have been deleted or changed; export its current rows as plain Parquet or CSV", format.name)
		}
	}
	return nil
}

func isGlob(location string) bool { return strings.ContainsAny(location, "*?[") }

// selects reports whether a key is data that the pattern matches, or that
// lies in a folder which the pattern matches.
func selects(pattern, key string) bool {
	if pattern == "" {
		return isData(key)
	}
	want, have := strings.Split(pattern, "/"), strings.Split(key, "/")
	if len(have) < len(want) {
		return false
	}
	matched, _ := path.Match(pattern, strings.Join(have[:len(want)], "/"))
	if !matched && !strings.HasPrefix(key, pattern+"/") {
		return false
	}
	inside := have[len(want):]
	return wildcardsAllow(want, have) && (len(inside) == 0 || isData(strings.Join(inside, "/")))
}

// wildcardsAllow reports whether the names that a pattern's wildcards matched
// are fit to read. What the pattern spells out is always fit.
func wildcardsAllow(pattern, names []string) bool {
	for i, part := range pattern {
		name, last := names[i], i == len(pattern)-1
		switch {
		case !isGlob(part) || part == name || isHidden(part) || isUnfinished(part):
		case last && strings.HasSuffix(part, "*") && !isData(name),
			last && (isUnfinished(name) || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")),
			!last && isHidden(name):
			return false
		}
	}
	return true
}

// compareNames orders runs of digits by value, so that day-9 precedes day-10.
func compareNames(a, b string) int {
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, "0123456789"), strings.TrimLeft(b, "0123456789")
		var order int
		if len(restA) < len(a) && len(restB) < len(b) {
			x, y := strings.TrimLeft(a[:len(a)-len(restA)], "0"), strings.TrimLeft(b[:len(b)-len(restB)], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
		} else {
			order, restA, restB = cmp.Compare(a[0], b[0]), a[1:], b[1:]
		}
		if order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}
