package farm

import (
	"sync"

	"pack/job"
)

// jobObserver is the host's, as package job gets it. It gives each warning once, since the plan, every task and the
// join each work the job out for themselves.
type jobObserver struct {
	job.Observer
	warned sync.Map
}

func (o *jobObserver) Warn(text string) {
	if _, said := o.warned.LoadOrStore(text, true); !said {
		o.Observer.Warn(text)
	}
}

// Spell keeps the host's observer a [job.Speller], if it is one.
func (o *jobObserver) Spell(message string) string {
	if speller, ok := o.Observer.(job.Speller); ok {
		return speller.Spell(message)
	}
	return message
}
