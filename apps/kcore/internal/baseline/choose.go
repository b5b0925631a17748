package baseline

import (
	"github.com/bladyg/bladyg/apps/kcore/internal/ordered"
	"github.com/bladyg/bladyg/framework"
)

// Choose joins an initial method to a strategy, of which at least one is not the default.
func Choose[W Host](initial, strategy string) Algorithm[W] {
	first := initialMethod[W](initial, Schedule{First: Decompose, Later: Idle})
	maintain := Candidates[W]
	switch strategy {
	case "recompute":
		return initialMethod[W](initial, Schedule{First: Decompose, Later: Decompose})
	case "ordered":
		return first.Then(takeover[W]())
	case "matching":
		maintain = Matching[W]
	}
	if initial == "frontier" {
		return maintain(Schedule{First: Decompose, Later: Maintain})
	}
	return first.Then(maintain(Schedule{First: Maintain, Later: Maintain}))
}

func initialMethod[W Host](name string, schedule Schedule) Algorithm[W] {
	switch name {
	case "block":
		return OneToMany[W](schedule)
	case "vertex":
		return OneToOne[W](schedule)
	case "frontier":
		return Matching[W](schedule)
	default:
		return peeling[W](schedule)
	}
}

func initOrdered[W Host](host W) {
	w := host.Baselines()
	w.Ordered = ordered.NewWorker(w.Block, w.Cores)
}

func takeover[W Host]() Algorithm[W] {
	return Algorithm[W]{
		Init: initOrdered[W],
		Program: framework.Hooks(func(host W, s *ordered.Step) (ordered.Report, error) {
			host.Baselines().Rounds.Limit = 0 // whatever came before, this is exact
			return host.Baselines().Ordered.WorkerCompute(s)
		}, &takeoverMaster{}),
	}
}

func peeling[W Host](schedule Schedule) Algorithm[W] {
	return Algorithm[W]{
		Init: initOrdered[W],
		Program: framework.Hooks(func(host W, s *ordered.Step) (ordered.Report, error) {
			return host.Baselines().Ordered.PeelOnly(s)
		}, &peelingMaster{schedule: schedule}),
	}
}
