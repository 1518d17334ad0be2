package capture

import (
	"cmp"
	"math"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// Program is a service over the whole stream.
type Program struct {
	Video, Audio []*Track
	// Others lists the streams that are neither video, sound nor cues.
	Others []Entry
	// Numbers has each program_number that the service has had.
	Numbers []uint16
	// Changes is set if the PMT does.
	Changes bool
}

// Track is what a viewer takes for one stream, whichever PIDs and codecs it has.
type Track struct {
	// Entry is the track's latest listing.
	Entry Entry
	// Pieces is empty if no PES packet can be found.
	Pieces []Piece
	// Packets counts all that came on the track's first PID.
	Packets int64

	listed bool // in the version before the one that is being matched
}

// Piece is a stretch of a track on one PID and in one codec.
type Piece struct {
	Entry  Entry
	Runs   Runs
	Faults []Fault

	stride int
	rough  bool
}

// Runs is those of every piece.
func (t *Track) Runs() Runs {
	var runs Runs
	for _, p := range t.Pieces {
		runs = append(runs, p.Runs...)
	}
	return runs
}

// Since returns the pieces from about this time on. It guesses the place as if the rate were constant, and may miss
// either way.
func Since(pieces []Piece, t media.Ticks) []Piece {
	for len(pieces) > 1 && pieces[1].Runs.Start() <= t {
		pieces = pieces[1:]
	}
	pieces = slices.Clone(pieces)
	first := &pieces[0]
	for len(first.Runs) > 1 && first.Runs[1].Start() <= t {
		first.Runs = first.Runs[1:]
	}
	first.Runs = slices.Clone(first.Runs)
	r := *first.Runs[0]
	part := min(max(float64(t-r.Start())/float64(max(r.End()-r.Start(), 1)), 0), 1)
	packets := Place(part * float64(r.To-r.From) / float64(first.stride))
	r.From += packets * Place(first.stride)
	first.Runs[0] = &r
	return pieces
}

// Plain reports a track that needs no help to be read: one piece, with no break in its counter or its clock.
func (t *Track) Plain() bool {
	if len(t.Pieces) != 1 {
		return false
	}
	p := t.Pieces[0]
	return len(p.Runs) == 1 && len(p.Faults) == 0 && !p.rough
}

// follow turns a service's PMTs into tracks.
func (s *Surveyor) follow(h *history) *Program {
	p := &Program{Numbers: h.numbers, Changes: len(h.versions) > 1 || len(h.numbers) > 1}
	// taken is where each PID's last listing ended. What comes before a PID is listed belongs to that listing.
	taken := map[media.PID]Place{}
	for i, v := range h.versions {
		end := Place(math.MaxInt64)
		if i+1 < len(h.versions) {
			end = h.versions[i+1].from
		}
		byKind := map[Kind][]Piece{}
		for _, e := range v.entries {
			to := end
			if i+1 < len(h.versions) && !h.versions[i+1].lists(e.PID) {
				to = s.stream(e.PID).drainedBy(end)
			}
			piece := s.piece(e, taken[e.PID], to)
			taken[e.PID] = to
			kind := piece.Entry.kind
			byKind[kind] = append(byKind[kind], piece)
			isThis := func(other Entry) bool { return other.PID == e.PID }
			if (kind == Other || kind == text) && !slices.ContainsFunc(p.Others, isThis) {
				p.Others = append(p.Others, e)
			}
		}
		p.Video = s.extend(p.Video, byKind[Video])
		p.Audio = s.extend(p.Audio, byKind[Audio])
	}
	p.Video = joinSuccessors(p.Video)
	return p
}

func (v version) lists(pid media.PID) bool {
	return slices.ContainsFunc(v.entries, func(e Entry) bool { return e.PID == pid })
}

// drainedBy is where a stream ends that the PMT drops at this place. A multiplexer may still hold a little of it.
func (st *stream) drainedBy(dropped Place) Place {
	const longest = 2 * media.Second // twice the longest stay in a decoder's buffers (H.222.0 2.4.2.6)
	runs := st.recorder.Runs
	i := runs.Index(dropped) + 1
	if i >= len(runs) || runs[i].From < dropped {
		return dropped
	}
	rest := runs[i]
	if rest.restart || isJump(rest.firstDTS-runs[i-1].lastDTS, longest) || rest.End()-rest.Start() > longest {
		return dropped
	}
	return rest.From + 1
}

// piece gathers the runs of an entry's PID that start between two places. They are copies, since programs can
// share a PID.
func (s *Surveyor) piece(e Entry, from, to Place) Piece {
	st := s.stream(e.PID)
	piece := Piece{Entry: e, rough: st.rough}
	piece.stride, _ = s.framer.Form()
	copies := map[*Run]*Run{}
	for _, r := range st.recorder.Runs[st.recorder.Runs.Index(from):] {
		if r.From >= to {
			break
		}
		if r.From < from {
			continue
		}
		if piece.Entry.kind == Other && !slices.Contains(layerTypes, e.Type) {
			piece.Entry.kind = st.kinds[r]
		}
		st.claimed = max(st.claimed, r.serial+1)
		own := *r
		copies[r] = &own
		piece.Runs = append(piece.Runs, &own)
	}
	for _, f := range st.faults {
		if own, ok := copies[f.run]; ok {
			f.run = own
			piece.Faults = append(piece.Faults, f)
		}
	}
	return piece
}

// likenesses are the reasons to take a stream for the continuation of a track, from the best to the worst.
var likenesses = []func(t *Track, e Entry) bool{
	func(t *Track, e Entry) bool { return t.Entry.same(e) },
	func(t *Track, e Entry) bool { return t.Entry.language == e.language && t.Entry.codec == e.codec },
	func(t *Track, e Entry) bool { return t.Entry.language == e.language && t.Entry.PID == e.PID },
	func(t *Track, e Entry) bool { return t.Entry.language == e.language },
	func(t *Track, e Entry) bool { return t.listed && t.Entry.PID == e.PID },
	func(t *Track, e Entry) bool { return t.listed && t.Entry.codec == e.codec },
	func(t *Track, _ Entry) bool { return t.listed },
}

// extend gives each piece of one version of the PMT to a track, or to a new one. Among equals the order decides.
func (s *Surveyor) extend(tracks []*Track, pieces []Piece) []*Track {
	owners := make([]*Track, len(pieces))
	for _, alike := range likenesses {
		for i, piece := range pieces {
			for _, t := range tracks {
				if owners[i] == nil && alike(t, piece.Entry) && !slices.Contains(owners, t) {
					owners[i] = t
				}
			}
		}
	}
	for _, t := range tracks {
		t.listed = false
	}
	for i, piece := range pieces {
		t := owners[i]
		if t == nil {
			t = &Track{Packets: s.stream(piece.Entry.PID).packets}
			tracks = append(tracks, t)
		}
		t.add(piece)
	}
	return tracks
}

func (t *Track) add(piece Piece) {
	t.Entry = piece.Entry
	t.listed = true
	n := len(t.Pieces)
	switch {
	case len(piece.Runs) == 0:
	case n > 0 && t.Pieces[n-1].Entry.same(piece.Entry) && t.Pieces[n-1].adjoins(piece):
		last := &t.Pieces[n-1]
		last.Runs = append(last.Runs, piece.Runs...)
		last.Faults = append(last.Faults, piece.Faults...)
	default:
		t.Pieces = append(t.Pieces, piece)
	}
}

// adjoins reports whether nothing else was on the PID between two pieces.
func (p Piece) adjoins(next Piece) bool { return p.Runs.last().serial+1 == next.Runs[0].serial }

// joinSuccessors makes one track of videos that follow each other, although the PMT lists them side by side.
func joinSuccessors(videos []*Track) []*Track {
	videos = slices.DeleteFunc(videos, func(t *Track) bool { return len(t.Pieces) == 0 })
	slices.SortStableFunc(videos, func(a, b *Track) int { return cmp.Compare(a.Runs()[0].From, b.Runs()[0].From) })
	var joined []*Track
	for _, t := range videos {
		from := t.Runs()[0].From
		i := slices.IndexFunc(joined, func(before *Track) bool {
			runs := before.Runs()
			return runs.Units() > 1 && runs.last().To < from // a single picture is a poster
		})
		if i < 0 || t.Runs().Units() == 1 {
			joined = append(joined, t)
			continue
		}
		joined[i].Pieces = append(joined[i].Pieces, t.Pieces...)
	}
	return joined
}

// Align puts the sound on one time line with the leader, which is one of the program's tracks and
// has pieces. The leader's first picture is at start.
func (p *Program) Align(leader *Track, start media.Ticks) []Jump {
	lead := leader.Runs()
	for i, r := range lead[1:] {
		r.unwrapNear(lead[i].lastDTS)
	}
	var sound []Runs
	for _, t := range p.Audio {
		if runs := t.Runs(); t != leader && len(runs) > 0 {
			sound = append(sound, runs)
		}
	}
	followers := slices.Concat(sound...)
	for _, r := range followers {
		r.unwrapNear(lead[lead.Index(r.From)].timeAt(r.From))
	}
	jumps := CloseJumps(lead, sound, MaxCaptureGap)
	shift := start - lead.Start()
	lead.Shift(shift)
	followers.Shift(shift)
	for i := range jumps {
		jumps[i].At += shift
	}
	return jumps
}

// unwrapNear moves the run by whole turns of the 33-bit clock, to start as near to t as it can.
func (r *Run) unwrapNear(t media.Ticks) {
	turns := t + mpegts.StampOf(r.firstDTS).Since(mpegts.StampOf(t)) - r.firstDTS
	r.firstDTS += turns
	r.lastDTS += turns
	r.firstPTS += turns
	r.lastPTS += turns
	r.turns += turns
}

// timeAt guesses the source's clock at a place, as if the run's rate were constant.
func (r *Run) timeAt(place Place) media.Ticks {
	part := float64(min(max(place, r.From), r.To)-r.From) / float64(max(r.To-r.From, 1))
	return r.firstDTS + media.Ticks(part*float64(r.lastDTS-r.firstDTS))
}
