package generate

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// ringEvery is how many ordinary payments there are to each ring, on average.
	ringEvery = 600
	// ringSize makes a ring, whose members all pay one another, a 6-core.
	ringSize = 7
)

// Payments yields JSON lines without end, each with its time: payments among some accounts, about interval apart from start on.
// Most go from an account and its own device to a shop or a friend. Now and then a ring of accounts pay one another
// from a shared device, and one of them is then flagged by an update of its attribute.
func Payments(accounts int, start time.Time, interval time.Duration, seed uint64) iter.Seq2[time.Time, string] {
	return func(yield func(time.Time, string) bool) {
		random, now := rand.New(rand.NewPCG(seed, 0)), start
		pay := func(payer, payee, device int, amount float64) bool {
			now = now.Add(time.Duration(random.ExpFloat64() * float64(interval)))
			status := "ok"
			if device == payer && random.IntN(12) == 0 {
				status = "declined"
			}
			return yield(now, fmt.Sprintf(`{"at":%q,"payer":{"id":%d},"payee":{"id":%d},"amount":%.2f,"status":%q,"device":{"id":"d%d"}}`,
				now.Format(time.RFC3339), payer, payee, amount, status, device))
		}
		for rings := 0; ; {
			payer := random.IntN(accounts)
			payee := (payer + 1 + random.IntN(2)) % accounts
			if shop := int(math.Pow(float64(accounts)/10+1, random.Float64())) - 1; shop != payer && random.IntN(3) > 0 {
				payee = shop
			}
			if !pay(payer, payee, payer, 1+math.Exp(3+random.NormFloat64())) {
				return
			}
			if random.IntN(ringEvery) > 0 {
				continue
			}
			rings++
			var members []int
			for len(members) < min(ringSize, accounts) {
				if account := random.IntN(accounts); !slices.Contains(members, account) {
					members = append(members, account)
				}
			}
			for i, payer := range members {
				for _, payee := range members[:i] {
					if !pay(payer, payee, accounts+rings, 900+100*random.Float64()) {
						return
					}
				}
			}
			if !yield(now, fmt.Sprintf(`{"at":%q,"vertex":"account:%d","attributes":{"flagged":true}}`, now.Format(time.RFC3339), members[0])) {
				return
			}
		}
	}
}
