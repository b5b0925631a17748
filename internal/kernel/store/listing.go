package store

import "github.com/bladyg/bladyg/internal/kernel/update"

// Listing is rows of the graph's own tables.
type Listing struct {
	// Keys has one for each row of vertices, and two for each row of arcs or events.
	Keys []Key
	// Text has each row's value, and those of a vertex's attributes. TextEnds says where each ends, and may be nil if all are empty.
	Text     []byte
	TextEnds []int
	// These are nil, or have one for each row. Counts says how many equal events a row stands for.
	Times  []int64
	Ends   []update.End
	Counts []uint64
}

// Cell returns the i-th text.
func (l *Listing) Cell(i int) []byte {
	switch {
	case len(l.Text) == 0:
		return []byte{}
	case i == 0:
		return l.Text[:l.TextEnds[0]]
	}
	return l.Text[l.TextEnds[i-1]:l.TextEnds[i]]
}

// Size is about the bytes that the listing takes in a message.
func (l *Listing) Size() int {
	return 4*len(l.Keys) + len(l.Text) + 8*(len(l.TextEnds)+len(l.Times)+len(l.Ends)+len(l.Counts))
}

func (l *Listing) endCell(text []byte) { l.Text, l.TextEnds = text, append(l.TextEnds, len(text)) }

// JoinListings puts listings, whose rows have so many keys and texts, one after another. It also returns the first row of each.
func JoinListings(parts []Listing, keys, texts int) (all Listing, starts []int) {
	if len(parts) == 1 {
		return parts[0], []int{0}
	}
	for _, part := range parts {
		rows := len(all.Keys) / keys
		starts = append(starts, rows)
		for _, end := range part.TextEnds {
			all.TextEnds = append(all.TextEnds, len(all.Text)+end)
		}
		all.Keys, all.Text = append(all.Keys, part.Keys...), append(all.Text, part.Text...)
		for range len(all.Keys)/keys*texts - len(all.TextEnds) {
			all.endCell(all.Text)
		}
		all.Times, all.Ends, all.Counts = append(all.Times, part.Times...), append(all.Ends, part.Ends...), append(all.Counts, part.Counts...)
	}
	return all, starts
}
