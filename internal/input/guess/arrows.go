package guess

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	titleLine   = regexp.MustCompile(`^\pL\S*(:| \pL)`)
	arrowHeader = regexp.MustCompile(`(?i)^(from|source|src)\w*\W+(to|target|dst|dest)\w*$`)
)

// maxArrowTitle is how many lines may stand above the first arrow.
const maxArrowTitle = 3

// looksLikeArrows recognises lines such as "a -> b". In a table's cell, an arrow is just text.
func looksLikeArrows(head []byte, final bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	lines = lines[titleLines(lines):]
	lines, _ = withoutBullets(lines)
	return len(lines) > 0 && !slices.ContainsFunc(lines, func(line string) bool { return !isArrowLine(line) }) || joinsLongNames(lines)
}

// withoutBullets strips the lines if all are items of a list.
func withoutBullets(lines []string) (_ []string, stripped bool) {
	items := make([]string, len(lines))
	for i, line := range lines {
		items[i] = lists.Bullet.ReplaceAllString(line, "")
		if items[i] == line || !lists.Arrow.MatchString(items[i]) {
			return lines, false
		}
	}
	return items, len(lines) > 1
}

// joinsLongNames recognises "Ann Lee->Bo Ray" and "Ann Lee - Bo Ray" by names that stand on both sides.
func joinsLongNames(lines []string) bool {
	sources, targets := map[string]bool{}, []string{}
	for _, line := range lines {
		parts := lists.Arrow.Split(line, -1)
		if len(parts) != 2 || strings.ContainsAny(line, ",;|\t") {
			return false
		}
		sources[parts[0]], targets = true, append(targets, parts[1])
	}
	return slices.ContainsFunc(targets, func(target string) bool { return sources[target] })
}

// isLinkedLists recognises "a -> b -> c" for a vertex and its neighbours, who each list it in turn.
func isLinkedLists(lines []string) bool {
	s, ok := surveyLists(lines, lists.Style{Marks: "\t", Arrows: true})
	isChain := func(line string) bool { return len(lists.Arrow.FindAllStringIndex(line, 2)) == 2 }
	return ok && s.mutual && s.known > 0 && slices.ContainsFunc(lines, isChain)
}

// titleLines counts the lines of words without an arrow that stand above more lines with one.
func titleLines(lines []string) int {
	n := slices.IndexFunc(lines, lists.Arrow.MatchString)
	if n < 0 || n > maxArrowTitle || len(lines) <= 2*n || slices.ContainsFunc(lines[:n], func(line string) bool { return !titleLine.MatchString(line) }) {
		return 0
	}
	return n
}

func isArrowLine(line string) bool {
	at := lists.Arrow.FindStringSubmatchIndex(line)
	if at == nil || at[0] == 0 || strings.ContainsAny(line[:at[0]], ",;|\t") {
		return false
	}
	before, after := line[:at[0]], line[at[1]:]
	if at[4] >= 0 { // a dash may be part of a name, or stand for no value
		return !strings.ContainsAny(after, ",;|\t") && (!strings.Contains(before, " ") || at[5]-at[4] > 1) && !textfile.IsNumber(before) ||
			!strings.ContainsAny(before+after, " ,;|\t")
	}
	tight := at[0] == at[2]
	return !tight || !strings.Contains(before, " ") && len(lists.Arrow.FindAllStringIndex(line, 2)) == 1 || !strings.ContainsAny(line, " \t,;")
}

// surveyArrows reports whether sources hold blanks. If they do not, neither do targets, and a target's
// further words are neighbours or a value. It also returns the mark before a value that every line has, if any.
func surveyArrows(lines []string) (longNames bool, valueMark string) {
	blank, comma, colon := true, true, true
	sources, neighbours := map[string]bool{}, true // a number after a comma may be a neighbour
	for _, line := range lines {
		parts := lists.Arrow.Split(strings.TrimSuffix(line, ";"), -1)
		source, last := parts[0], parts[len(parts)-1]
		words := strings.Fields(last)
		_, number, _ := strings.Cut(last, ",")
		number = strings.TrimSpace(number)
		longNames = longNames || strings.Contains(source, " ") || strings.Contains(line, `"`)
		blank = blank && len(words) == 2 && textfile.IsNumber(words[1]) && !strings.HasSuffix(words[0], ",")
		comma, colon = comma && textfile.IsNumber(number), colon && strings.Contains(last, ": ") && !strings.Contains(source, ":")
		neighbours = neighbours && !sources[source] && textfile.IsNumber(source) && textfile.IsDigits(source) == textfile.IsDigits(number)
		sources[source] = true
	}
	switch {
	case colon:
		return longNames, ":"
	case comma && !neighbours:
		return longNames, ","
	case blank:
		return longNames, " "
	}
	return longNames, ""
}

// arrowsPlan finds the title, header and style of lines with arrows. They may turn out to be an adjacency list.
func arrowsPlan(r *record.Reader, lines []string) (p lists.Plan, isAdjacency bool) {
	p.Skip = titleLines(lines)
	if p.Skip > 0 {
		r.Warn("%s was skipped as a title; for a table, give --input-format table", textfile.Quote(lines[0]))
	}
	if p.Skip < len(lines) && r.Options.Header != "no" && (r.Options.Header == "yes" || arrowHeader.MatchString(lines[p.Skip])) {
		r.Report.Header = lists.Arrow.Split(lines[p.Skip], -1)
		p.Skip++
	}
	lines, p.Bullets = withoutBullets(lines[p.Skip:])
	p.LongNames, p.ValueMark = surveyArrows(lines)
	return p, p.Skip == 0 && !p.Bullets && r.Options.Format == "" && isLinkedLists(lines)
}
