package times

import (
	"fmt"
	"sync"
	"time"
	_ "time/tzdata" // for a system that has no zones
)

var zones sync.Map // by name

// LoadZone returns the zone of an IANA name, or nil for "" and UTC.
func LoadZone(name string) (*time.Location, error) {
	if name == "" || name == "UTC" {
		return nil, nil //nolint:nilnil // nil is UTC
	}
	if zone, ok := zones.Load(name); ok {
		return zone.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // which would differ from one machine to the next
		return nil, fmt.Errorf("--time-zone: %q is not the name of a zone, such as Europe/Oslo or America/New_York", name)
	}
	zones.Store(name, zone)
	return zone, nil
}

// InZone returns the instant at which a zone's clocks show what t shows in UTC. If they show it twice
// it is the first, and if they skip it, it is as far after the skip. A nil zone is UTC.
func InZone(t time.Time, zone *time.Location) time.Time {
	if zone == nil {
		return t
	}
	by := func(when time.Time) (instant time.Time, isShown bool) {
		_, offset := when.In(zone).Zone()
		instant = t.Add(-time.Duration(offset) * time.Second).In(zone)
		_, then := instant.Zone()
		return instant, then == offset
	}
	earlier, isShown := by(t.Add(-24 * time.Hour))
	if later, isShownLater := by(t.Add(24 * time.Hour)); !isShown && isShownLater {
		return later
	}
	return earlier
}
