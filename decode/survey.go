//go:build cgo

package decode

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/notes"
	"pack/media"
)

// unindexedFormats say nothing reliable, at their start, of which streams they hold or how their times run.
var unindexedFormats = []string{transportFormat, "mpeg", "flv", "live_flv", "nut", "asf", "ogg", "wtv", "ivf"}

// survey is what reading a file through has shown. It is empty for a pipe, and for a file whose index will do.
type survey struct {
	// runs has the times of the video and of each audio track, and start is that of the first picture.
	runs  map[*astiav.Stream]capture.Runs
	start media.Ticks
	// needed is set if the pictures would not be the same without the survey.
	needed bool
	// remapped is set if the runs have offsets that each reader must add.
	remapped bool
	// packetsEnd is the position at which libav's last packet ends.
	packetsEnd int64
	// overlaps is set if the fragments of an MP4 file go back in time.
	overlaps bool
	// lateStreams is set if libav does not find every stream at the start.
	lateStreams bool

	// passing surveys a pipe as libav reads it, which is too late to do anything but report.
	passing *capture.Surveyor

	// The rest is for a transport stream. pieces has the tracks that libav cannot follow by itself.
	pieces map[*astiav.Stream][]capture.Piece
	// describers own the streams that stand for those tracks.
	describers []*demuxer
	// settled has the PIDs whose use the survey has decided, and leftOut describes streams that only it has seen.
	settled map[int]bool
	leftOut []string
	// programs has the numbers that the program goes by, in turn.
	programs []uint16
}

func (v *survey) close() {
	for _, d := range v.describers {
		d.close()
	}
}

// NeedsSurvey reports whether the pictures would be different, or at other times, under [Options.SkipSurvey].
func (s *Source) NeedsSurvey() bool { return s.survey.needed }

// findStreams chooses the video, and finds the streams that go with it.
func (s *Source) findStreams(ctx context.Context) error {
	if s.playlist != nil {
		return nil // it has named them
	}
	format := s.demuxer.format()
	maySurvey := !s.pipe && !s.options.SkipSurvey
	if maySurvey && format == transportFormat {
		if followed, err := s.followTransport(ctx); followed || err != nil {
			return err
		}
	}
	var recorded map[int]capture.Runs
	var err error
	if maySurvey && slices.Contains(unindexedFormats, format) {
		if recorded, err = s.readThrough(ctx); err != nil {
			return err
		}
	}
	program, err := s.chooseProgram(ctx)
	if err != nil {
		return err
	}
	if s.pipe {
		s.preparePipe(program)
		return nil
	}
	if err := s.judgeUnreadable(ctx, s.sortStreams(program)); err != nil {
		return err
	}
	s.survey.overlaps = maySurvey && s.fragmentsOverlap()
	if maySurvey && recorded == nil && (s.survey.overlaps || s.indexShowsJump()) {
		if recorded, err = s.readThrough(ctx); err != nil {
			return err
		}
	}
	s.closeJumps(recorded)
	s.checkForSecondFLV()
	return nil
}

// chooseProgram sets the video, and returns its program.
func (s *Source) chooseProgram(ctx context.Context) (int, error) {
	if s.options.SoundOnly {
		return libav.NoProgram, nil
	}
	var err error
	if s.video, err = s.chooseVideo(ctx); err != nil {
		return 0, err
	}
	if s.video == nil || slices.Contains(textArtFormats, s.demuxer.format()) {
		return 0, fmt.Errorf("%q has no video: name a file with a picture track, or see [Still]", s.name)
	}
	return s.videoInfo().Program, nil
}

// maxGap is the longest step forward in the time stamps that is no jump.
func (s *Source) maxGap() media.Ticks {
	if s.demuxer.capture {
		return capture.MaxCaptureGap
	}
	return capture.MaxFileGap
}

// eachPacket shows visit the packets of every stream of a file, until it returns false. It passes over damage.
func (s *Source) eachPacket(ctx context.Context, visit func(*demuxer, *astiav.Packet) bool) error {
	d, err := openDemuxer(s.url, demuxOptions{skipProbe: s.demuxer.indexed(), keepOverlaps: s.survey.overlaps})
	if err != nil {
		return fault.Environment.Errorf("%q cannot be opened again: %w", s.name, err)
	}
	defer d.close()
	p := astiav.AllocPacket()
	defer p.Free()
	for ctx.Err() == nil {
		p.Unref()
		err := d.readPacket(p)
		if fault.Classed(err) {
			return fmt.Errorf("%q: %w", s.name, err)
		}
		if err != nil || !visit(d, p) {
			break
		}
	}
	return context.Cause(ctx)
}

// readThrough records the times of the video and audio by stream index, and describes any stream that starts late.
func (s *Source) readThrough(ctx context.Context) (map[int]capture.Runs, error) {
	const maxRuns = 50_000
	type track struct {
		capture.Recorder
		base astiav.Rational
	}
	known := s.demuxer.fc.Streams()
	tracks := map[int]*track{}
	var place capture.Place
	var lastArrival int64 // the position at which the last stream that is not yet described starts
	var end int64         // of the last packet
	chaotic := false
	err := s.eachPacket(ctx, func(d *demuxer, p *astiav.Packet) bool {
		index := p.StreamIndex()
		t, seen := tracks[index]
		if !seen {
			if stream := d.fc.Streams()[index]; isVideo(stream) || isAudio(stream) {
				t = &track{Recorder: capture.Recorder{MaxGap: s.maxGap()}, base: stream.TimeBase()}
				if index >= len(known) || !isReadable(known[index]) {
					lastArrival = libav.Position(d.fc)
				}
			}
			tracks[index] = t
		}
		if t != nil && isTimed(p) {
			unit := unitOf(p, t.base)
			unit.Place = place
			t.Add(unit)
			chaotic = len(t.Runs) > maxRuns
		}
		place++
		end = max(end, p.Pos()+int64(p.Size()))
		return !chaotic
	})
	if chaotic {
		err = fmt.Errorf("%q: %w", s.name, capture.ErrChaotic)
	}
	if err == nil && lastArrival > 0 && s.video == nil {
		err = s.probeAsFarAs(lastArrival)
	}
	s.survey.packetsEnd = end
	recorded := map[int]capture.Runs{}
	for index, t := range tracks {
		if t != nil {
			recorded[index] = t.Runs
		}
	}
	return recorded, err
}

// probeAsFarAs replaces the first demuxer with one that knows the streams which start by this position.
func (s *Source) probeAsFarAs(position int64) error {
	const usualProbe = 5_000_000 // libav's probesize
	d, err := openDemuxer(s.url, demuxOptions{probeBytes: position + usualProbe})
	if err != nil {
		return fault.Environment.Errorf("%q cannot be opened again: %w", s.name, err)
	}
	s.demuxer.close()
	s.demuxer = d
	s.survey.lateStreams = true
	s.survey.needed = true
	return nil
}

// closeJumps puts the recorded streams that are carried on one time line.
func (s *Source) closeJumps(recorded map[int]capture.Runs) {
	v := &s.survey
	v.runs = map[*astiav.Stream]capture.Runs{}
	var all []capture.Runs
	for _, stream := range append([]*astiav.Stream{s.video}, s.audio...) {
		if stream != nil && len(recorded[stream.Index()]) > 0 {
			v.runs[stream] = recorded[stream.Index()]
			all = append(all, v.runs[stream])
		}
	}
	if len(all) == 0 {
		return
	}
	jumps := capture.CloseJumps(all[0], all[1:], s.maxGap())
	v.start = all[0].Start()
	v.remapped = len(jumps) > 0
	v.needed = v.needed || v.remapped || v.overlaps
	s.warnOfJumps(jumps, v.start)
	if runs := v.runs[s.video]; v.remapped && len(runs) > 0 && !s.demuxer.capture {
		// The container's average counts the time that is jumped over.
		milliseconds := int((runs.End() - runs.Start()) / media.Millisecond)
		const perSecond = int(media.Second / media.Millisecond)
		s.video.SetAvgFrameRate(astiav.NewRational(int(runs.Units())*perSecond, max(milliseconds, 1)))
	}
}

// checkForSecondFLV finds an FLV file that is joined to the end of another, where libav stops without a word.
func (s *Source) checkForSecondFLV() {
	if s.demuxer.format() != "flv" || s.survey.packetsEnd == 0 {
		return
	}
	s.onFile(func(file io.ReaderAt, size int64) {
		var tail [256]byte // room for the tags that end a file
		n, _ := file.ReadAt(tail[:], s.survey.packetsEnd)
		if bytes.Contains(tail[:n], []byte("FLV\x01")) {
			s.notes.lose(notes.Loss{
				Stream: "the source",
				At:     s.Duration(),
				Amount: fmt.Sprintf("%d bytes", size-s.survey.packetsEnd),
				Cause:  "another FLV file begins there, which libav does not read; remux the two into one",
			})
		}
	})
}

// warnOfJumps takes the time of the first picture.
func (s *Source) warnOfJumps(jumps []capture.Jump, start media.Ticks) {
	for _, jump := range jumps[:min(len(jumps), maxListedPlaces)] {
		whose, way := "the time stamps", "forward"
		if jump.SoundOnly {
			whose = "the sound's time stamps"
		}
		if jump.Step < 0 {
			way = "back"
		}
		s.notes.warn("%s jump %s by %.3f s at %v; the jump is closed",
			whose, way, abs(jump.Step).Seconds(), max(jump.At-start, 0))
	}
	if unlisted := len(jumps) - maxListedPlaces; unlisted > 0 {
		s.notes.warn("%d more jumps in the time stamps are closed", unlisted)
	}
}

// judgeUnreadable reports the loss of each of these audio streams that has any packets.
func (s *Source) judgeUnreadable(ctx context.Context, streams []*astiav.Stream) error {
	if s.options.SkipSurvey {
		return nil
	}
	for _, stream := range streams {
		var packets int64
		err := s.scan(ctx, stream, func(*feed, *astiav.Packet) bool {
			packets++
			return true
		})
		if err != nil {
			return err
		}
		if packets > 0 {
			s.loseUnreadable(fmt.Sprint("source stream ", stream.Index()), 0, packets)
		}
	}
	return nil
}

func (s *Source) loseUnreadable(name string, at media.Ticks, packets int64) {
	s.loseSound(notes.Loss{
		Stream: name,
		At:     at,
		Amount: fmt.Sprintf("all its sound (%d packets)", packets),
		Cause:  "libav cannot read it, so it may be scrambled or damaged; [AudioTracks] chooses the tracks to carry",
	})
}

// loseSound reports a whole track, which is no loss if the user has chosen others.
func (s *Source) loseSound(loss notes.Loss) {
	if s.options.TracksChosen {
		s.notes.warn("%s is not among the tracks that can be chosen, and is not carried", loss.Stream)
		return
	}
	s.notes.lose(loss)
}
