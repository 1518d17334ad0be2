// Package essence sums up the formats of a stream's pictures and sound, as the verifier meets them.
package essence

import (
	"cmp"
	"slices"

	"pack/internal/audio"
	"pack/media"
)

// maxFormats bounds the memory for a stream that never stops changing. Later formats are not counted.
const maxFormats = 64

// Video is a format of pictures.
type Video struct {
	Codec   string // "HEVC" or "AVC"
	Profile string
	Level   string
	// Size is that of a frame, also where the pictures are fields.
	Size       media.Size
	Interlaced bool
}

// Picture is one access unit.
type Picture struct {
	Video
	IsField bool
	// HasCaptions is false for caption data that is only padding.
	HasCaptions bool
	// StatedSeconds is how long its parameter sets say that it lasts, or 0.
	StatedSeconds float64

	// If Timed, it is decoded at DecodeSeconds, which compares within one TimeBase.
	Timed         bool
	TimeBase      int
	DecodeSeconds float64
}

// Audio is a format of sound.
type Audio struct {
	Dolby bool // AC-3 or E-AC-3
	// Channels counts the LFE channel too. It is 0 if the frames do not say.
	Channels int
	// Matrixed says that two channels are flagged as Dolby Surround.
	Matrixed bool
}

// Log collects the formats of one stream. The zero value is empty.
type Log struct {
	// HasCaptions is set if any picture has.
	HasCaptions bool

	video  tally[Video]
	paces  map[Video]pace
	last   map[media.PID]Picture
	tracks map[media.PID]*tally[Audio]
}

// pace is how fast the pictures of one format follow each other.
type pace struct {
	frames, seconds float64
	stated          float64 // frames a second
}

// AddPicture takes the pictures of a video in decoding order. Temporal layers come under the PID of their base.
func (l *Log) AddPicture(pid media.PID, p Picture) {
	if l.last == nil {
		l.last = map[media.PID]Picture{}
		l.paces = map[Video]pace{}
	}
	before := l.last[pid]
	l.last[pid] = p
	l.HasCaptions = l.HasCaptions || p.HasCaptions
	if !l.video.add(p.Video, p.frames()) {
		return
	}
	pace := l.paces[p.Video]
	if p.StatedSeconds > 0 {
		pace.stated = p.frames() / p.StatedSeconds
	}
	step := p.DecodeSeconds - before.DecodeSeconds
	if p.Timed && before.Timed && p.TimeBase == before.TimeBase && p.Video == before.Video && step > 0 {
		pace.frames += before.frames()
		pace.seconds += step
	}
	l.paces[p.Video] = pace
}

func (p *Picture) frames() float64 {
	if p.IsField {
		return 0.5
	}
	return 1
}

// AddFrame takes a frame of audio, other than a substream that extends another.
func (l *Log) AddFrame(pid media.PID, f audio.Frame) {
	const dolbySurround = 2 // dsurmod (A/52 Table 5.11)
	if l.tracks == nil {
		l.tracks = map[media.PID]*tally[Audio]{}
	}
	if l.tracks[pid] == nil {
		l.tracks[pid] = new(tally[Audio])
	}
	format := Audio{
		Dolby:    f.Codec == audio.AC3 || f.Codec == audio.EAC3,
		Channels: f.Channels,
		Matrixed: f.Surround == dolbySurround,
	}
	l.tracks[pid].add(format, float64(f.Samples))
}

// Video lists the formats of the pictures, the one with the most frames first.
func (l *Log) Video() []Video { return l.video.ranked() }

// FrameRate is the mean number of frames a second in one format, by the time stamps. Where they cannot tell, it is
// what the stream states, or else 0.
func (l *Log) FrameRate(v Video) float64 {
	pace := l.paces[v]
	if pace.seconds == 0 {
		return pace.stated
	}
	return pace.frames / pace.seconds
}

// Audio lists the formats of one track, the longest first. It is empty if no frame could be read.
func (l *Log) Audio(pid media.PID) []Audio {
	if l.tracks[pid] == nil {
		return nil
	}
	return l.tracks[pid].ranked()
}

// tally is how much there is of each format, in the order of their first appearance.
type tally[F comparable] []share[F]

type share[F comparable] struct {
	format F
	amount float64
}

// add reports whether there was room for the format.
func (t *tally[F]) add(format F, amount float64) bool {
	for i := range *t {
		if (*t)[i].format == format {
			(*t)[i].amount += amount
			return true
		}
	}
	if len(*t) == maxFormats {
		return false
	}
	*t = append(*t, share[F]{format, amount})
	return true
}

func (t *tally[F]) ranked() (formats []F) {
	shares := slices.Clone(*t)
	slices.SortStableFunc(shares, func(a, b share[F]) int { return cmp.Compare(b.amount, a.amount) })
	for _, s := range shares {
		formats = append(formats, s.format)
	}
	return formats
}
