package packager

import "pack/internal/mpegts"

// agenda gives each of a fixed number of senders a time, and knows whose is earliest. It is a tournament tree, so
// a change costs the logarithm of their number.
type agenda struct {
	// nodes[1] is the root, and the children of n are 2n and 2n+1. The second half holds the senders in order.
	nodes []appointment
}

type appointment struct {
	at     mpegts.Clock
	sender int
}

// newAgenda starts with every time at never.
func newAgenda(senders int) agenda {
	leaves := 1
	for leaves < senders {
		leaves *= 2
	}
	nodes := make([]appointment, 2*leaves)
	for i := range nodes {
		nodes[i].at = never
	}
	return agenda{nodes}
}

// first is the earliest. Of equals it is the one with the lowest number.
func (a *agenda) first() appointment { return a.nodes[1] }

func (a *agenda) set(sender int, at mpegts.Clock) {
	n := len(a.nodes)/2 + sender
	if a.nodes[n].at == at {
		return
	}
	a.nodes[n] = appointment{at, sender}
	for n /= 2; n > 0; n /= 2 {
		winner := 2 * n
		if a.nodes[winner+1].at < a.nodes[winner].at {
			winner++
		}
		if a.nodes[n] == a.nodes[winner] {
			return
		}
		a.nodes[n] = a.nodes[winner]
	}
}

// turns picks, of the senders that are released, the one that is due first. Those that wait cost nothing.
type turns struct {
	waiting  agenda // by release
	released agenda // by due
	due      []mpegts.Clock
	// release is the earliest time at which next may find a sender.
	release mpegts.Clock
}

func newTurns(senders int) turns {
	return turns{
		waiting:  newAgenda(senders),
		released: newAgenda(senders),
		due:      make([]mpegts.Clock, senders),
		release:  never,
	}
}

// book replaces a sender's turn. A release of never cancels it.
func (t *turns) book(sender int, release, due mpegts.Clock) {
	t.due[sender] = due
	t.released.set(sender, never)
	t.waiting.set(sender, release)
	if t.released.first().at == never {
		t.release = t.waiting.first().at
	} else {
		t.release = min(t.release, release)
	}
}

// next returns the sender whose turn it is. The turn stays with it until it is booked again.
func (t *turns) next(now mpegts.Clock) (sender int, ok bool) {
	for t.waiting.first().at <= now {
		woken := t.waiting.first().sender
		t.waiting.set(woken, never)
		t.released.set(woken, t.due[woken])
	}
	first := t.released.first()
	if first.at == never {
		t.release = t.waiting.first().at
		return 0, false
	}
	return first.sender, true
}
