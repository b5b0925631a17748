package files

import (
	"fmt"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// konectSide is the name of a file that describes a KONECT network, its entities or its relations.
	konectSide = regexp.MustCompile(`^(meta|ent|rel)\.(.+)`)
	konectMeta = regexp.MustCompile(`(?m)^(category|code|entity-names|relationship-names): `)
	vertexFile = regexp.MustCompile(`(^|[-_. ])(nodes?|vertices|vertex)([-_ ]?list)?([-_.][^/]*)?\.(csv|tsv|txt|parquet|jsonl?|xlsx)$`)
	edgeFile   = regexp.MustCompile(`edge|link|(^|[-_.])(node|vertex)[-_.].*(node|vertex)`)
	direction  = regexp.MustCompile(`(?m)^[\w.-]*directed\s*=\s*(true|false)\s*$`)
)

// folder knows what files that came together, in a folder or an archive, are to one another.
type folder struct {
	names []string        // in lower case, without folder
	given map[string]bool // the files that a location names one by one
	// hasEdgeFile says that some file's name is that of a list of edges.
	hasEdgeFile bool
}

func newFolder(files []source.File, locations []string) folder {
	f := folder{given: map[string]bool{}}
	for _, file := range files {
		f.names = append(f.names, file.Base())
		f.hasEdgeFile = f.hasEdgeFile || edgeFile.MatchString(file.Base())
	}
	for _, location := range locations {
		f.given[source.Redact(location)] = true
	}
	return f
}

// isSideFile reports whether a file only describes a KONECT network. The members
// of a tar archive are not known ahead, so there its content or its folder's name must show that.
func (f folder) isSideFile(s *source.Stream) bool {
	name := konectSide.FindStringSubmatch(s.Base())
	if name == nil || f.given[s.Name] {
		return false
	}
	parent := path.Base(path.Dir(strings.ToLower(strings.ReplaceAll(s.Name, "#", "/"))))
	return slices.ContainsFunc(f.names, func(other string) bool { return strings.HasPrefix(other, "out.") }) ||
		name[1] == "meta" && konectMeta.Match(s.Head()) || s.InArchive && strings.HasPrefix(name[2], parent)
}

// purpose reads a nodes.csv that lies beside the edges as a list of vertices.
func (f folder) purpose(s *source.Stream, as input.Purpose) input.Purpose {
	accompanied := f.hasEdgeFile || s.InArchive && !f.given[s.Name]
	if as == input.AsGraph && accompanied && vertexFile.MatchString(s.Base()) && !edgeFile.MatchString(s.Base()) && !namesEnds.Match(s.Head()) {
		return input.AsVertices
	}
	return as
}

// namesEnds matches a first line that has a source and a target.
var namesEnds = regexp.MustCompile(`(?i)^[^\r\n]*\b(source|src|from)\b[^\r\n]*\b(target|dst|to)\b`)

// doubtMixture gives a notice if files that were not named one by one differ in format or header, and so may not all be edges.
func (f folder) doubtMixture(reports []input.Report) {
	kind := func(r input.Report) string { return fmt.Sprint(r.Format, r.Header) }
	var first *input.Report
	for i := range reports {
		r := &reports[i]
		if f.given[r.Name] || r.Records == 0 || r.Format == "graphalytics" || slices.Contains(r.Columns, "vertex") && !slices.Contains(r.Columns, "source") {
			continue
		}
		if first == nil {
			first = r
		} else if kind(*r) != kind(*first) && (r.Format != first.Format || r.Header != nil) {
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"it was read as part of the same graph as %s, but has another format or header; a glob, or ARCHIVE#NAME, picks the files that are meant", textfile.Quote(first.Name)))
			return
		}
	}
}

// withVertexFiles adds the .v file that lies beside a Graphalytics .e file.
func withVertexFiles(files []source.File) []source.File {
	var all []source.File
	for _, file := range files {
		if path.Ext(file.Base()) == ".e" {
			vertices, ok := file.Sibling(".v")
			if ok && !slices.ContainsFunc(files, func(f source.File) bool { return f.Name == vertices.Name }) {
				all = append(all, vertices)
			}
		}
		all = append(all, file)
	}
	return all
}

// declaredDirection returns what the .properties file beside a Graphalytics .e file says.
func declaredDirection(file source.File) record.Direction {
	if path.Ext(file.Base()) != ".e" {
		return record.Unstated
	}
	properties, ok := file.Sibling(".properties")
	text, _ := os.ReadFile(properties.Name) // what cannot be read declares nothing
	if found := direction.FindSubmatch(text); ok && found != nil {
		return record.DirectedIf(string(found[1]) == "true")
	}
	return record.Unstated
}

// partitionsOf returns the columns that Hive and Spark keep in the names of a file's folders, as in day=1/part-0.
func partitionsOf(name string) (columns []record.Attribute) {
	name, _, _ = strings.Cut(name, "?")
	folders := strings.FieldsFunc(name, func(c rune) bool { return c == '/' || c == '#' || c == os.PathSeparator })
	for _, folder := range folders[:max(len(folders)-1, 0)] {
		column, value, isPartition := strings.Cut(folder, "=")
		if unescaped, err := url.PathUnescape(value); err == nil {
			value = strings.TrimPrefix(unescaped, "__HIVE_DEFAULT_PARTITION__") // which is null
		}
		if isPartition {
			columns = append(columns, record.Attribute{Name: column, Text: value})
		}
	}
	return columns
}
