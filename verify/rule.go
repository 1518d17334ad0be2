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
		list = append(list, Rule{
			ID:       r.id,
			Severity: r.severity,
			Clause:   r.clause,
			Profiles: r.profileNames(),
			Summary:  r.summary,
		})
	}
	slices.SortFunc(list, func(a, b Rule) int { return strings.Compare(a.ID, b.ID) })
	return list
}

// rule is one requirement of a standard. The rules_*.go files declare them, and checks name them when they report.
type rule struct {
	id       string
	severity Severity // set by shall or should
	profiles profileSet
	clause   string
	summary  string // what holds in a good stream
	cure     string // ends each finding's message
}

func (r *rule) appliesTo(p profile) bool { return r.profiles&p.set != 0 }

func (r *rule) profileNames() (names []string) {
	for _, p := range profiles {
		if r.appliesTo(p) {
			names = append(names, p.name)
		}
	}
	return names
}

var allRules []*rule

// shall declares a rule whose breach is an error.
func shall(r rule) *rule { return declare(r, Error) }

// should declares a rule whose breach is a warning.
func should(r rule) *rule { return declare(r, Warning) }

func declare(r rule, severity Severity) *rule {
	r.severity = severity
	allRules = append(allRules, &r)
	return &r
}

// Cures that several rules share.
const (
	cureSource   = "check the link or the capture for lost or damaged packets"
	cureRemux    = "multiplex it again, as pack's copy mode does"
	cureSchedule = "multiplex it again with a scheduler that follows the buffer model, as pack's copy mode does"
	cureEncode   = "encode it again"
	curePMT      = "correct the PMT"
	cureTiming   = "rewrite the timing SEI and time stamps, as pack's copy mode does"
)
