//go:build cgo

package decode

import (
	"io"
	"os"

	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/timecode"
	"pack/media"
)

// playlist is the time line of a source that is made of many files: an IMF package, or a sequence of frames.
// The source's url and first demuxer are those of the file that has the first picture.
type playlist struct {
	tracks   map[*astiav.Stream]listedTrack
	duration media.Ticks
	timeCode timecode.Track
	// hint goes after a failure to decode the first picture.
	hint string
}

// listedTrack is one stream of a playlist. Its times start at zero.
type listedTrack interface {
	newReader() trackReader
	// firstFile is the path of the file whose header describes the track.
	firstFile() string
	// placeOf names the file that plays at a time.
	placeOf(t media.Ticks) string
}

// trackReader stands in for the container of a demuxer.
type trackReader interface {
	// read fills p. It leaves d a complaint for damage.
	read(d *demuxer, p *astiav.Packet) error
	// seek moves to the frame or the sample that plays at t.
	seek(t media.Ticks)
	close()
}

// addTrack makes a stream stand for a track that plays from start to end.
func (s *Source) addTrack(stream *astiav.Stream, track listedTrack, start, end media.Ticks) {
	if s.playlist.tracks == nil {
		s.playlist.tracks = map[*astiav.Stream]listedTrack{}
		s.survey.runs = map[*astiav.Stream]capture.Runs{}
	}
	s.playlist.tracks[stream] = track
	whole := capture.Recorder{MaxGap: end}
	whole.Add(capture.Unit{
		PTS:      start,
		DTS:      start,
		Duration: end - start,
		Key:      true,
	})
	s.survey.runs[stream] = whole.Runs
	if isVideo(stream) {
		s.video = stream
		s.playlist.duration = end
	} else {
		s.audio = append(s.audio, stream)
	}
}

// openListed returns a demuxer for one stream. A stream of the first file that is no track has no packets.
func (s *Source) openListed(stream *astiav.Stream) *demuxer {
	d := &demuxer{container: s.demuxer.container, listed: noPackets{}}
	if track := s.playlist.tracks[stream]; track != nil {
		d.listed = track.newReader()
	}
	return d
}

type noPackets struct{}

func (noPackets) read(*demuxer, *astiav.Packet) error { return io.EOF }
func (noPackets) seek(media.Ticks)                    {}
func (noPackets) close()                              {}

// onHeaderOf is onHeader for the file that holds this stream.
func (s *Source) onHeaderOf(stream *astiav.Stream, read func(file io.ReaderAt, size int64)) {
	if s.playlist == nil || s.playlist.tracks[stream] == nil {
		s.onHeader(read)
		return
	}
	onPath(s.playlist.tracks[stream].firstFile(), read)
}

// onPath does nothing for a file that cannot be opened, which the readers will report.
func onPath(path string, read func(file io.ReaderAt, size int64)) {
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil {
		read(file, info.Size())
	}
}

// placeOfPicture names the file that holds the picture at a time, or is "" for a source that is one file.
func (s *Source) placeOfPicture(t media.Ticks) string {
	if s.playlist == nil {
		return ""
	}
	return s.playlist.tracks[s.video].placeOf(t)
}

// setFrameRate makes one unit of a stream's time a frame at this rate.
func setFrameRate(stream *astiav.Stream, rate media.FrameRate) {
	stream.SetTimeBase(astiav.NewRational(int(rate.Den), int(rate.Num)))
	stream.SetAvgFrameRate(astiav.NewRational(int(rate.Num), int(rate.Den)))
	stream.SetRFrameRate(stream.AvgFrameRate())
}

// stampFrame gives a packet the times of the frame with this number.
func stampFrame(p *astiav.Packet, number int64) {
	p.SetPts(number)
	p.SetDts(number)
	p.SetDuration(1)
}

// unitAt is the number of the frame or sample that plays at t. It allows for a start that was rounded to a tick.
func unitAt(t media.Ticks, base astiav.Rational) int64 {
	unit := fromTicks(max(t, 0), base)
	if toTicks(unit, base) > t+1 {
		unit--
	}
	return max(unit, 0)
}
