package telecine

// fieldEvidence says how a field is related to those before it. A cost is below zero where the relation holds, above
// it where it does not, and near zero where nothing moves.
type fieldEvidence struct {
	// comb is that with the field before, and change is from the one before that.
	comb, change blocks
	// joinCost is for showing the same picture as the field before, and repeatCost for repeating the one before that.
	joinCost, repeatCost float64
}

// noise is a difference, in levels of luma, that says nothing.
const noise = 0.2

// fields lists the window's fields in the order in which they are shown.
func (w Window) fields() []fieldEvidence {
	var fields []fieldEvidence
	for _, m := range w.Frames {
		if w.FieldRate {
			// Whole pictures do not comb, but differ.
			change := larger(m.change[Top], m.change[Bottom])
			fields = append(fields, fieldEvidence{comb: change, change: change})
			continue
		}
		first := fieldEvidence{comb: m.crossComb[w.First], change: m.change[w.First]}
		second := fieldEvidence{comb: m.comb, change: m.change[w.First.Other()]}
		fields = append(fields, first, second)
	}
	for i := range fields {
		fields[i].joinCost = w.joinCost(fields, i)
		if !w.FieldRate {
			fields[i].repeatCost = repeatCost(fields, i)
		}
	}
	return fields
}

// at is empty outside the window.
func at(fields []fieldEvidence, i int) fieldEvidence {
	if i < 0 || i >= len(fields) {
		return fieldEvidence{}
	}
	return fields[i]
}

// weigh scales a cost by the change in the block that changes most. Noise looks like video and never like a cadence,
// so it takes more motion to speak against film than for it, and a quiet picture leans towards it.
func weigh(cost, peak float64) float64 {
	const (
		// At these peaks a cost counts half.
		halfFor, halfAgainst = 1, 5
		leaning              = 0.06
	)
	if cost < 0 {
		return cost * peak / (peak + halfFor)
	}
	sure := peak * peak / (peak*peak + halfAgainst*halfAgainst)
	return cost*sure - leaning*(1-sure)
}

// joinCost compares a field's comb with that of its neighbours. In film, one of those starts another frame.
func (w Window) joinCost(fields []fieldEvidence, i int) float64 {
	const (
		undecided = 0.7 // video has a ratio of about 1
		tolerated = 1.3
		highest   = 5
	)
	before, own, after := at(fields, i-1), fields[i], at(fields, i+1)
	moving := larger(own.change, after.change)
	if w.FieldRate {
		moving = larger(moving, before.change)
	}
	if moving == nil {
		moving = at(fields, i+2).change
	}
	comb := func(step int) float64 { return at(fields, i+step).comb.meanWhere(moving) + noise }
	cost := min(comb(0)/max(comb(-1), comb(1)), highest) - undecided
	// Beside an edit the neighbours comb too. But one of any two fields in a row is a match, which shows what is usual.
	usual := max(min(comb(-1), comb(-2)), min(comb(1), comb(2)))
	cost += max(min(comb(0)/usual, highest)-tolerated, 0)
	return weigh(cost, moving.peak())
}

// repeatCost compares a field's change with that on the quieter side of it, since the other may hold a cut. The mean
// sees through a time code that is burnt in, and the peak sees a small thing move among noise.
func repeatCost(fields []fieldEvidence, i int) float64 {
	const (
		undecided = 0.65
		highest   = 2
		weight    = 3
	)
	around := func(measure func(blocks) float64) float64 {
		side := func(step int) float64 {
			return max(measure(at(fields, i+step).change), measure(at(fields, i+2*step).change))
		}
		switch {
		case at(fields, i-1).change == nil:
			return side(1)
		case at(fields, i+1).change == nil:
			return side(-1)
		}
		return min(side(-1), side(1))
	}
	own := fields[i].change
	peak := around(blocks.peak)
	ratio := min((own.mean()+noise)/(around(blocks.mean)+noise), (own.peak()+noise)/(peak+noise), highest)
	return weigh(weight*(ratio-undecided), max(peak, own.peak()))
}
