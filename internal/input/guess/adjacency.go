package guess

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// adjacencyHeader names a column of neighbours.
	adjacencyHeader = regexp.MustCompile(`(?i)^"?[\w ]+"?[,;:\t ]+"?(neighbou?rs|adjacent[\w ]*|adjacency[\w ]*)"?$`)
	// pluralHeader does so if its cells hold lists, and numberedName names one of several such columns.
	pluralHeader = regexp.MustCompile(`(?i)^"?[\w ]+"?[,;\t]"?\w*(friends|links|followers|following|follows|connections|contacts|targets|children|edges|references|citations|dependencies|partners)"?$`)
	listCell     = regexp.MustCompile(`^("[^"]*"|[^,;\t"]*)[,;\t].*[,;|\[]`)
	numberedName = regexp.MustCompile(`^(\pL[\pL_ .#-]*)(\d+)$`)
)

func styleOf(lines []string, separator byte) lists.Style {
	style := lists.Style{Colon: len(lines) > 0}
	for _, line := range lines {
		style.Colon = style.Colon && (lists.ColonLine.MatchString(line) || lists.NumbersLine.MatchString(line))
	}
	if separator == 0 && len(lines) > 0 && lists.Arrow.MatchString(lines[0]) && !style.Colon && looksLikeArrows([]byte(strings.Join(lines, "\n")), true) {
		return withFrame(lists.Style{Marks: "\t,", Arrows: true}, lines)
	}
	text := strings.Join(lines, "\n")
	switch {
	case separator != 0:
		style.Marks = string(separator) + "\t"
		return style
	case strings.Trim(strings.Map(dropNumbers, text), " \t\n,;|:[]") == "", !strings.ContainsAny(text, "\t,;|"), isTabbed(lines) && !strings.ContainsAny(text, ",;|"):
		style.Marks = " \t,;|"
	default:
		style.Marks = "\t,;|"
	}
	weighted := lists.Style{Colon: style.Colon, Marks: " \t;|", Weighted: true}
	several := false
	for _, line := range lines {
		words := weighted.Words(line)
		if len(words) == 0 || strings.Contains(words[0], ",") || slices.ContainsFunc(words[1:], func(word string) bool { return !lists.WeightedWord.MatchString(word) }) {
			return withFrame(style, lines)
		}
		several = several || len(words) > 2
	}
	if several {
		return weighted
	}
	return withFrame(style, lines)
}

// withFrame notes a count before each list, or a mark after it, if every line has one.
func withFrame(s lists.Style, lines []string) lists.Style {
	counted, lengths, endMark := true, map[int]bool{}, ""
	for i, line := range lines {
		words := s.Words(line)
		if len(words) < 2 {
			return s
		}
		last := words[len(words)-1]
		if i == 0 && slices.Contains([]string{"-1", "NULL", "null", "None", "nil"}, last) {
			endMark = last
		} else if last != endMark {
			endMark = ""
		}
		counted, lengths[len(words)] = counted && words[1] == strconv.Itoa(len(words)-2), true
	}
	if len(lines) >= 3 {
		s.Counted, s.EndMark = counted && len(lengths) > 1, endMark
	}
	return s
}

// isTabbed reports whether each line is one word, a tab and a list, as MapReduce jobs write them.
func isTabbed(lines []string) bool {
	return !slices.ContainsFunc(lines, func(line string) bool {
		vertex, list, _ := strings.Cut(line, "\t")
		return strings.ContainsAny(vertex, " ,;|") || strings.Contains(list, "\t")
	})
}

func dropNumbers(r rune) rune {
	if r >= '0' && r <= '9' {
		return -1
	}
	return r
}

// looksLikeAdjacency recognises lines of a vertex and its neighbours: by a header or a
// colon, or by lines that are each for another vertex, and vary in length or list one another.
func looksLikeAdjacency(head []byte, final bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	if len(lines) == 0 {
		return false
	}
	if isMultiline(lines) || namesLists(lines) {
		return true
	}
	if namesNeighbours(lines[0]) {
		s, ok := surveyLists(lines[1:], styleOf(lines[1:], 0))
		return ok && s.known > 0
	}
	if isCount(lines) {
		lines = lines[1:]
	}
	style := styleOf(lines, 0)
	s, ok := surveyLists(lines, style)
	if !ok || s.neighbours == 0 {
		return false
	}
	mostlyKnown, tabbed := 3*s.known >= 2*s.neighbours, isTabbed(lines) && s.longest > 1
	switch {
	case style.Colon && s.longNames, style.Colon && lists.NumbersLine.MatchString(lines[0]) && len(s.lengths) == 1:
		return s.known > 0
	case style.Colon:
		return true
	case len(s.lengths) >= 3 || style.Weighted:
		return mostlyKnown || s.numbers && s.neighbours > len(lines)
	}
	return mostlyKnown && (tabbed && len(s.lengths) > 1 || s.mutual && (tabbed || s.longest > 2))
}

// namesLists reports whether the first line names a column of vertices, and one of lists of their neighbours.
func namesLists(lines []string) bool {
	return adjacencyHeader.MatchString(lines[0]) || pluralHeader.MatchString(lines[0]) && slices.ContainsFunc(lines[1:], listCell.MatchString)
}

// namesNeighbours recognises a header such as name,friend1,friend2,friend3.
func namesNeighbours(line string) bool {
	names := lists.Style{Marks: "\t,;"}.Words(line)
	if len(names) < 4 || numberedName.MatchString(names[0]) {
		return false
	}
	stem := strings.TrimSuffix(names[1], "1")
	for i, name := range names[1:] {
		if name != stem+strconv.Itoa(i+1) || !numberedName.MatchString(name) {
			return false
		}
	}
	return true
}

// isCount reports whether the first line counts the others.
func isCount(lines []string) bool {
	count, ok := textfile.ParseCount(lines[0])
	if !ok || len(lines) < 4 || len(lines) < sampleLines && count != int64(len(lines)-1) {
		return false
	}
	return count >= int64(len(lines)-1)
}

// listSurvey describes some lines as an adjacency list.
type listSurvey struct {
	lengths           map[int]bool // of the lists
	longest           int
	neighbours, known int  // known ones have a line of their own
	numbers           bool // every id is digits
	longNames         bool // some vertex has a blank in it
	mutual            bool // each known neighbour lists the vertex in turn
}

// surveyLists fails if a line does not fit the style or, without colons, is a vertex's second.
func surveyLists(lines []string, style lists.Style) (s listSurvey, ok bool) {
	s = listSurvey{lengths: map[int]bool{}, numbers: true, mutual: true}
	vertices, arcs := map[string]bool{}, map[[2]string]bool{}
	for _, line := range lines {
		words := style.Words(line)
		if len(words) == 0 || vertices[words[0]] && !style.Colon || strings.Contains(line, ",,") && !strings.HasSuffix(line, ",") {
			return s, false
		}
		vertex, list := words[0], style.Neighbours(words[1:])
		vertices[vertex], s.lengths[len(list)], s.longest = true, true, max(s.longest, len(list))
		s.numbers, s.longNames = s.numbers && textfile.IsDigits(vertex), s.longNames || strings.Contains(vertex, " ")
		for _, n := range list {
			s.mutual = s.mutual && !arcs[[2]string{vertex, n.ID}] // a matrix's cells repeat
			arcs[[2]string{vertex, n.ID}], s.numbers = true, s.numbers && textfile.IsDigits(n.ID)
		}
	}
	s.neighbours = len(arcs)
	for arc := range arcs {
		if vertices[arc[1]] {
			s.known++
			s.mutual = s.mutual && arc[0] != arc[1] && arcs[[2]string{arc[1], arc[0]}]
		}
	}
	return s, true
}

// doubtBlanks gives a notice if lines that are split at blanks start with the same word, as names with blanks would.
func doubtBlanks(r *record.Reader, lines []string, style lists.Style) {
	seen := map[string]bool{}
	for _, line := range lines {
		words := style.Words(line)
		if len(words) == 0 || style.Colon || !strings.Contains(style.Marks, " ") || !strings.HasPrefix(line, words[0]+" ") || textfile.IsNumber(words[0]) {
			continue
		}
		if seen[words[0]] && r.Options.Separator == "" {
			r.Warn("%s starts several lines, and was read as one vertex; names with blanks need quotes, and --separator blank confirms it", textfile.Quote(words[0]))
			return
		}
		seen[words[0]] = true
	}
}

func isMultiline(lines []string) bool {
	return len(lines) > 1 && lists.DegreeLine.MatchString(lines[0]) && slices.ContainsFunc(lines, lists.NeighbourLine.MatchString) &&
		!slices.ContainsFunc(lines, func(line string) bool {
			return !lists.DegreeLine.MatchString(line) && !lists.NeighbourLine.MatchString(line)
		})
}

// adjacencyPlan finds the header and the style of an adjacency list.
func adjacencyPlan(r *record.Reader, lines []string) (p lists.Plan) {
	if isMultiline(lines) {
		return lists.Plan{Multiline: true}
	}
	mayHeader := len(lines) > 0 && r.Options.Header != "no"
	named := mayHeader && namesLists(lines)
	switch {
	case named, mayHeader && (r.Options.Header == "yes" || namesNeighbours(lines[0])):
		p.Skip = 1
	case mayHeader && isCount(lines):
		p.Skip = 1
		r.Warn("%s was skipped as a count of vertices; if it is a vertex, give --header no", textfile.Quote(lines[0]))
	}
	lines = lines[p.Skip:]
	separator, _ := input.SeparatorNamed(r.Options.Separator)
	style := styleOf(lines, separator)
	hasLongName := func(line string) bool {
		words := style.Words(line)
		return len(words) > 0 && strings.ContainsAny(words[0], " ,;|")
	}
	switch {
	case !named || style.Weighted || style.Colon:
	case !slices.ContainsFunc(lines, hasLongName):
		style = lists.Style{Marks: " \t,;|", OneCell: true}
	case !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, `"`) }):
		style.OneCell = true
	}
	doubtBlanks(r, lines, style)
	if r.Options.Format == "" && !style.Colon && !named && !strings.Contains(r.File.Base, "adj") {
		r.Warn("the rows were read as an adjacency list of a vertex and its neighbours; --input-format adjacency confirms that, and --input-format table overrules it")
	}
	p.Style = style
	return p
}
