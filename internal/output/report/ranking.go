package report

import "slices"

// ranking keeps the best score of each of the listLength ids that have scored
// highest so far. Of equal scores, the earlier stays ahead.
type ranking[T any] []ranked[T]

type ranked[T any] struct {
	id    string
	score float64
	item  T
}

// admits spares the caller making an id for a score that is too low.
func (r ranking[T]) admits(score float64) bool {
	return len(r) < listLength || score > r[len(r)-1].score
}

func (r *ranking[T]) add(id string, score float64, item T) {
	if own := slices.IndexFunc(*r, func(other ranked[T]) bool { return other.id == id }); own >= 0 {
		if (*r)[own].score >= score {
			return
		}
		*r = slices.Delete(*r, own, own+1)
	}
	at := slices.IndexFunc(*r, func(other ranked[T]) bool { return other.score < score })
	if at < 0 {
		at = len(*r)
	}
	*r = slices.Insert(*r, at, ranked[T]{id, score, item})
	*r = (*r)[:min(len(*r), listLength)]
}
