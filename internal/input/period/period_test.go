package period

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/input/times"
)

func TestBounds(t *testing.T) {
	for _, c := range []struct{ name, at, start, end string }{
		{"hour", "2024-02-29T23:59:59Z", "2024-02-29T23:00:00Z", "2024-03-01T00:00:00Z"},
		{"day", "1969-12-31T12:00:00Z", "1969-12-31T00:00:00Z", "1970-01-01T00:00:00Z"},
		{"week", "2026-01-04T23:00:00Z", "2025-12-29T00:00:00Z", "2026-01-05T00:00:00Z"},
		{"week", "1901-07-01T00:00:00Z", "1901-07-01T00:00:00Z", "1901-07-08T00:00:00Z"},
		{"month", "2026-02-01T00:30:00+01:00", "2026-01-01T00:00:00Z", "2026-02-01T00:00:00Z"},
		{"quarter", "2026-12-31T00:00:00Z", "2026-10-01T00:00:00Z", "2027-01-01T00:00:00Z"},
		{"year", "1950-01-01T00:00:00Z", "1950-01-01T00:00:00Z", "1951-01-01T00:00:00Z"},
	} {
		p, _ := Named(c.name)
		at, _ := time.Parse(time.RFC3339, c.at)
		number := p.Of(at.UnixNano())
		if start, end := p.Start(number).Format(time.RFC3339), p.End(number).Format(time.RFC3339); start != c.start || end != c.end {
			t.Errorf("the %s of %s is %s to %s, want %s to %s", c.name, c.at, start, end, c.start, c.end)
		}
	}
}

func TestEveryTimeLiesInItsPeriod(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, named := Named(rapid.SampledFrom(append([]string{"", ""}, Names...)).Draw(t, "name"))
		if !named {
			p = Every(time.Duration(rapid.Int64Min(1).Draw(t, "length")), "a duration")
		}
		nanos := rapid.Int64Min(math.MinInt64+1).Draw(t, "time")
		number, at := p.Of(nanos), time.Unix(0, nanos)
		last := p.Last(number)
		if at.Before(p.Start(number)) || !at.Before(p.End(number)) || p.Of(last) != number || last < math.MaxInt64 && p.Of(last+1) != number+1 {
			t.Fatalf("%v is in period %d, from %v to %v, whose last time is %d", at, number, p.Start(number), p.End(number), last)
		}
	})
}

func TestPeriodsFollowAZonesClocks(t *testing.T) {
	for _, name := range []string{"Europe/Oslo", "Asia/Kolkata", "America/Sao_Paulo", "Australia/Lord_Howe"} {
		zone, err := times.LoadZone(name)
		if err != nil {
			t.Fatal(err)
		}
		all := []Period{Every(6*time.Hour, "6h"), Every(15*time.Minute, "15m")}
		for _, unit := range Names {
			p, _ := Named(unit)
			all = append(all, p)
		}
		for _, p := range all {
			p = p.In(zone)
			for at := time.Date(2017, time.January, 1, 0, 0, 0, 0, zone); at.Year() == 2017; at = at.Add(97 * time.Minute) {
				number := p.Of(at.UnixNano())
				start := p.Start(number)
				if at.Before(start) || !at.Before(p.End(number)) || p.Of(p.Last(number)) != number ||
					p.String() == "day" && start.Day() != at.Day() || p.String() == "hour" && name == "Asia/Kolkata" && start.Minute() != 0 {
					t.Fatalf("%s: the %s of %v runs from %v to %v", name, p, at, start, p.End(number))
				}
			}
		}
	}
}
