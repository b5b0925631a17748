package lists

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// colonLine is "a: b c". Without a blank after it, a colon counts only between numbers.
	colonLine    = regexp.MustCompile(`^(?:(?:[Nn]ode|[Vv]ertex) )?([^:,;\t{]+?)[ \t]*:(?:[ \t]+(.*))?$`)
	numbersLine  = regexp.MustCompile(`^(\d+):([\d, ]*)$`)
	weightedWord = regexp.MustCompile(`^\(?([^\s,:()]+)[,:(] ?([-+]?[\d.]+(?:[eE][-+]?\d+)?)\)?$`)
	weightedPair = regexp.MustCompile(`\([^()]*\)`)
	// adjacencyHeader names a column of neighbours.
	adjacencyHeader = regexp.MustCompile(`(?i)^"?[\w ]+"?[,;:\t ]+"?(neighbou?rs|adjacent[\w ]*|adjacency[\w ]*)"?$`)
	// pluralHeader does so if its cells hold lists, and numberedName names one of several such columns.
	pluralHeader = regexp.MustCompile(`(?i)^"?[\w ]+"?[,;\t]"?\w*(friends|links|followers|following|follows|connections|contacts|targets|children|edges|references|citations|dependencies|partners)"?$`)
	listCell     = regexp.MustCompile(`^("[^"]*"|[^,;\t"]*)[,;\t].*[,;|\[]`)
	numberedName = regexp.MustCompile(`^(\pL[\pL_ .#-]*)(\d+)$`)
	// NetworkX's multiline lists have a vertex and its degree, and then a line for each neighbour.
	degreeLine    = regexp.MustCompile(`^(\S+) (\d+)$`)
	neighbourLine = regexp.MustCompile(`^(\S+) (\{.*\})$`)
)

// adjacencyStyle is how a file writes a vertex and its neighbours.
type adjacencyStyle struct {
	colon    bool
	marks    string // what separates words
	oneCell  bool   // the neighbours are a table's cell, whose quotes do not make them one name
	arrows   bool   // they separate too
	counted  bool   // the number of neighbours comes before them
	endMark  string // what ends every list
	weighted bool   // a neighbour is b:0.5, b,0.5 or (b, 0.5)
}

func styleOf(lines []string, separator byte) adjacencyStyle {
	style := adjacencyStyle{colon: len(lines) > 0}
	for _, line := range lines {
		style.colon = style.colon && (colonLine.MatchString(line) || numbersLine.MatchString(line))
	}
	if separator == 0 && len(lines) > 0 && arrow.MatchString(lines[0]) && !style.colon && LooksLikeArrows([]byte(strings.Join(lines, "\n")), true) {
		return adjacencyStyle{marks: "\t,", arrows: true}.withFrame(lines)
	}
	text := strings.Join(lines, "\n")
	switch {
	case separator != 0:
		style.marks = string(separator) + "\t"
		return style
	case strings.Trim(strings.Map(dropNumbers, text), " \t\n,;|:[]") == "", !strings.ContainsAny(text, "\t,;|"), isTabbed(lines) && !strings.ContainsAny(text, ",;|"):
		style.marks = " \t,;|"
	default:
		style.marks = "\t,;|"
	}
	weighted := adjacencyStyle{colon: style.colon, marks: " \t;|", weighted: true}
	several := false
	for _, line := range lines {
		words := weighted.words(line)
		if len(words) == 0 || strings.Contains(words[0], ",") || slices.ContainsFunc(words[1:], func(word string) bool { return !weightedWord.MatchString(word) }) {
			return style.withFrame(lines)
		}
		several = several || len(words) > 2
	}
	if several {
		return weighted
	}
	return style.withFrame(lines)
}

// withFrame notes a count before each list, or a mark after it, if every line has one.
func (s adjacencyStyle) withFrame(lines []string) adjacencyStyle {
	counted, lengths, endMark := true, map[int]bool{}, ""
	for i, line := range lines {
		words := s.words(line)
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
		s.counted, s.endMark = counted && len(lengths) > 1, endMark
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

// words splits a line into the vertex and its neighbours. Marks inside quotes do not separate.
func (s adjacencyStyle) words(line string) (words []string) {
	if s.colon {
		parts := colonLine.FindStringSubmatch(line)
		if parts == nil {
			parts = numbersLine.FindStringSubmatch(line)
		}
		if parts == nil {
			return nil
		}
		words, line = []string{unquoted(parts[1])}, parts[2]
	}
	if s.weighted && strings.Contains(line, "), ") || s.weighted && strings.Contains(line, " (") || s.weighted && strings.HasPrefix(strings.TrimLeft(line, "["), "(") {
		line = weightedPair.ReplaceAllStringFunc(line, func(pair string) string { return strings.ReplaceAll(pair, " ", "") })
		line = strings.ReplaceAll(line, "),", ") ")
	}
	if s.arrows {
		line = arrow.ReplaceAllString(line, "\t")
	}
	if s.oneCell {
		line = strings.ReplaceAll(line, `"`, "")
	}
	quoted := false
	for word := range strings.FieldsFuncSeq(line, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && strings.ContainsRune(s.marks, r)
	}) {
		word = unquoted(word)
		switch {
		case len(words) > 0 && len(word) > 2 && word[0] == '[' && word[len(word)-1] == ']' && strings.Contains(word, ","): // a list in a cell
			words = append(words, adjacencyStyle{marks: ","}.words(word[1:len(word)-1])...)
		case len(words) > 0 || !s.colon && strings.HasPrefix(word, "["):
			word = unquoted(strings.Trim(word, "[]{}"))
			fallthrough
		default:
			if word != "" {
				words = append(words, word)
			}
		}
	}
	return words
}

// LooksLikeAdjacency recognises lines of a vertex and its neighbours: by a header or a
// colon, or by lines that are each for another vertex, and vary in length or list one another.
func LooksLikeAdjacency(head []byte, final bool) bool {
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
	case style.colon && s.longNames, style.colon && numbersLine.MatchString(lines[0]) && len(s.lengths) == 1:
		return s.known > 0
	case style.colon:
		return true
	case len(s.lengths) >= 3 || style.weighted:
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
	names := adjacencyStyle{marks: "\t,;"}.words(line)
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
func surveyLists(lines []string, style adjacencyStyle) (s listSurvey, ok bool) {
	s = listSurvey{lengths: map[int]bool{}, numbers: true, mutual: true}
	vertices, arcs := map[string]bool{}, map[[2]string]bool{}
	for _, line := range lines {
		words := style.words(line)
		if len(words) == 0 || vertices[words[0]] && !style.colon || strings.Contains(line, ",,") && !strings.HasSuffix(line, ",") {
			return s, false
		}
		vertex, list := words[0], style.neighbours(words[1:])
		vertices[vertex], s.lengths[len(list)], s.longest = true, true, max(s.longest, len(list))
		s.numbers, s.longNames = s.numbers && textfile.IsDigits(vertex), s.longNames || strings.Contains(vertex, " ")
		for _, n := range list {
			s.mutual = s.mutual && !arcs[[2]string{vertex, n.id}] // a matrix's cells repeat
			arcs[[2]string{vertex, n.id}], s.numbers = true, s.numbers && textfile.IsDigits(n.id)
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

func (s adjacencyStyle) neighbours(words []string) []neighbour {
	if s.counted && len(words) > 0 {
		words = words[1:]
	}
	if len(words) > 0 && words[len(words)-1] == s.endMark {
		words = words[:len(words)-1]
	}
	neighbours := make([]neighbour, len(words))
	for i, word := range words {
		neighbours[i].id = word
		if !s.weighted {
			continue
		}
		if parts := weightedWord.FindStringSubmatch(word); parts != nil {
			neighbours[i] = neighbour{unquoted(parts[1]), parts[2]}
		}
	}
	return neighbours
}

// ReadAdjacency reads lines of a vertex and its neighbours.
func ReadAdjacency(r *record.Reader) error {
	lines, _ := textfile.FirstLines(r.Batch.Text, r.AtEnd, sampleLines)
	if isMultiline(lines) {
		return readMultiline(r)
	}
	mayHeader := len(lines) > 0 && r.Options.Header != "no"
	named := mayHeader && namesLists(lines)
	skipHeader := named || r.Options.Header == "yes" || mayHeader && namesNeighbours(lines[0])
	if mayHeader && !skipHeader && isCount(lines) {
		skipHeader = true
		r.Warn("%s was skipped as a count of vertices; if it is a vertex, give --header no", textfile.Quote(lines[0]))
	}
	if skipHeader && len(lines) > 0 {
		lines = lines[1:]
	}
	separator, _ := input.SeparatorNamed(r.Options.Separator)
	style := styleOf(lines, separator)
	if named && !style.weighted && !style.colon && !slices.ContainsFunc(lines, func(line string) bool {
		words := style.words(line)
		return len(words) > 0 && strings.ContainsAny(words[0], " ,;|")
	}) {
		style = adjacencyStyle{marks: " \t,;|", oneCell: true}
	} else if named && !style.weighted && !style.colon && !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, `"`) }) {
		style.oneCell = true
	}
	doubtBlanks(r, lines, style)
	if r.Options.Format == "" && !style.colon && !named && !strings.Contains(r.File.Base, "adj") {
		r.Warn("the rows were read as an adjacency list of a vertex and its neighbours; --input-format adjacency confirms that, and --input-format table overrules it")
	}
	return eachLine(r, func(line string) error {
		words := style.words(line)
		switch {
		case skipHeader:
			skipHeader = false
			return nil
		case len(words) == 0 && style.colon:
			return errors.New("the line has no vertex and colon at its start, as the others have")
		case len(words) == 0:
			return nil
		}
		return addNeighbours(r, words[0], style.neighbours(words[1:]))
	})
}

// doubtBlanks gives a notice if lines that are split at blanks start with the same word, as names with blanks would.
func doubtBlanks(r *record.Reader, lines []string, style adjacencyStyle) {
	seen := map[string]bool{}
	for _, line := range lines {
		words := style.words(line)
		if len(words) == 0 || style.colon || !strings.Contains(style.marks, " ") || !strings.HasPrefix(line, words[0]+" ") || textfile.IsNumber(words[0]) {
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
	return len(lines) > 1 && degreeLine.MatchString(lines[0]) && slices.ContainsFunc(lines, neighbourLine.MatchString) &&
		!slices.ContainsFunc(lines, func(line string) bool { return !degreeLine.MatchString(line) && !neighbourLine.MatchString(line) })
}

func readMultiline(r *record.Reader) error {
	var vertex string
	var left int64
	err := eachLine(r, func(line string) error {
		if parts := neighbourLine.FindStringSubmatch(line); parts != nil && left > 0 {
			left--
			return addNeighbours(r, vertex, []neighbour{{parts[1], parts[2]}})
		}
		parts := degreeLine.FindStringSubmatch(line)
		if parts == nil || left > 0 {
			return errors.New("expected a vertex and its degree, and then that many lines of a neighbour and its attributes")
		}
		vertex = parts[1]
		left, _ = textfile.ParseCount(parts[2])
		return addNeighbours(r, vertex, nil)
	})
	if err == nil && left > 0 {
		return r.Fail("%d neighbours of %s are missing; the file may be truncated", left, textfile.Quote(vertex))
	}
	return err
}
