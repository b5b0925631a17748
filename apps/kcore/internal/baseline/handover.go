package baseline

import "github.com/bladyg/bladyg/apps/kcore/internal/ordered"

// peelingMaster is initial=peel for a strategy other than "ordered": it has the
// order built, and never repaired.
type peelingMaster struct {
	ordered.Master
	schedule Schedule
}

// MasterCompute peels in the epochs that the schedule says.
func (m *peelingMaster) MasterCompute(b *ordered.Barrier) error {
	if b.Superstep() > 0 {
		return m.Master.MasterCompute(b)
	}
	if m.schedule.Duty(b.Fresh()) == Decompose {
		m.StartPeeling(b)
	}
	return nil
}

// takeoverMaster is strategy "ordered" after another initial method, which leaves no order.
type takeoverMaster struct {
	ordered.Master
	built bool
}

// MasterCompute builds the order in the first epoch that has updates.
func (m *takeoverMaster) MasterCompute(b *ordered.Barrier) error {
	switch {
	case b.Fresh():
		m.built = false
	case !m.built:
		m.built = true
		m.StartPeeling(b)
	default:
		return m.Master.MasterCompute(b)
	}
	return nil
}
