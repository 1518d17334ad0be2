package captions

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"pack/internal/notes"
	"pack/internal/queue"
	"pack/internal/window"
	"pack/media"
)

// Stage gives coded pictures their final captions and AFD. It works after the encoder, so that a
// title encoded in chunks gets the same captions as one encoded whole.
type Stage struct {
	source  media.Source
	rate    media.FrameRate
	cadence cadence
	active  bool
	formats formatFollower
	// window is the part of the source that the pictures are.
	window window.Window

	// script holds the pairs that are not due yet. It takes the place of the pictures' own in the scripted channels.
	script   []Pair
	scripted Channels
	// prefix goes ahead of the first picture's own cc_data.
	prefix []byte
	// rival is nil unless the script is a caption track, or the pictures are copied.
	rival *rival
	// live is nil unless the script is read as the pictures come.
	live *liveTrack
	// taken is the Said of what has gone into the cadence.
	taken int

	// Units wait in decoding order until each that is shown before them has been filled in.
	waiting  queue.Queue[*media.Unit]
	unfilled map[int64]*media.Unit // by frame number
	next     int64                 // the frame to fill in next
	// open is the latest picture to be filled in, while it may be the last and have to take the cadence's backlog.
	open *media.Unit
}

// rival records what a caption track and the video each say, to show that what gave way was only a second copy.
type rival struct {
	carried, spare []byte
	// first is the time of the first spare text.
	first    media.Ticks
	hasSpare bool
	// copied says that the pictures' own captions are still in their HEVC.
	copied bool
}

// maxWaiting is far more pictures than any encoder reorders.
const maxWaiting = 1024

// NewStage takes evenly spaced pictures that start at time zero. With active they all get cc_data; otherwise
// that starts with the first that has any. sameRate says that their captions come from pictures at this rate.
// A script replaces those, and its times count from the first picture.
func NewStage(source media.Source, rate media.FrameRate, sameRate, active bool, script []Pair) *Stage {
	s := &Stage{
		source:   source,
		rate:     rate,
		cadence:  cadence{rate: rate, verbatim: sameRate},
		active:   active || script != nil,
		script:   script,
		unfilled: map[int64]*media.Unit{},
	}
	if script != nil {
		s.scripted = allChannels
	}
	return s
}

// Share says that the script is a caption track. It then replaces only the channels that it uses, and not those that
// are known to be used in the video. copied says that the video is the source's own HEVC.
func (s *Stage) Share(inVideo Channels, copied bool) {
	s.scripted = ChannelsOf(Data(s.script)) &^ inVideo
	s.rival = &rival{copied: copied}
}

// Within says which part of the source the pictures are, for messages and for what has the source's times.
func (s *Stage) Within(w window.Window) { s.window = w }

// Prefix gives cc_data that the video has before its first picture.
func (s *Stage) Prefix(ccData []byte) { s.prefix = ccData }

// Describe gives the AFD of ancillary data, and says how the pictures have been reframed. Both are in order of the
// source's time.
func (s *Stage) Describe(ancillary []TimedFormat, reframings []Reframing) {
	s.formats.ancillary = ancillary
	s.formats.reframings = reframings
}

// Next returns the next unit.
func (s *Stage) Next() (media.Unit, error) {
	for !s.ready() {
		u, err := s.source.Next()
		ended := errors.Is(err, io.EOF)
		switch {
		case ended && len(s.unfilled) == 0 && s.open != nil:
			s.finish()
		case ended && s.waiting.Len() > 0, s.waiting.Len() > maxWaiting:
			return u, fmt.Errorf("the picture at %v is missing from the encoder's output", s.rate.Time(s.next))
		case ended:
			return u, cmp.Or(s.readLive(s.window.Span().End), err)
		case err != nil:
			return u, err
		default:
			if err := s.readLive(s.window.From + u.PTS + s.rate.Time(2) + packetWithin); err != nil {
				return u, err
			}
			s.add(&u)
		}
	}
	return *s.waiting.Pop(), nil
}

func (s *Stage) add(u *media.Unit) {
	s.waiting.Push(u)
	s.unfilled[s.rate.Frame(u.PTS)] = u
	for s.unfilled[s.next] != nil {
		s.fill(s.unfilled[s.next])
		delete(s.unfilled, s.next)
		s.next++
	}
}

// ready reports whether the next unit in decoding order has been filled in for good.
func (s *Stage) ready() bool {
	if s.waiting.Len() == 0 {
		return false
	}
	front := *s.waiting.Front()
	return front != s.open && s.rate.Frame(front.PTS) < s.next
}

// Recycle hands a unit back to the source, which made its Data.
func (s *Stage) Recycle(u media.Unit) { media.Recycle(s.source, u) }

// fill gives frame s.next its captions and AFD.
func (s *Stage) fill(u *media.Unit) {
	e := &u.Extras
	data := s.choose(u)
	s.taken += Said(data)
	if len(data) > 0 {
		s.active = true
	}
	if s.active {
		s.cadence.verbatim = s.cadence.verbatim && s.scripted == 0
		e.Captions = s.cadence.next(data)
	}
	s.open = nil
	if !s.cadence.idle() || len(s.script) > 0 && s.isDueBy(s.script[0].At, s.next+1) {
		s.open = u
	}
	s.formats.fill(e, func(at media.Ticks) bool { return s.isDueBy(at-s.window.From, s.next) })
}

func (s *Stage) isDueBy(at media.Ticks, frame int64) bool { return s.rate.Frame(at) <= frame }

// finish gives the last picture what still waits. That includes what rounds to the picture after it, as the last
// frame of a faster source does.
func (s *Stage) finish() {
	e := &s.open.Extras
	data := s.share(nil, s.takeScript())
	s.taken += Said(data)
	s.cadence.take(data)
	e.Captions = s.cadence.topUp(e.Captions)
	s.open = nil
}

// choose takes each channel of frame s.next from the picture or from the script.
func (s *Stage) choose(u *media.Unit) []byte {
	own := u.Extras.Captions
	if s.rival != nil && s.rival.copied {
		own = InHEVC(u.Data)
	}
	if s.next == 0 {
		own = slices.Concat(s.prefix, own)
	}
	return s.share(own, s.takeScript())
}

func (s *Stage) share(own, due []byte) []byte {
	if s.live != nil && s.rival != nil {
		s.live.inVideo |= ChannelsOf(own) &^ s.scripted
		s.scripted |= ChannelsOf(due) &^ s.live.inVideo
	}
	data := appendIf(nil, own, s.scripted.lacks)
	data = appendIf(data, due, s.scripted.has)
	if s.rival != nil {
		spare := appendIf(nil, own, s.scripted.has)
		spare = appendIf(spare, due, s.scripted.lacks)
		s.rival.add(data, spare, s.window.From+s.rate.Time(s.next))
	}
	return data
}

func (r *rival) add(carried, spare []byte, at media.Ticks) {
	counts := func(t triplet) bool { return t.valid() && !t.null() }
	r.carried = appendIf(r.carried, carried, counts)
	r.spare = appendIf(r.spare, spare, counts)
	if !r.hasSpare && Characters(spare) > 0 {
		r.first = at
		r.hasSpare = true
	}
}

// takeScript removes the pairs that are due by frame s.next from the script, and returns them as triplets.
func (s *Stage) takeScript() []byte {
	n := 0
	for _, pair := range s.script {
		if !s.isDueBy(pair.At, s.next) {
			break
		}
		n++
	}
	data := Data(s.script[:n])
	s.script = s.script[n:]
	return data
}

// late is the cc_data that the script still had to give when the pictures ended.
func (s *Stage) late() []byte {
	if s.live != nil && s.rival != nil {
		return appendIf(nil, Data(s.script), s.live.inVideo.lacks)
	}
	return appendIf(nil, Data(s.script), s.scripted.has)
}

// Counts gives the Said of all that the stage was to carry, and of the part that Report says is left out.
// Captions that a script replaces are in neither. It is for after the last unit.
func (s *Stage) Counts() (taken, left int) {
	late := Said(s.late())
	return s.taken + late, late + Said(s.cadence.backlog())
}

// Report says what was left out. It is for after the last unit.
func (s *Stage) Report() notes.List {
	var list notes.List
	end := s.window.From + s.rate.Time(s.next)
	late := s.late()
	backlog := s.cadence.backlog()
	if n := Characters(late); n > 0 {
		first := FirstText(s.script)
		cause := "the caption track goes on after the last picture"
		if first.Line > 0 {
			cause = fmt.Sprintf("the captions from line %d of the caption file on come after the last picture "+
				"([TimecodeStart] says where time codes begin)", first.Line)
		}
		list.Lose(Loss(n, s.window.From+first.At, cause))
	}
	if n := Characters(backlog); n > 0 {
		list.Lose(Loss(n, end, "they do not fit before the last picture, at the rate that captions are sent"))
	}
	if len(list.Losses) == 0 && Says(late) || Says(backlog) && Characters(backlog) == 0 {
		list.Add("the last caption commands come after the last picture, and are left out; they hold no text")
	}
	if s.rival != nil {
		s.rival.report(&list)
	}
	s.reportLive(&list)
	list.Merge(s.formats.notes)
	return list
}

func (r *rival) report(list *notes.List) {
	if n := missing(r.spare, r.carried); n > 0 {
		list.Lose(Loss(n, r.first, "the caption track and the video have different captions in one channel, "+
			"and only one can be carried: give the right ones with [Captions]"))
	} else if r.hasSpare {
		list.Add("the caption track and the video have the same captions, which are carried once")
	}
}
