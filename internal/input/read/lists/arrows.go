package lists

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// arrow is one with a head, or dashes between blanks.
	arrow = regexp.MustCompile(`[ \t]*(<-+>|<=+>|↔|-+>|=+>|→|<-+|←)[ \t]*|[ \t]+(-{1,3}|–|—)[ \t]+`)
	// arrowValue is a value after the target: ": 5", " = 5", " (5)", " (weight: 5)", " [weight=5]" or a tab and anything.
	arrowValue = regexp.MustCompile(`(?:[ \t]*[:=][ \t]*([-+]?[\d.]+)|[ \t]+\((?:\w+ ?[:=] ?)?([-+]?[\d.]+)\)|[ \t]*\[(?:\w+ ?= ?)?"?([^\]"]*)"?\]|\t+([^\t]+))$`)
	// bullet starts an item of a list: "- ", "3. " or "Edge 3: ".
	bullet      = regexp.MustCompile(`^([-*•]|\d+[.)]|\pL+ #?\d+:)[ \t]+`)
	titleLine   = regexp.MustCompile(`^\pL\S*(:| \pL)`)
	arrowHeader = regexp.MustCompile(`(?i)^(from|source|src)\w*\W+(to|target|dst|dest)\w*$`)
)

// maxArrowTitle is how many lines may stand above the first arrow.
const maxArrowTitle = 3

// LooksLikeArrows recognises lines such as "a -> b". In a table's cell, an arrow is just text.
func LooksLikeArrows(head []byte, final bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	lines = lines[titleLines(lines):]
	lines, _ = withoutBullets(lines)
	return len(lines) > 0 && !slices.ContainsFunc(lines, func(line string) bool { return !isArrowLine(line) }) || joinsLongNames(lines)
}

// withoutBullets strips the lines if all are items of a list.
func withoutBullets(lines []string) (_ []string, stripped bool) {
	items := make([]string, len(lines))
	for i, line := range lines {
		items[i] = bullet.ReplaceAllString(line, "")
		if items[i] == line || !arrow.MatchString(items[i]) {
			return lines, false
		}
	}
	return items, len(lines) > 1
}

// joinsLongNames recognises "Ann Lee->Bo Ray" and "Ann Lee - Bo Ray" by names that stand on both sides.
func joinsLongNames(lines []string) bool {
	sources, targets := map[string]bool{}, []string{}
	for _, line := range lines {
		parts := arrow.Split(line, -1)
		if len(parts) != 2 || strings.ContainsAny(line, ",;|\t") {
			return false
		}
		sources[parts[0]], targets = true, append(targets, parts[1])
	}
	return slices.ContainsFunc(targets, func(target string) bool { return sources[target] })
}

// isLinkedLists recognises "a -> b -> c" for a vertex and its neighbours, who each list it in turn.
func isLinkedLists(lines []string) bool {
	s, ok := surveyLists(lines, adjacencyStyle{marks: "\t", arrows: true})
	isChain := func(line string) bool { return len(arrow.FindAllStringIndex(line, 2)) == 2 }
	return ok && s.mutual && s.known > 0 && slices.ContainsFunc(lines, isChain)
}

// titleLines counts the lines of words without an arrow that stand above more lines with one.
func titleLines(lines []string) int {
	n := slices.IndexFunc(lines, arrow.MatchString)
	if n < 0 || n > maxArrowTitle || len(lines) <= 2*n || slices.ContainsFunc(lines[:n], func(line string) bool { return !titleLine.MatchString(line) }) {
		return 0
	}
	return n
}

func isArrowLine(line string) bool {
	at := arrow.FindStringSubmatchIndex(line)
	if at == nil || at[0] == 0 || strings.ContainsAny(line[:at[0]], ",;|\t") {
		return false
	}
	before, after := line[:at[0]], line[at[1]:]
	if at[4] >= 0 { // a dash may be part of a name, or stand for no value
		return !strings.ContainsAny(after, ",;|\t") && (!strings.Contains(before, " ") || at[5]-at[4] > 1) && !textfile.IsNumber(before) ||
			!strings.ContainsAny(before+after, " ,;|\t")
	}
	tight := at[0] == at[2]
	return !tight || !strings.Contains(before, " ") && len(arrow.FindAllStringIndex(line, 2)) == 1 || !strings.ContainsAny(line, " \t,;")
}

// ReadArrows reads lines of ids joined by arrows. The last may be followed by more targets or by a value.
func ReadArrows(r *record.Reader) error {
	lines, _ := textfile.FirstLines(r.Batch.Text, r.AtEnd, sampleLines)
	skip := titleLines(lines)
	if skip > 0 {
		r.Warn("%s was skipped as a title; for a table, give --input-format table", textfile.Quote(lines[0]))
	}
	if skip < len(lines) && arrowHeader.MatchString(lines[skip]) && r.Options.Header != "no" {
		r.Report.Header = arrow.Split(lines[skip], -1)
		skip++
	}
	lines = lines[skip:]
	lines, bullets := withoutBullets(lines)
	if skip == 0 && !bullets && r.Options.Format == "" && isLinkedLists(lines) {
		return ReadAdjacency(r)
	}
	longNames, mark := surveyArrows(lines)
	warned := false
	return eachLine(r, func(line string) error {
		if skip > 0 {
			skip--
			return nil
		}
		line = strings.TrimSuffix(line, ";")
		if bullets {
			line = bullet.ReplaceAllString(line, "")
		}
		arrows, parts := arrow.FindAllString(line, -1), arrow.Split(line, -1)
		if len(arrows) == 0 && strings.ContainsAny(line, " \t,") && !longNames {
			return errors.New("the line has no arrow, as the others have; for a table, give --input-format table")
		}
		if len(arrows) == 0 {
			return addNeighbours(r, unquoted(line), nil)
		}
		last, value := cutValue(parts[len(parts)-1], mark)
		targets := adjacencyStyle{marks: ",;"}.words(last)
		if !longNames && len(targets) == 1 && strings.Contains(last, " ") {
			words := strings.Fields(last)
			if numbers := textfile.IsDigits(strings.Join(words, "")); numbers {
				targets = words
			}
			if !warned {
				r.Warn("%s after an arrow was read as %d targets; put commas between targets, quotes around a name, or a colon before a value", textfile.Quote(last), len(targets))
			}
			warned = true
		}
		for i, drawn := range arrows {
			ends := []string{unquoted(parts[i+1])}
			if i == len(arrows)-1 {
				ends = targets
			}
			if err := addArrows(r, unquoted(parts[i]), drawn, ends, value); err != nil {
				return err
			}
		}
		return nil
	})
}

// surveyArrows reports whether sources hold blanks. If they do not, neither do targets, and a target's
// further words are neighbours or a value. It also returns the mark before a value that every line has, if any.
func surveyArrows(lines []string) (longNames bool, valueMark string) {
	blank, comma, colon := true, true, true
	sources, neighbours := map[string]bool{}, true // a number after a comma may be a neighbour
	for _, line := range lines {
		parts := arrow.Split(strings.TrimSuffix(line, ";"), -1)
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

// cutValue splits the value off the text after the last arrow.
func cutValue(text, mark string) (rest, value string) {
	if at := arrowValue.FindStringSubmatchIndex(text); at != nil && at[0] > 0 {
		group := 2 + slices.IndexFunc(at[2:], func(place int) bool { return place >= 0 })
		return text[:at[0]], text[at[group]:at[group+1]]
	}
	if cut := strings.LastIndex(text, mark); mark != "" && cut > 0 {
		return strings.TrimSpace(text[:cut]), strings.TrimSpace(text[cut+1:])
	}
	return text, ""
}

func addArrows(r *record.Reader, left, drawn string, rights []string, value string) error {
	forward, backward := strings.ContainsAny(drawn, ">→↔"), strings.ContainsAny(drawn, "<←↔")
	r.Undirected = forward == backward
	if len(rights) == 0 {
		return addNeighbours(r, left, nil)
	}
	for _, right := range rights {
		source, target := left, right
		if backward && !forward {
			source, target = right, left
		}
		if err := addNeighbours(r, source, []neighbour{{target, value}}); err != nil {
			return err
		}
	}
	return nil
}
