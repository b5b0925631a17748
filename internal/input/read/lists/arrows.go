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
	// Arrow is one with a head, or dashes between blanks.
	Arrow = regexp.MustCompile(`[ \t]*(<-+>|<=+>|↔|-+>|=+>|→|<-+|←)[ \t]*|[ \t]+(-{1,3}|–|—)[ \t]+`)
	// arrowValue is a value after the target: ": 5", " = 5", " (5)", " (weight: 5)", " [weight=5]" or a tab and anything.
	arrowValue = regexp.MustCompile(`(?:[ \t]*[:=][ \t]*([-+]?[\d.]+)|[ \t]+\((?:\w+ ?[:=] ?)?([-+]?[\d.]+)\)|[ \t]*\[(?:\w+ ?= ?)?"?([^\]"]*)"?\]|\t+([^\t]+))$`)
	// Bullet starts an item of a list: "- ", "3. " or "Edge 3: ".
	Bullet = regexp.MustCompile(`^([-*•]|\d+[.)]|\pL+ #?\d+:)[ \t]+`)
)

// ReadArrows reads lines of ids joined by arrows. The last may be followed by more targets or by a value.
func ReadArrows(r *record.Reader, p Plan) error {
	warned := false
	return eachLine(r, p.Skip, func(line string) error {
		line = strings.TrimSuffix(line, ";")
		if p.Bullets {
			line = Bullet.ReplaceAllString(line, "")
		}
		arrows, parts := Arrow.FindAllString(line, -1), Arrow.Split(line, -1)
		if len(arrows) == 0 && strings.ContainsAny(line, " \t,") && !p.LongNames {
			return errors.New("the line has no arrow, as the others have; for a table, give --input-format table")
		}
		if len(arrows) == 0 {
			return addNeighbours(r, unquoted(line), nil)
		}
		last, value := cutValue(parts[len(parts)-1], p.ValueMark)
		targets := Style{Marks: ",;"}.Words(last)
		if !p.LongNames && len(targets) == 1 && strings.Contains(last, " ") {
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
	r.SetDirection(record.DirectedIf(forward != backward))
	if len(rights) == 0 {
		return addNeighbours(r, left, nil)
	}
	for _, right := range rights {
		source, target := left, right
		if backward && !forward {
			source, target = right, left
		}
		if err := addNeighbours(r, source, []Neighbour{{target, value}}); err != nil {
			return err
		}
	}
	return nil
}
