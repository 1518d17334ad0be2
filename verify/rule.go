package verify

import (
	"slices"
	"strings"
)

// Severity says how a broken rule counts.
type Severity string

// A broken "shall" is an Error and fails the stream. A broken "should" is a Warning and does not.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Rule describes one check.
type Rule struct {
	ID       string   `json:"rule"`
	Severity Severity `json:"severity"`
	Clause   string   `json:"clause"`
	Profiles []string `json:"profiles"`
	Summary  string   `json:"summary"`
}

// Rules lists every check, by id.
func Rules() []Rule {
	var list []Rule
	for _, r := range allRules {
		out := Rule{ID: r.id, Severity: r.severity, Clause: r.clause, Summary: r.summary}
		for _, p := range profiles {
			if r.profiles&p.set != 0 {
				out.Profiles = append(out.Profiles, p.name)
			}
		}
		list = append(list, out)
	}
	slices.SortFunc(list, func(a, b Rule) int { return strings.Compare(a.ID, b.ID) })
	return list
}

type rule struct {
	id       string
	severity Severity
	profiles profileSet
	clause   string
	summary  string
	cure     string
}

var allRules []*rule

func shall(id string, profiles profileSet, clause, summary, cure string) *rule {
	r := &rule{id, Error, profiles, clause, summary, cure}
	allRules = append(allRules, r)
	return r
}

func should(id string, profiles profileSet, clause, summary, cure string) *rule {
	r := shall(id, profiles, clause, summary, cure)
	r.severity = Warning
	return r
}
