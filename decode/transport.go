//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/mpegts"
	"pack/media"
)

// maxJunk is how many bytes without a packet libav passes over without complaint (its resync_size).
const maxJunk = 64 << 10

// follower decides how each track of a surveyed transport stream is read. One that libav finds at the start and that
// never changes is left to libav. Any other is read piece by piece.
type follower struct {
	source *Source
	layout *capture.Layout
	// program is the one that is carried, and leader is the track whose clock the others follow.
	program *capture.Program
	leader  *capture.Track
}

// followTransport surveys a transport stream and chooses its streams. It reports false if no PMT lists what is wanted.
func (s *Source) followTransport(ctx context.Context) (bool, error) {
	layout, err := s.surveyTransport(ctx)
	if errors.Is(err, capture.ErrNoPackets) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	s.survey.runs = map[*astiav.Stream]capture.Runs{}
	s.survey.pieces = map[*astiav.Stream][]capture.Piece{}
	f := &follower{source: s, layout: layout}
	if s.options.SoundOnly {
		f.chooseSound()
	} else {
		err = f.chooseVideo(ctx)
	}
	if err != nil || f.program == nil {
		return false, err
	}
	return true, f.follow(ctx)
}

func (s *Source) surveyTransport(ctx context.Context) (*capture.Layout, error) {
	file, err := s.openFile()
	if err != nil {
		return nil, fault.Environment.Errorf("%q cannot be opened again: %w", s.name, fault.Cause(err))
	}
	defer func() { _ = file.Close() }()
	layout, err := capture.Survey(ctx, file)
	switch {
	case errors.Is(err, capture.ErrChaotic):
		return nil, fmt.Errorf("%q: %w", s.name, err)
	case err != nil:
		return nil, fault.Environment.Errorf("%q: reading failed: %w", s.name, err)
	}
	return layout, nil
}

// chooseSound takes the only program that has any. Among several, libav's reading takes the sound of them all.
func (f *follower) chooseSound() {
	hasData := func(t *capture.Track) bool { return len(t.Pieces) > 0 }
	silent := func(p *capture.Program) bool { return !slices.ContainsFunc(p.Audio, hasData) }
	programs := slices.DeleteFunc(slices.Clone(f.layout.Programs), silent)
	if len(programs) != 1 {
		return
	}
	f.program = programs[0]
	tracks := slices.Concat(f.program.Video, f.program.Audio)
	f.leader = tracks[slices.IndexFunc(tracks, hasData)]
}

// chooseVideo finds the film among the tracks of every program.
func (f *follower) chooseVideo(ctx context.Context) error {
	s := f.source
	var candidates []candidate
	var tracks []*capture.Track
	var programs []*capture.Program
	for _, program := range f.layout.Programs {
		for _, track := range program.Video {
			stream, err := f.describe(program, track, true, isVideo)
			if err != nil {
				return err
			}
			if stream != nil {
				candidates = append(candidates, candidate{stream: stream, pictures: track.Runs().Units()})
				tracks = append(tracks, track)
				programs = append(programs, program)
			}
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	best := chooseFilm(candidates)
	s.video = candidates[best].stream
	f.leader = tracks[best]
	f.program = programs[best]
	unsurveyed, err := s.chooseVideo(ctx)
	s.survey.needed = s.survey.pieces[s.video] != nil || unsurveyed == nil || unsurveyed.Index() != s.video.Index()
	return err
}

// known returns the first demuxer's streams on a PID. Blu-ray's TrueHD has its AC-3 core as a second one.
func (f *follower) known(pid media.PID) []*astiav.Stream {
	elsewhere := func(stream *astiav.Stream) bool { return stream.ID() != int(pid) }
	return slices.DeleteFunc(f.source.demuxer.fc.Streams(), elsewhere)
}

// describe returns the stream that stands for a track, or nil if libav finds none of this kind in it. unmoved says
// that the track's times stay as they are.
func (f *follower) describe(
	program *capture.Program, track *capture.Track, unmoved bool, isKind func(*astiav.Stream) bool,
) (*astiav.Stream, error) {
	s := f.source
	if unmoved && track.Plain() && !program.Changes && f.layout.Leading < maxJunk && f.layout.Trailing < maxJunk {
		known := f.known(track.Pieces[0].Entry.PID)
		if len(known) > 0 && isKind(known[0]) && isReadable(known[0]) {
			return known[0], nil
		}
	}
	for i := range track.Pieces {
		d, err := s.openPieces(track.Pieces[i : i+1])
		if err != nil {
			return nil, fault.Environment.Errorf("%q cannot be opened again: %w", s.name, err)
		}
		streams := d.fc.Streams()
		if len(streams) > 0 && isKind(streams[0]) && (isReadable(streams[0]) || isVideo(streams[0])) {
			s.survey.describers = append(s.survey.describers, d)
			s.survey.pieces[streams[0]] = track.Pieces
			return streams[0], nil
		}
		d.close()
	}
	return nil, nil
}

// follow puts the chosen program on its time line, and finds its streams.
func (f *follower) follow(ctx context.Context) error {
	s := f.source
	v := &s.survey
	v.start = f.leader.Runs().Start()
	if known := f.known(f.leader.Pieces[0].Entry.PID); len(known) > 0 && known[0].StartTime() != astiav.NoPtsValue {
		v.start = nearestTurn(v.start, media.Ticks(known[0].StartTime())) // as libav counts the turns
	}
	jumps := f.program.Align(f.leader, v.start)
	s.warnOfJumps(jumps, v.start)
	v.settled = map[int]bool{}
	if s.video != nil {
		v.runs[s.video] = f.leader.Runs()
		f.settle(f.leader, videoName)
	}
	for _, track := range f.program.Audio {
		if err := f.addSound(track, len(jumps) == 0); err != nil {
			return err
		}
	}
	v.programs = f.program.Numbers
	f.warnOfTheRest()

	program := libav.NoProgram
	if known := f.known(f.leader.Pieces[0].Entry.PID); len(known) > 0 && s.video != nil {
		program = libav.Stream(s.demuxer.fc, known[0]).Program
	}
	surveyed := len(s.audio)
	unreadable := s.sortStreams(program)
	if len(s.audio) > surveyed && len(jumps) > 0 {
		return fmt.Errorf("%q: the PMT does not say that PID %d is sound, so it cannot be kept in sync across the "+
			"jumps in the time stamps: remux the file", s.name, s.audio[surveyed].ID())
	}
	return s.judgeUnreadable(ctx, unreadable)
}

func (f *follower) addSound(track *capture.Track, unmoved bool) error {
	s := f.source
	stream, err := f.describe(f.program, track, unmoved, isAudio)
	switch {
	case err != nil:
		return err
	case stream != nil:
		s.audio = append(s.audio, stream)
		s.survey.runs[stream] = track.Runs()
		f.settle(track, fmt.Sprint("audio track ", len(s.audio)))
		if s.survey.pieces[stream] == nil {
			cores := f.known(track.Entry.PID)[1:]
			s.audio = append(s.audio, slices.DeleteFunc(cores, func(c *astiav.Stream) bool { return !isReadable(c) })...)
		}
		return nil
	case len(track.Pieces) > 0:
		runs := track.Runs()
		s.loseUnreadable("the audio on "+track.Entry.String(), runs.Start()-s.survey.start, runs.Units())
	case track.Packets > 0:
		s.loseUnreadable("the audio on "+track.Entry.String(), 0, track.Packets)
	default:
		s.notes.warn("the PMT lists audio on %v, but none comes", track.Entry)
	}
	s.survey.settled[int(track.Entry.PID)] = true
	return nil
}

// settle marks a track's PIDs as carried, and tells of its changes.
func (f *follower) settle(track *capture.Track, name string) {
	s := f.source
	s.survey.settled[int(track.Entry.PID)] = true
	for i, piece := range track.Pieces {
		s.survey.settled[int(piece.Entry.PID)] = true
		if i == 0 || i > maxListedPlaces {
			continue
		}
		before, after := track.Pieces[i-1].Entry, piece.Entry
		at := max(piece.Runs.Start()-s.survey.start, 0)
		if before.String() != after.String() {
			s.notes.add("%s is followed from %v to %v at %v", name, before, after, at)
		}
		if before.Language() != after.Language() {
			s.notes.warn("%s changes language from %q to %q at %v, and keeps its first label",
				name, before.Language(), after.Language(), at)
		}
	}
}

// warnOfTheRest covers what libav has not seen at the start of the file.
func (f *follower) warnOfTheRest() {
	s := f.source
	leaveOut := func(pid media.PID, what string) {
		if !s.survey.settled[int(pid)] && len(f.known(pid)) == 0 && !s.options.SoundOnly {
			s.survey.leftOut = append(s.survey.leftOut, what)
		}
	}
	for _, program := range f.layout.Programs {
		for _, track := range slices.Concat(program.Video, program.Audio) {
			leaveOut(track.Entry.PID, track.Entry.String())
		}
		for _, entry := range program.Others {
			leaveOut(entry.PID, entry.String())
		}
	}
	for _, pid := range f.layout.Unlisted {
		if s.survey.settled[int(pid)] {
			s.notes.warn("PID %d goes on after the PMT has dropped it; that part is not carried", int(pid))
		}
		leaveOut(pid, fmt.Sprintf("PID %d (in no PMT)", int(pid)))
	}
	if junk := f.layout.Trailing; junk >= mpegts.PacketSize {
		s.notes.warn("the file ends with %d bytes that hold no transport packets", junk)
	}
}
