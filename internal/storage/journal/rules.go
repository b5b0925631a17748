package journal

import "time"

// Rule is what may change, from one start to the next, about how update messages are read.
// The zero Rule reads them as format 1 did.
type Rule struct {
	// After is the sequence of the last message that an earlier rule applies to.
	After       uint64        `json:"after"`
	Revision    int           `json:"revision,omitempty"` // of the readers
	MaxAhead    time.Duration `json:"max_ahead,omitempty"`
	RequireTime bool          `json:"require_time,omitempty"`
	Separator   string        `json:"separator,omitempty"`
	Decimal     string        `json:"decimal,omitempty"`
	Header      string        `json:"header,omitempty"`     // yes or no, if the job settles whether a message has one
	Attributes  int           `json:"attributes,omitempty"` // how many of the catalog's were declared
}

// Rules lists those that a replay may need, oldest first.
type Rules []Rule

// For returns the rule of a message.
func (rules Rules) For(sequence uint64) (rule Rule) {
	for _, r := range rules {
		if r.After < sequence {
			rule = r
		}
	}
	return rule
}

// SetRule makes a rule apply to the messages after a sequence, which no epoch may have yet.
func (c *Catalog) SetRule(after uint64, rule Rule) {
	for len(c.Rules) > 0 && c.Rules[len(c.Rules)-1].After >= after {
		c.Rules = c.Rules[:len(c.Rules)-1]
	}
	last := c.Rules.For(after)
	last.After, rule.After = after, after
	if len(c.Rules) == 0 || last != rule {
		c.Rules = append(c.Rules, rule)
	}
}

// ForgetRules drops the rules that apply only to messages up to a sequence.
func (c *Catalog) ForgetRules(through uint64) {
	for len(c.Rules) > 1 && c.Rules[1].After <= through {
		c.Rules = c.Rules[1:]
	}
}
