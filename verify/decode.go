package verify

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"pack/internal/playback"
)

// Decoder decodes pictures and sound for the verifier, which has no decoder of its own. job.Decoder returns one.
type Decoder interface{ playback.Player }

const (
	// maxDecoders bounds memory. A full satellite multiplex needs about half as many at once.
	maxDecoders = 256
	// maxUnshown is how many later units may be decoded before a picture counts as never shown. It only bounds
	// memory: a picture can wait for any number of others.
	maxUnshown = 1024
)

// decoding is what the decoders of all streams share.
type decoding struct {
	player Decoder
	open   int // decoders
	// origins has each program's first picture and first sound, from which times in messages count.
	origins   map[*program]*origin
	stretches map[findingKey]*stretchList
	strips    []*strip
}

// newDecoding returns nil if nothing is to be decoded.
func newDecoding(player Decoder) *decoding {
	if player == nil {
		return nil
	}
	return &decoding{
		player:    player,
		origins:   map[*program]*origin{},
		stretches: map[findingKey]*stretchList{},
	}
}

func (d *decoding) addTo(r *Report) {
	if d != nil {
		r.Decoded = true
		r.strips = d.strips
	}
}

// sentUnit is a unit that has gone to a decoder, and whose frame is awaited.
type sentUnit struct {
	stream *stream // one of the decoder's layers
	at     place
	pts    instant
	hasPTS bool

	// ragged is set if a cut at either end of the capture could explain any fault in it.
	ragged bool
	// hidden is set if it need not give a frame of its own.
	hidden bool
	failed bool

	still    bool
	hash     []byte // the payload of its decoded picture hash
	dialnorm int    // LKFS, or 0 if its codec has none
}

// streamDecoder decodes one stream, or all the temporal layers of one video, and matches frames with units.
type streamDecoder struct {
	*stream
	decoder playback.Decoder
	next    playback.Serial
	awaited map[playback.Serial]*sentUnit
	// current is the unit that the decoder is working on, or nil.
	current *sentUnit
	// excuse, unless it is nil, says whether a complaint about the current unit is none of the stream's fault.
	excuse func(error) bool

	passedOver int64 // units before the first at which decoding can start
	excused    int64 // ragged units that failed

	pictures *pictureWatch // nil for audio
	sound    *soundWatch   // nil for video
}

// openDecoder returns nil if the stream cannot be decoded, and lists it as unchecked.
func (s *stream) openDecoder(codec playback.Codec) *streamDecoder {
	shared := s.log.decoding
	if shared.open == maxDecoders {
		s.skip(fmt.Sprintf("decoding: pack decodes at most %d streams at once", maxDecoders))
		return nil
	}
	d := &streamDecoder{
		stream:  s,
		awaited: map[playback.Serial]*sentUnit{},
	}
	var err error
	d.decoder, err = shared.player.Open(codec, d.show)
	if err != nil {
		s.skip("decoding: " + err.Error())
		return nil
	}
	shared.open++
	if s.kind == kindVideo {
		d.pictures = newPictureWatch(s)
	} else {
		d.sound = newSoundWatch(s)
	}
	return d
}

// send decodes a unit.
func (d *streamDecoder) send(data []byte, u *sentUnit) {
	serial := d.next
	d.next++
	d.awaited[serial] = u
	d.giveUp(serial - maxUnshown)

	d.current = u
	err := d.decoder.Decode(data, serial)
	d.current = nil
	switch {
	case err == nil || d.excuse != nil && d.excuse(err):
	case errors.Is(err, playback.ErrUnsupported):
		u.failed = true
		u.stream.skip("decoding: " + err.Error())
	default:
		d.fail(u, decodeError, "does not decode: "+err.Error())
	}
}

// fail reports the first fault of a unit.
func (d *streamDecoder) fail(u *sentUnit, r *rule, what string) {
	if u.failed {
		return
	}
	u.failed = true
	if u.ragged {
		d.excused++
		return
	}
	noun := "an audio frame"
	if d.pictures != nil {
		noun = "a picture"
	}
	u.stream.report(r, u.at, 0, "%s %s", noun, what)
}

// show takes a frame from the decoder.
func (d *streamDecoder) show(f *playback.Frame) {
	u := d.awaited[f.Serial]
	delete(d.awaited, f.Serial)
	if u == nil && d.sound != nil {
		u = d.current // a unit may hold several frames
	}
	if u == nil {
		return
	}
	u.stream.decoded.frames++
	if f.Concealed {
		d.fail(u, decodeError, "is damaged, and part of it is concealed or missing")
	}
	switch {
	case f.Picture == nil:
		d.sound.add(f.Sound, u)
	case !f.Picture.Matches(u.hash):
		d.fail(u, decodeHash, "decodes to other samples than its encoder's hash says")
		fallthrough
	default:
		if !u.ragged || !u.failed {
			d.pictures.add(f.Picture, u)
		}
	}
}

// giveUp stops waiting for a unit's frame.
func (d *streamDecoder) giveUp(serial playback.Serial) {
	u := d.awaited[serial]
	delete(d.awaited, serial)
	if u != nil && !u.hidden {
		d.fail(u, decodeCount, "gives no frame, so fewer are decoded than the stream has units")
	}
}

// drain has every frame shown that is going to be.
func (d *streamDecoder) drain() {
	d.decoder.Drain()
	for _, serial := range slices.Sorted(maps.Keys(d.awaited)) {
		d.giveUp(serial)
	}
}

func (d *streamDecoder) finish(summary *Stream) {
	d.drain()
	d.decoder.Close()
	d.log.decoding.open--
	if d.pictures != nil {
		d.pictures.finish()
	} else {
		d.sound.finish(summary)
	}
	undecoded := d.passedOver + d.excused
	switch {
	case undecoded == 0:
	case d.decoded.frames == 0:
		d.skip("decoding: there is no whole unit at which it can start")
	default:
		d.log.skip(d.pid, fmt.Sprintf("decoding: %d of its units, at ends that may have been cut", undecoded))
	}
}

// feeder takes a stream's units to its streamDecoder.
type feeder interface {
	// finish sends what is held back, and finishes the decoder.
	finish(summary *Stream)
}

// decodeState is the part of a stream that only decoding uses.
type decodeState struct {
	tried  bool   // to open a decoder
	feeder feeder // nil without one; an upper layer uses that of its base
	frames int64
	// ending is set once the stream has no more bytes, so that its last unit may be cut.
	ending bool
}

// feederOf returns the stream's feeder, which start makes when the first unit comes.
// It reports false if the stream is not being decoded.
func feederOf[F feeder](s *stream, start func(*streamDecoder) F) (F, bool) {
	if s.log.decoding != nil && !s.decoded.tried {
		s.decoded.tried = true
		if codec, ok := s.playbackCodec(); ok {
			if d := s.openDecoder(codec); d != nil {
				s.decoded.feeder = start(d)
			}
		}
	}
	f, ok := s.decoded.feeder.(F)
	return f, ok
}

// finishDecoding must be called for a base layer before the layers above it.
func (s *stream) finishDecoding() {
	if s.log.decoding == nil {
		return
	}
	if _, ok := s.playbackCodec(); !ok && s.decoded.feeder == nil {
		// This alone keeps no stream from passing, since the base of layered AVC is decoded.
		if s.kind != kindData {
			s.log.skip(s.pid, "decoding: pack has no decoder for this "+s.name+" stream")
		}
		return
	}
	if s.decoded.feeder != nil {
		s.decoded.feeder.finish(&s.summary)
		s.decoded.feeder = nil
	}
	s.summary.Decoded = new(s.decoded.frames)
}
