package constrain

import (
	"math"

	"pack/media"
)

// Member is one program of a multiplex. Its profile's mux rate is not used.
type Member struct {
	Profile Profile
	Request Request
	// Copy describes surveyed video that is not encoded, and is otherwise nil.
	Copy *Copy
}

// Multiplex is the rate budget of several programs in one stream. Each has fixed room for all but its video's own bits.
// What is left is theirs to share, in any way and changing over time.
type Multiplex struct {
	rate    media.BitRate
	members []Member
	budgets []budget
}

// NewMultiplex starts the budget of a stream of this rate.
func NewMultiplex(rate media.BitRate, members []Member) *Multiplex {
	m := &Multiplex{rate: rate, members: members}
	var burst float64
	for _, member := range members {
		b := newBudget(member.Profile, member.Request)
		m.budgets = append(m.budgets, b)
		burst += b.burstSlots()
	}
	for i := range m.budgets {
		m.budgets[i].neighbourSlots = burst - m.budgets[i].burstSlots()
	}
	return m
}

func (m *Multiplex) member(index int) Member {
	member := m.members[index]
	member.Profile.MuxRate = m.rate
	return member
}

// VideoRate is what the videos' rates may add up to. It is below zero if not even the rest fits.
func (m *Multiplex) VideoRate() media.BitRate { return m.videoRateAt(m.rate) }

func (m *Multiplex) videoRateAt(mux media.BitRate) media.BitRate {
	slots := float64(mux)/packetBits - m.tablePackets(mux)
	for _, b := range m.budgets {
		slots -= b.audioPackets + b.cuePackets() + b.idlePackets() + drainPauses
	}
	video := roundDown(media.BitRate(slots * payloadBits))
	if len(m.budgets) == 1 { // it has nobody to lend to
		return min(video, m.budgets[0].videoRate(mux))
	}
	return video
}

// lentPadding is the bits of each picture's allowance for stuffing that a multiplex shares out. The allowance is for the
// worst case, which many programs do not meet at once, and it would all go to null packets.
const lentPadding = 8 * 48

// idlePackets is what a video takes beside its own bits.
func (b budget) idlePackets() float64 {
	packets := b.videoPackets(0) - lentPadding*b.frameRate/payloadBits
	if b.sparseBase {
		packets += pcrsPerSecond
	}
	return packets
}

// EndedRate is what a member keeps of the videos' rate once it has ended, for packets with only a PCR.
func (m *Multiplex) EndedRate(index int) media.BitRate {
	return roundUp(media.BitRate(max(pcrsPerSecond-m.budgets[index].idlePackets(), 0) * payloadBits))
}

// tablePackets is the packets a second that the PAT, the PMTs and the SDT take.
func (m *Multiplex) tablePackets(mux media.BitRate) float64 {
	const (
		// A PAT has 13 bytes with its pointer field, and four for each program (H.222.0 2.4.4.3).
		patFixedBytes = 13
		patEntryBytes = 4
		// servicesPerSDT is an allowance: so many have the packets of one service's SDT.
		servicesPerSDT = 4
	)
	programs := float64(len(m.budgets))
	patPackets := math.Ceil(8 * (patFixedBytes + patEntryBytes*programs) / payloadBits)
	var pat, pmts, sdt float64
	for _, b := range m.budgets {
		// A table may have to wait for a PCR of each program, and for the other table of its T-STD.
		const spareSlots = 2
		leadSlots := patPackets + b.pmtPackets() + spareSlots + programs*min(systemRx/float64(mux), 1)
		pat = max(pat, repeatedAmongMany(patPackets, b.profile.PATInterval, leadSlots, mux))
		pmts += repeatedAmongMany(b.pmtPackets(), b.profile.PMTInterval, leadSlots, mux)
		sdt = b.sdtPackets() * math.Ceil(programs/servicesPerSDT)
	}
	return pat + pmts + sdt
}

// repeatedAmongMany is repeated for a multiplex, where the packager starts each table earlier.
func repeatedAmongMany(packets float64, interval media.Ticks, leadSlots float64, mux media.BitRate) float64 {
	const earliest = 0.85 // of its interval
	return max(repeated(packets, interval, leadSlots, mux), packets/(earliest*interval.Seconds()))
}

// MuxRateFor is the lowest mux rate, in whole kbit/s, that leaves the videos this much.
func (m *Multiplex) MuxRateFor(video media.BitRate) media.BitRate {
	// eachProgram is the least that the packager takes for a program's PCRs and PMTs.
	const eachProgram = 75_000
	mux := max(roundUp(video), lowestMuxRate+eachProgram*media.BitRate(len(m.members)-1))
	for {
		short := video - m.videoRateAt(mux)
		if short <= 0 {
			return mux
		}
		mux += roundUp(min(short/2+1, mux/10)) // in steps, since the tables take less of a faster stream
	}
}

// Range gives the least and the most that a member's video can be given. A copy needs just the one rate.
func (m *Multiplex) Range(index int) (least, most media.BitRate, err error) {
	member := m.member(index)
	b := m.budgets[index]
	if member.Copy == nil {
		least = leastRate(member.Request.Video) + roundUp(b.signalling)
		most, _ = member.Profile.rateCeiling(member.Request.Video)
		return least, most, nil
	}
	plan, err := startPlan(member.Profile, member.Request)
	if err != nil {
		return 0, 0, err
	}
	packets, err := plan.surveyedPackets(member.Profile, b, member.Copy.Survey)
	need := roundUp(media.BitRate(max(packets-b.idlePackets(), 0) * payloadBits))
	need = max(need, m.EndedRate(index))
	return need, need, err
}

// Plan makes a member's plan for video at this rate. The level and the HRD of its highest rate serve all the others.
func (m *Multiplex) Plan(index int, video media.BitRate) (Plan, error) {
	member := m.member(index)
	if member.Copy == nil {
		member.Profile.VideoRate = video
		plan, err := newPlan(member.Profile, member.Request, m.budgets[index])
		plan.lentPadding = lentPadding
		return plan, err
	}
	plan, err := newCopyPlan(member.Profile, member.Request, *member.Copy, m.budgets[index])
	plan.VideoRate = video
	return plan, err
}
