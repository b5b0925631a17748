package guess

import (
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// withPartitions returns a header's names, and then those of the columns that the file's folders give.
func (g *tableGuess) withPartitions(names []string) []string {
	names = slices.Clip(names)
	for _, partition := range g.sink.Partitions {
		names = append(names, partition.Name)
	}
	return names
}

// addPartitions widens a table by the columns that its folders give, if they have a role by their names, or if it has no two of its own.
func (g *tableGuess) addPartitions(header row, below []row) (row, []row) {
	if g.sink.Partitions == nil {
		return header, below
	}
	l, _ := input.LayoutOfNames(g.withPartitions(header.fields), g.Options.Fields, g.As)
	for i, partition := range g.sink.Partitions {
		isMapped := g.mapper != nil && slices.Contains(g.mapper.Fields, partition.Name)
		isAttribute := slices.ContainsFunc(g.Options.Attributes, func(a update.Attribute) bool { return a.Name == partition.Name })
		if l.Uses(g.Width+i) || isMapped || isAttribute || g.Width < len(g.Layout.IDs()) && !l.HasIDs(g.As) {
			header.fields, g.Constants = append(slices.Clip(header.fields), partition.Name), append(g.Constants, partition.Text)
		}
	}
	for i, r := range below {
		below[i].fields = make([]string, g.Width, len(header.fields))
		copy(below[i].fields, r.fields)
		below[i].fields = append(below[i].fields, g.Constants...)
	}
	g.Header = header.fields
	return header, below
}
