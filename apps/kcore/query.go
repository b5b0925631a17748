package kcore

import (
	"slices"

	"github.com/bladyg/bladyg/apps/kcore/internal/baseline"
	"github.com/bladyg/bladyg/apps/kcore/internal/ordered"
	"github.com/bladyg/bladyg/framework"
)

func queries() []framework.Query[*worker] {
	return []framework.Query[*worker]{
		framework.Ask("The members of the k-core, in pages.", (*worker).members, joinMembers),
		framework.Ask("A vertex and its neighbours, innermost first.", (*worker).around, joinAround),
		framework.Ask("The vertices with the highest core numbers, and of those the highest degrees.", (*worker).innermost, joinInnermost),
		framework.Ask("Some vertices and the edges among them.", (*worker).among, joinAmong),
		framework.Ask("The greatest core number, and how many vertices have each.", (*worker).shellSizes, joinShells),
	}
}

type membersQuestion struct {
	K      int32  `json:"k" min:"0" doc:"the least core number"`
	Limit  int    `json:"limit" default:"1000" min:"1" max:"100000" doc:"the most vertices in a page"`
	Cursor string `json:"cursor" doc:"the previous page's next"`
}

type members struct {
	K int32 `json:"k"`
	framework.Page
}

func (w *worker) members(q membersQuestion) framework.Page {
	return w.block.Page(q.Cursor, q.Limit, func(v framework.Vertex) bool { return w.cores.Get(v) >= q.K })
}

func joinMembers(q membersQuestion, parts []framework.Page) (members, error) {
	return members{q.K, framework.JoinPages(q.Limit, parts)}, nil
}

type shells struct {
	MaxCore    int     `json:"max_core"`
	Shells     []shell `json:"shells"`
	Rounds     int32   `json:"rounds,omitempty"`
	UpperBound bool    `json:"upper_bound,omitempty"`
}

type shell struct {
	Core     int `json:"core"`
	Vertices int `json:"vertices"`
}

type blockShells struct {
	sizes  ordered.Shells
	rounds baseline.Rounds
}

func (w *worker) shellSizes(framework.None) (part blockShells) {
	if w.ordered != nil {
		part.sizes = w.ordered.Shells()
	}
	if part.sizes == nil {
		part.sizes = ordered.CountShells(w.block, w.cores)
	}
	if slices.Max(part.sizes) > 0 { // an empty block may have missed a decomposition
		part.rounds = w.rounds
	}
	return part
}

func joinShells(_ framework.None, parts []blockShells) (answer shells, _ error) {
	var sizes ordered.Shells
	for _, part := range parts {
		answer.Rounds, answer.UpperBound = max(answer.Rounds, part.rounds.Last), answer.UpperBound || part.rounds.Spent()
		for core, size := range part.sizes {
			sizes.Add(int32(core), size)
		}
	}
	for core, size := range sizes {
		if size > 0 {
			answer.MaxCore, answer.Shells = core, append(answer.Shells, shell{core, size})
		}
	}
	return answer, nil
}
