// Package baseline holds published algorithms for core numbers, which the
// default strategy is compared with.
package baseline

import (
	"github.com/bladyg/bladyg/apps/kcore/internal/ordered"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/pregel"
)

// Duty is what an algorithm does in an epoch.
type Duty uint8

// The duties.
const (
	Idle      Duty = iota
	Decompose      // compute from nothing
	Maintain       // follow the epoch's changes, or in the first epoch adopt another algorithm's result
)

// Schedule gives an algorithm its duty in the first epoch and in the later ones.
type Schedule struct{ First, Later Duty }

// Duty returns the duty for this epoch.
func (s Schedule) Duty(fresh bool) Duty {
	if fresh {
		return s.First
	}
	return s.Later
}

// Worker holds the state of the baselines that run on one block.
type Worker struct {
	Block  *framework.Block
	Cores  *framework.VertexOutput[int32]
	Rounds *Rounds
	// Ordered is the default strategy, if it is the initial method or takes over from one.
	Ordered *ordered.Worker

	candidates *candidates
	matching   *matching
	oneToMany  *oneToMany
	oneToOne   *oneToOne
}

// Host is an app's worker that has a [Worker] in it.
type Host interface{ Baselines() *Worker }

// Algorithm is a program, and the function that makes its state on a block.
type Algorithm[W any] struct {
	Init    func(W)
	Program framework.Program[W]
}

// Then returns an algorithm that runs a and then next in each epoch.
func (a Algorithm[W]) Then(next Algorithm[W]) Algorithm[W] {
	return Algorithm[W]{
		Init: func(w W) {
			a.Init(w)
			next.Init(w)
		},
		Program: a.Program.Then(next.Program),
	}
}

// Candidates is strategy=candidates; see [candidates].
func Candidates[W Host](schedule Schedule) Algorithm[W] {
	return Algorithm[W]{
		Init: func(host W) {
			w := host.Baselines()
			w.candidates = &candidates{view: newView(w.Block, w.Cores)}
		},
		Program: framework.Hooks(func(host W, s *candidatesStep) (candidatesReport, error) {
			return host.Baselines().candidates.WorkerCompute(s)
		}, &candidatesMaster{schedule: schedule}),
	}
}

// Matching is strategy=matching; see [matching].
func Matching[W Host](schedule Schedule) Algorithm[W] {
	return Algorithm[W]{
		Init: func(host W) {
			w := host.Baselines()
			w.matching = newMatching(w.Block, w.Cores)
		},
		Program: framework.Hooks(func(host W, s *matchingStep) ([]change, error) {
			return host.Baselines().matching.WorkerCompute(s)
		}, &matchingMaster{schedule: schedule}),
	}
}

// OneToMany is initial=block; see [oneToMany].
func OneToMany[W Host](schedule Schedule) Algorithm[W] {
	return Algorithm[W]{
		Init: func(host W) {
			w := host.Baselines()
			w.oneToMany = &oneToMany{block: w.Block, cores: w.Cores, rounds: w.Rounds}
		},
		Program: framework.Hooks(func(host W, s *oneToManyStep) (framework.None, error) {
			return host.Baselines().oneToMany.WorkerCompute(s)
		}, &oneToManyMaster{schedule}),
	}
}

// OneToOne is initial=vertex; see [oneToOne].
func OneToOne[W Host](schedule Schedule) Algorithm[W] {
	wake := pregel.WakeNone
	if schedule.Later == Decompose {
		wake = pregel.WakeAll
	}
	return Algorithm[W]{
		Init: func(host W) {
			w := host.Baselines()
			w.oneToOne = newOneToOne(w.Block, w.Cores, w.Rounds)
		},
		Program: pregel.Program(func(host W) *pregel.Runner[estimate] { return host.Baselines().oneToOne.runner }, wake),
	}
}
