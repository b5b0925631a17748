package record

import (
	"regexp"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var (
	weightEntry = regexp.MustCompile(`[{,]\s*u?['"]((?i:weight))['"]:\s*(?:(?:np|numpy)\.\w+\()?([-+.\deE]+)\)?\s*[,}]`)
	// dictionaryEntry is a name with a number, a word or a string.
	dictionaryEntry = regexp.MustCompile(`[{,]\s*u?['"]([^'"]*)['"]:\s*(?:(?:np|numpy)\.\w+\()?(?:([-+.\w]+)|u?'([^']*)'|"([^"]*)")`)
)

// Weight returns the value in a dictionary of attributes as NetworkX writes it: the one that the
// job names, or else its weight. That is nothing for an empty one. Any other value stays as it is.
func (s *Sink) Weight(value update.Span) update.Span {
	text := s.Batch.Bytes(value)
	if len(text) < 2 || text[0] != '{' || text[len(text)-1] != '}' || s.IsLegacy() {
		return value
	}
	part := func(at []int) update.Span { return Span(int(value.Start)+at[0], int(value.Start)+at[1]) }
	if len(text) == 2 {
		return update.Span{}
	}
	named := s.FieldNames[input.Value]
	if named == "" || s.IsReplay() {
		if at := weightEntry.FindSubmatchIndex(text); at != nil {
			return part(at[4:])
		} else if s.IsMessage() || s.SpareNumber != "" {
			return value
		}
	}
	for _, at := range dictionaryEntry.FindAllSubmatchIndex(text, -1) {
		name := string(text[at[2]:at[3]])
		entry := part(at[4+slices.IndexFunc(at[4:], func(place int) bool { return place >= 0 }):])
		if name == named {
			s.Found[input.Value] = true
			return entry
		}
		s.NoteSpare(name, string(s.Batch.Bytes(entry)))
	}
	if named != "" {
		return update.Span{}
	}
	return value
}
