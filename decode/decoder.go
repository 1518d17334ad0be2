//go:build cgo

package decode

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// decoder turns a feed into frames with times, and judges the damage that it meets.
type decoder struct {
	repairs
	feed   *feed
	cc     *astiav.CodecContext
	log    libav.Log
	frame  *astiav.Frame
	video  bool
	origin media.Ticks

	keyed    bool // a key frame has been sent
	draining bool
	frames   int64
	// Of the last frame, from the source's first picture.
	time, duration media.Ticks
	info           libav.FrameInfo
	// nominal is a frame's duration where it states none.
	nominal media.Ticks
	// quietUntil is the time before which damage is another reader's business, after a seek.
	quietUntil media.Ticks
	skipped    int // packets before the first key frame
	// afds holds those of the HEVC pictures that are being decoded, since libav does not read them.
	afds []timedExtras
}

func (s *Source) newDecoder(f *feed, what string, threads int) (*decoder, error) {
	params := f.stream.CodecParameters()
	codec := astiav.FindDecoder(params.CodecID())
	if codec == nil {
		f.close()
		return nil, fault.Input.Errorf("%q: libav has no decoder for %s, which is %s", s.path, what, params.CodecID().Name())
	}
	d := &decoder{
		repairs: repairs{source: s, what: what}, feed: f, cc: astiav.AllocCodecContext(codec), frame: astiav.AllocFrame(),
		video: params.MediaType() == astiav.MediaTypeVideo, quietUntil: -1 << 62,
	}
	d.origin = s.originOf(d.video)
	d.log = libav.WatchCodec(d.cc, astiav.LogLevelError)
	d.cc.SetThreadCount(threads)
	// These decoders flag the frames that they conceal. The others must be asked to fail.
	detect := "crccheck+explode"
	switch params.CodecID() {
	case astiav.CodecIDH264, astiav.CodecIDMpeg2Video, astiav.CodecIDMpeg1Video, astiav.CodecIDMpeg4:
		detect = "crccheck"
	case astiav.CodecIDHevc:
		detect = "explode" // its checksums cost as much again as decoding
	}
	err := errors.Join(
		params.ToCodecContext(d.cc), libav.SetOption(d.cc, "err_detect", detect),
		libav.SetOption(d.cc, "pkt_timebase", f.timeBase.String()),
	)
	if id := params.CodecID(); id == astiav.CodecIDAc3 || id == astiav.CodecIDEac3 {
		err = errors.Join(err, libav.SetOption(d.cc, "drc_scale", "0")) // keep the full dynamic range
	}
	if err == nil {
		err = d.cc.Open(codec, nil)
	}
	if err != nil {
		d.close()
		return nil, fault.Input.Errorf("%q: %s cannot be decoded: %w", s.path, what, err)
	}
	return d, nil
}

func (d *decoder) close() {
	d.frame.Free()
	d.cc.Free()
	d.log.Free()
	d.feed.close()
}

// next returns the next frame, which is valid until the call after.
func (d *decoder) next() (*astiav.Frame, error) {
	for {
		d.frame.Unref()
		err := libav.EOF(d.cc.ReceiveFrame(d.frame))
		switch {
		case err == nil:
			if keep, err := d.received(); keep || err != nil {
				return d.frame, err
			}
			continue
		case errors.Is(err, io.EOF):
			return nil, err
		case errors.Is(err, libav.ErrAgain):
			err = d.send()
		default:
			_, err = d.judge(d.time+d.duration, err)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (d *decoder) send() error {
	p, err := d.feed.next()
	at := d.time + d.duration
	if p != nil {
		defer p.Free()
		if p.Pts() != astiav.NoPtsValue {
			at = d.feed.ticks(p.Pts()) - d.origin
		}
	}
	if _, ok := errors.AsType[damage](err); ok {
		if _, err := d.judge(at, err); err != nil || p == nil {
			return err
		}
	} else if errors.Is(err, io.EOF) {
		d.draining = true
	} else if err != nil {
		return fault.Environment.Wrap(err)
	}
	if p != nil && d.video && !d.keyed && d.feed.demuxer.capture {
		// A stream with gradual refresh has no key frames at all, so the wait is bounded.
		const patience = 1000
		if d.skipped++; !p.Flags().Has(astiav.PacketFlagKey) && d.skipped < patience {
			d.cutStart = d.quietUntil < 0
			return nil
		}
		d.keyed = true
	}
	if p != nil && p.Size() == 0 {
		return nil // an empty packet would end the stream
	}
	if p != nil && d.cc.CodecID() == astiav.CodecIDHevc {
		if code, ok := captions.FindAFD(libav.PacketData(p)); ok {
			d.afds = append(d.afds, timedExtras{at, media.Extras{AFD: code}})
		}
	}
	if err := libav.EOF(d.cc.SendPacket(p)); err != nil && !errors.Is(err, io.EOF) {
		_, err = d.judge(at, err)
		return err
	}
	return nil
}

func (d *decoder) received() (keep bool, err error) {
	d.info = libav.Info(d.frame)
	duration := d.feed.ticks(d.info.Duration)
	if !d.video {
		duration = media.Ticks(d.frame.NbSamples()) * media.Second / media.Ticks(d.frame.SampleRate())
	} else if duration <= 0 || d.info.Interlaced { // a field-coded frame states the duration of one field
		duration = max(duration, d.nominal)
	}
	switch {
	case d.video && d.source.untimed:
		d.time, duration = d.source.rate.Time(d.frames), d.nominal
	case d.info.Time != astiav.NoPtsValue:
		d.time = d.feed.ticks(d.info.Time) - d.origin
	default:
		d.time += d.duration
	}
	d.duration = duration
	// HEVC's decoder makes up a missing reference picture, and only logs that.
	if text := d.log.Take(); d.info.Damaged || strings.HasPrefix(text, "Could not find ref") {
		if text == "" {
			text = "the decoder had to conceal errors"
		}
		if ordinary, err := d.judge(d.time, damage(text)); ordinary || err != nil {
			return false, err
		}
	}
	d.frames++
	return true, nil
}

// extras takes those of the last frame.
func (d *decoder) extras() media.Extras {
	e := libav.TakeExtras(d.frame)
	d.afds = slices.DeleteFunc(d.afds, func(afd timedExtras) bool {
		if afd.time <= d.time {
			e.AFD = afd.AFD
		}
		return afd.time <= d.time
	})
	return e
}

// judge returns an error for damage, unless it is concealed or is the ordinary ragged end of a capture.
func (d *decoder) judge(at media.Ticks, cause error) (ordinary bool, err error) {
	if text := d.log.Take(); text != "" {
		cause = damage(text)
	}
	// One PES packet may hold many audio frames.
	head, tail := int64(1), 3
	if !d.video {
		head, tail = 2, 32
	}
	switch capture := d.feed.demuxer.capture; {
	case at < d.quietUntil:
		return false, nil
	case d.frames < head && (capture || !d.video):
		d.cutStart = true
	case capture && (d.draining || d.feed.endsWithin(tail)):
		d.cutEnd = true
	default:
		return false, d.damaged(at, cause)
	}
	return true, nil
}
