package embedded

// The options of the built-in apps, for [App]. Each app's page under docs/apps says what they mean.
type (
	// KCoreOptions are for kcore.App.
	KCoreOptions struct {
		Strategy  string `json:"strategy"`
		Initial   string `json:"initial"`
		MaxRounds int    `json:"max_rounds"`
	}
	// DegreeOptions are for degree.App and strength.App.
	DegreeOptions struct {
		Direction Direction `json:"direction"`
	}
	// DistanceOptions are for distance.App.
	DistanceOptions struct {
		Source    string    `json:"source"`
		Sources   string    `json:"sources"`
		Max       *float64  `json:"max"`
		Weighted  *bool     `json:"weighted"` // the default is true
		Direction Direction `json:"direction"`
	}
	// PageRankOptions are for pagerank.App.
	PageRankOptions struct {
		Damping   *float64 `json:"damping"`
		Tolerance float64  `json:"tolerance"`
		Weighted  bool     `json:"weighted"`
		Seeds     string   `json:"seeds"`
	}
	// CommunitiesOptions are for communities.App.
	CommunitiesOptions struct {
		Resolution float64 `json:"resolution"`
		Weighted   bool    `json:"weighted"`
	}
	// CliquesOptions are for cliques.App.
	CliquesOptions struct {
		MinSize    int   `json:"min_size"`
		MaxCliques int64 `json:"max_cliques"`
	}
	// CyclesOptions are for cycles.App.
	CyclesOptions struct {
		MinLength int   `json:"min_length"`
		MaxLength int   `json:"max_length"`
		MaxCycles int64 `json:"max_cycles"`
	}
	// EdgePartOptions are for edgepart.App.
	EdgePartOptions struct {
		Parts     int      `json:"parts"`
		Method    string   `json:"method"`
		Update    string   `json:"update"`
		Imbalance *float64 `json:"imbalance"`
		Threshold *float64 `json:"threshold"`
		Seed      *uint64  `json:"seed"`
	}
)

// Direction says which of a vertex's arcs count.
type Direction string

// The directions.
const (
	In  Direction = "in"
	Out Direction = "out"
	Any Direction = "any"
)
