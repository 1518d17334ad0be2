package plan

import (
	"cmp"
	"slices"

	"pack/constrain"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/job/internal/share"
	"pack/media"
)

// Sharing is how the programs of a multiplex divide its rate.
type Sharing struct {
	// VideoRate is what their videos have between them.
	VideoRate media.BitRate
	// Step is the time after which the rates may change.
	Step media.Ticks
	// Unmeasured lists the programs, by their place, whose pictures must be measured before the plan is final.
	Unmeasured []int
}

// Wants reports whether a program's pictures are to be measured.
func (s Sharing) Wants(index int) bool { return slices.Contains(s.Unmeasured, index) }

// shareRate gives each program its rates.
func (m *multiplexPlanner) shareRate() error {
	budget := m.budget()
	sharing := &m.output.Sharing
	sharing.VideoRate = budget.VideoRate()
	sharing.Step = m.step()
	claims, err := m.claims(budget)
	if err != nil {
		return err
	}
	periods := m.periods(claims)
	for i, p := range m.planners {
		if err := p.takeShare(budget, i, periods, sharing.Step); err != nil {
			return p.own(err)
		}
	}
	m.noteUnused(periods[0].Rates)
	return nil
}

func (m *multiplexPlanner) budget() *constrain.Multiplex {
	var members []constrain.Member
	for _, p := range m.planners {
		member := constrain.Member{Profile: p.profile, Request: p.request()}
		if p.program.Video.Copy != nil {
			member.Copy = new(p.describeCopy())
		}
		members = append(members, member)
	}
	return constrain.NewMultiplex(m.output.MuxRate, members)
}

// step is the whole GOPs of the first encode that come to about a second, so that a change costs it no IDR picture.
func (m *multiplexPlanner) step() media.Ticks {
	for _, p := range m.planners {
		if p.hasMotion() {
			rate := p.program.Video.Format().FrameRate
			gop := max(rate.Frame(p.profile.GOP), 1)
			gops := max((rate.Frame(media.Second)+gop/2)/gop, 1)
			return rate.Time(gops * gop)
		}
	}
	return media.Second
}

// hasMotion reports an encode of moving pictures.
func (p *planner) hasMotion() bool { return !p.spec.Mode.Copy && !p.spec.Mode.Still }

// claims has what each program needs and can take. It fails if the needs do not fit.
func (m *multiplexPlanner) claims(budget *constrain.Multiplex) ([]share.Claim, error) {
	var claims []share.Claim
	var floors media.BitRate
	for i, p := range m.planners {
		least, most, err := budget.Range(i)
		if err != nil {
			return nil, p.own(err)
		}
		claim, err := p.claim(m.Members[i].Seat, least, most)
		if err != nil {
			return nil, p.own(err)
		}
		claim.Ended = budget.EndedRate(i)
		claims = append(claims, claim)
		floors += claim.Floor
	}
	if floors > budget.VideoRate() && !m.isFarmed() {
		return nil, fault.Usage.Errorf("the programs do not fit a mux rate of %v, since their videos need %v beside "+
			"the audio and tables: use [MuxRate] %dk or more, or fewer or smaller programs",
			m.output.MuxRate, floors, budget.MuxRateFor(floors)/1000)
	}
	return claims, nil
}

// isFarmed reports that tasks have encoded the pictures, at rates that were found to fit.
func (m *multiplexPlanner) isFarmed() bool {
	return slices.ContainsFunc(m.planners, func(p *planner) bool { return p.spec.Split != nil })
}

// claim takes the least and the most that the program's pictures and level allow.
func (p *planner) claim(seat Seat, least, most media.BitRate) (share.Claim, error) {
	// overLeast is a margin, since at the least rate only pictures with little motion fit.
	const overLeast = 2
	switch {
	case p.spec.Mode.Copy:
		return p.fixedClaim(seat, least, "a copy takes the rate that it needs"), nil
	case p.profile.VideoRate != 0:
		return p.fixedClaim(seat, p.profile.VideoRate, "[VideoRate] fixes its share"), nil
	case p.spec.Split != nil:
		return share.Claim{Floor: p.spec.Split.VideoRate, Ceiling: p.spec.Split.VideoRate}, nil
	}
	format := p.program.Video.Format()
	ceiling := min(cmp.Or(seat.MaxRate, most), most)
	switch {
	case seat.MaxRate != 0 && seat.MinRate > seat.MaxRate:
		return share.Claim{}, fault.Usage.Errorf("[MinVideoRate] is above [MaxVideoRate]")
	case seat.MinRate > most:
		return share.Claim{}, fault.Usage.Errorf("[MinVideoRate] is above the %v that the level of %s receivers allows",
			most, p.profile.Base)
	case ceiling < least:
		return share.Claim{}, fault.Usage.Errorf("%v at %v fps needs %v: raise [MaxVideoRate], or lower [Size]",
			format.Size, format.FrameRate, least)
	}
	floor := min(max(cmp.Or(seat.MinRate, overLeast*least), least), ceiling)
	if p.spec.Mode.Still {
		ceiling = min(max(overLeast*overLeast*least, floor), ceiling) // one picture a second has no use for more
	}
	return share.Claim{Floor: floor, Ceiling: ceiling}, nil
}

func (p *planner) fixedClaim(seat Seat, rate media.BitRate, why string) share.Claim {
	if rate < seat.MinRate || seat.MaxRate != 0 && rate > seat.MaxRate {
		p.notes.Warnf("the video has %v, outside [MinVideoRate] and [MaxVideoRate], since %s", rate, why)
	}
	return share.Claim{Floor: rate, Ceiling: rate}
}

// periods divides the rate. It is in equal parts for as long as any pictures wait to be measured.
func (m *multiplexPlanner) periods(claims []share.Claim) []share.Period {
	sharing := &m.output.Sharing
	equal := []share.Period{{Rates: share.Equal(sharing.VideoRate, claims)}}
	if m.Equal || len(claims) == 1 || m.isFarmed() || allAtCeiling(claims, equal[0].Rates) {
		return equal
	}
	for i, p := range m.planners {
		claim := &claims[i]
		switch difficulty := p.facts.Difficulty; {
		case claim.Floor == claim.Ceiling || !p.hasMotion():
			claim.Steps = p.certainSteps(sharing.Step)
		case p.facts.Pipe:
			p.notes.Addf("a pipe cannot be measured beforehand, so it has a fixed and equal share of the rate")
		case difficulty == nil:
			sharing.Unmeasured = append(sharing.Unmeasured, i)
		default:
			claim.Needs = difficulty.Rates
			claim.Steps = len(difficulty.Rates)
		}
	}
	if len(sharing.Unmeasured) > 0 {
		return equal
	}
	return share.ByNeed(sharing.VideoRate, claims)
}

func allAtCeiling(claims []share.Claim, rates []media.BitRate) bool {
	return slices.EqualFunc(claims, rates, func(c share.Claim, rate media.BitRate) bool { return rate >= c.Ceiling })
}

// certainSteps is how many the program runs for, or 0 if its length is only a guess.
func (p *planner) certainSteps(step media.Ticks) int {
	if p.hasMotion() && (!p.facts.Indexed || p.facts.Pipe) {
		return 0
	}
	return int((p.program.Length + step - 1) / step)
}

// takeShare sets the program's rates from its column of the periods.
func (p *planner) takeShare(budget *constrain.Multiplex, index int, periods []share.Period, step media.Ticks) error {
	if p.spec.Split != nil {
		rates, err := budget.Plan(index, p.spec.Split.VideoRate)
		p.setRates(rates) // which lays the split's figures over them
		return err
	}
	frameRate := p.program.Video.Format().FrameRate
	var spans []chunk.Span
	var highest constrain.Plan
	for _, period := range periods {
		rate := period.Rates[index]
		if len(spans) > 0 && (rate == 0 || rate == spans[len(spans)-1].VideoRate) {
			continue
		}
		rates, err := budget.Plan(index, rate)
		if err != nil {
			return err
		}
		if !p.spec.Mode.Copy {
			rates = p.strained(rates)
		}
		if len(spans) == 0 || rate > highest.VideoRate {
			highest = rates
		}
		spans = append(spans, spanOf(frameRate.Frame(step*media.Ticks(period.Step)), rates))
	}
	p.noteStrain(highest)
	p.setRates(highest)
	if len(spans) > 1 {
		p.program.Video.Spans = spans
	}
	return nil
}

// noteUnused says why a stream will have many null packets.
func (m *multiplexPlanner) noteUnused(rates []media.BitRate) {
	const worthNoting = 0.05 // of the mux rate
	unused := m.output.Sharing.VideoRate
	for _, rate := range rates {
		unused -= rate
	}
	if !m.isFarmed() && float64(unused) > worthNoting*float64(m.output.MuxRate) {
		m.notes.Addf("every video has the most that its settings and its level allow, and null packets fill the other %v",
			unused)
	}
}
