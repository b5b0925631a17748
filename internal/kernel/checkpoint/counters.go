package checkpoint

// Counters is what a driver knows of its job's history. Checkpoints hold it.
type Counters struct {
	Epoch   uint64 `json:"epoch"`
	Applied int64  `json:"applied"`
	Ignored int64  `json:"ignored"`
	Latest  int64  `json:"latest"` // the window's clock, or update.NoTime
}
