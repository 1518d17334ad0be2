//go:build cgo

package decode

import (
	"fmt"
	"io"
	"slices"

	"pack/internal/capture"
	"pack/internal/notes"
	"pack/media"
)

// surveyedPipe shows a surveyor all that is read.
type surveyedPipe struct {
	io.Reader
	surveyor *capture.Surveyor
}

func (p surveyedPipe) Read(b []byte) (int, error) {
	n, err := p.Reader.Read(b)
	p.surveyor.Add(b[:n])
	return n, err
}

func (s *Source) surveyInPassing(pipe io.Reader) io.Reader {
	s.survey.passing = capture.NewSurveyor()
	return surveyedPipe{Reader: pipe, surveyor: s.survey.passing}
}

// judgePipe reports, once a transport stream has ended, what libav hid: scrambled sound, of which it delivers nothing,
// and streams that it went on taking for what their PID had first.
func (s *Source) judgePipe() {
	surveyor := s.survey.passing
	s.survey.passing = nil
	if surveyor == nil || s.video == nil || s.demuxer.format() != transportFormat {
		return
	}
	layout, err := surveyor.Finish()
	if err != nil {
		s.notes.warn("the pipe could not be checked for streams that change: %v", err)
		return
	}
	isOurs := func(t *capture.Track) bool { return int(t.Pieces[0].Entry.PID) == s.video.ID() }
	for _, program := range layout.Programs {
		if i := slices.IndexFunc(program.Video, isOurs); i >= 0 {
			program.Align(program.Video[i], 0)
			s.judgeTracks(program.Video[i], program.Audio)
			return
		}
	}
}

func (s *Source) judgeTracks(video *capture.Track, audio []*capture.Track) {
	first := map[media.PID]capture.Piece{}
	for _, track := range append([]*capture.Track{video}, audio...) {
		for _, piece := range track.Pieces {
			if known, ok := first[piece.Entry.PID]; !ok || piece.Runs[0].From < known.Runs[0].From {
				first[piece.Entry.PID] = piece
			}
		}
	}
	judge := func(track *capture.Track, what string, lose func(notes.Loss)) {
		for _, piece := range track.Pieces {
			was := first[piece.Entry.PID].Entry
			unchanged := was.String() == piece.Entry.String() && !otherLanguage(was, piece.Entry)
			if unchanged || !s.window.Meets(piece.Runs.Start(), piece.Runs.End()) {
				continue
			}
			lose(notes.Loss{
				Stream: fmt.Sprintf("the %s on %v", what, piece.Entry),
				At:     piece.Runs.Start(),
				Amount: fmt.Sprintf("%.3f s", (piece.Runs.End() - piece.Runs.Start()).Seconds()),
				Cause:  "it takes over the PID of another stream; " + saveAsFile,
			})
		}
	}
	judge(video, "video", s.notes.lose)
	for _, track := range audio {
		if len(track.Pieces) == 0 && track.Packets > 0 {
			s.loseUnreadable("the audio on "+track.Entry.String(), 0, track.Packets)
		}
		judge(track, "audio", s.loseSound)
	}
}

func otherLanguage(a, b capture.Entry) bool {
	return a.Language() != "" && b.Language() != "" && a.Language() != b.Language()
}
