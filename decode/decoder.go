//go:build cgo

package decode

import (
	"cmp"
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

// videoName is what messages call the video stream.
const videoName = "the video"

// decoder turns a feed into frames with times, and judges the damage that it meets.
type decoder struct {
	source *Source
	feed   *feed
	cc     *astiav.CodecContext
	log    libav.Log
	video  bool
	// origin is the container's time for the start of the title.
	origin media.Ticks
	// nominalDuration is that of a picture that states none.
	nominalDuration media.Ticks

	damage damageLog
	// reportFrom is the time before which damage is ignored, because another reader covers that part.
	reportFrom media.Ticks

	started  bool // a capture's video has reached its first key frame
	examined int  // packets that were read in search of that key frame
	draining bool // the feed has ended
	frames   int64
	// afds holds the AFD codes of the HEVC pictures that are being decoded, since libav does not read them.
	afds []timedExtras

	// The latest frame. Its time counts from the start of the title.
	frame    *astiav.Frame
	info     libav.FrameInfo
	time     media.Ticks
	duration media.Ticks
}

// newDecoder takes over f, and closes it even on failure. Messages call the stream by name.
func (s *Source) newDecoder(f *feed, name string, threads int) (*decoder, error) {
	id := f.stream.CodecParameters().CodecID()
	codec := astiav.FindDecoder(id)
	if codec == nil {
		f.close()
		return nil, fault.Input.Errorf("%q: libav has no decoder for %s, which is %s", s.name, name, id.Name())
	}
	d := &decoder{
		source:     s,
		feed:       f,
		cc:         astiav.AllocCodecContext(codec),
		video:      isVideo(f.stream),
		origin:     s.origin,
		damage:     damageLog{source: s, stream: name},
		reportFrom: distantPast,
		frame:      astiav.AllocFrame(),
	}
	if !d.video {
		d.origin = s.soundOrigin()
	}
	d.log = libav.WatchCodec(d.cc, astiav.LogLevelError)
	if err := d.open(codec, threads); err != nil {
		d.close()
		return nil, fault.Input.Errorf("%q: %s cannot be decoded: %w", s.name, name, err)
	}
	return d, nil
}

func (d *decoder) open(codec *astiav.Codec, threads int) error {
	params := d.feed.stream.CodecParameters()
	id := params.CodecID()
	d.cc.SetThreadCount(threads)
	err := errors.Join(
		params.ToCodecContext(d.cc),
		libav.SetOption(d.cc, "err_detect", errorDetection(id)),
		libav.SetOption(d.cc, "pkt_timebase", d.feed.timeBase.String()),
	)
	if id == astiav.CodecIDAc3 || id == astiav.CodecIDEac3 {
		err = errors.Join(err, libav.SetOption(d.cc, "drc_scale", "0")) // keep the full dynamic range
	}
	if err != nil {
		return err
	}
	return d.cc.Open(codec, nil)
}

// errorDetection is the value of libav's err_detect option with which a decoder tells us of damage.
func errorDetection(id astiav.CodecID) string {
	switch id {
	case astiav.CodecIDH264, astiav.CodecIDMpeg2Video, astiav.CodecIDMpeg1Video, astiav.CodecIDMpeg4:
		return "crccheck" // these flag the frames that they conceal; the others must be asked to fail
	case astiav.CodecIDHevc:
		return "explode" // its checksums cost as much again as decoding
	}
	return "crccheck+explode"
}

func (d *decoder) close() {
	d.frame.Free()
	d.cc.Free()
	d.log.Free()
	d.feed.close()
}

// end is the time at which the latest frame ends.
func (d *decoder) end() media.Ticks { return d.time + d.duration }

// next returns the next frame, which is valid until the call after.
func (d *decoder) next() (*astiav.Frame, error) {
	for {
		d.frame.Unref()
		err := libav.EOF(d.cc.ReceiveFrame(d.frame))
		switch {
		case err == nil:
			d.timeFrame()
			var drop bool
			drop, err = d.checkFrame()
			if err == nil && !drop {
				d.frames++
				return d.frame, nil
			}
		case errors.Is(err, io.EOF):
			return nil, err
		case errors.Is(err, libav.ErrAgain):
			err = d.sendPacket()
		default:
			_, err = d.judge(d.end(), err)
		}
		if err != nil {
			return nil, err
		}
	}
}

// sendPacket reads one packet, and gives it to libav unless it is of no use.
func (d *decoder) sendPacket() error {
	p, err := d.feed.next()
	at := d.end()
	if p != nil {
		defer p.Free()
		if p.Pts() != astiav.NoPtsValue {
			at = d.feed.ticks(p.Pts()) - d.origin
		}
	}
	switch {
	case isDamage(err):
		if _, err := d.judge(at, err); err != nil || p == nil {
			return err
		}
	case errors.Is(err, io.EOF):
		d.draining = true
		return d.submit(nil, at)
	case err != nil:
		return fault.Environment.Wrap(err)
	}
	if d.video && d.feed.demuxer.capture && !d.started {
		d.lookForKeyFrame(p)
		if !d.started {
			return nil
		}
	}
	if p.Size() == 0 {
		return nil // an empty packet would end the stream
	}
	if d.cc.CodecID() == astiav.CodecIDHevc {
		if code, ok := captions.FindAFD(libav.PacketData(p)); ok {
			d.afds = append(d.afds, timedExtras{time: at, extras: media.Extras{AFD: code}})
		}
	}
	return d.submit(p, at)
}

// lookForKeyFrame sets started if decoding can begin with p.
func (d *decoder) lookForKeyFrame(p *astiav.Packet) {
	// A stream with gradual refresh has no key frames at all, so the search is bounded.
	const maxPackets = 1000
	d.examined++
	d.started = p.Flags().Has(astiav.PacketFlagKey) || d.examined >= maxPackets
	if !d.started {
		d.damage.cutStart = d.reportFrom < 0 // only the reader of the title's start says so
	}
}

// submit gives libav the packet for this time, or nil for the end.
func (d *decoder) submit(p *astiav.Packet, at media.Ticks) error {
	err := libav.EOF(d.cc.SendPacket(p))
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	_, err = d.judge(at, err)
	return err
}

// timeFrame sets info, time and duration for the frame that has just been received.
func (d *decoder) timeFrame() {
	d.info = libav.Info(d.frame)
	switch {
	case d.video && d.source.untimed:
		d.time = d.source.rate.Time(d.frames)
	case d.info.Time != astiav.NoPtsValue:
		d.time = d.feed.ticks(d.info.Time) - d.origin
	default:
		d.time = d.end()
	}
	d.duration = d.frameDuration()
}

func (d *decoder) frameDuration() media.Ticks {
	if !d.video {
		return media.Ticks(d.frame.NbSamples()) * media.Second / media.Ticks(d.frame.SampleRate())
	}
	if d.source.untimed {
		return d.nominalDuration
	}
	stated := d.feed.ticks(d.info.Duration)
	if stated <= 0 || d.info.Interlaced { // a field-coded frame states the duration of one field
		return max(stated, d.nominalDuration)
	}
	return stated
}

// checkFrame judges any damage in the latest frame, and says whether to leave the frame out.
func (d *decoder) checkFrame() (drop bool, err error) {
	logged := d.log.Take()
	// HEVC's decoder makes up a missing reference picture, and only logs that.
	if !d.info.Damaged && !strings.HasPrefix(logged, "Could not find ref") {
		return false, nil
	}
	return d.judge(d.time, damageError(cmp.Or(logged, "the decoder had to conceal errors")))
}

// How far from each end of a stream an incomplete frame is expected. One PES packet may hold many audio frames.
const (
	videoHeadFrames  = 1
	videoTailPackets = 3
	audioHeadFrames  = 2
	audioTailPackets = 32
)

// judge returns an error for damage, unless it is concealed or is only where the stream was cut, which atEdge reports.
func (d *decoder) judge(at media.Ticks, cause error) (atEdge bool, err error) {
	if logged := d.log.Take(); logged != "" {
		cause = damageError(logged)
	}
	capture := d.feed.demuxer.capture
	atStart := capture && d.frames < videoHeadFrames
	tailPackets := videoTailPackets
	if !d.video {
		atStart = d.frames < audioHeadFrames
		tailPackets = audioTailPackets
	}
	switch {
	case at < d.reportFrom:
		return false, nil
	case atStart:
		d.damage.cutStart = true
		return true, nil
	case capture && (d.draining || d.feed.endsWithin(tailPackets)):
		d.damage.cutEnd = true
		return true, nil
	}
	return false, d.damage.conceal(at, cause)
}

// takeExtras removes the captions and AFD from the latest frame, and returns them.
func (d *decoder) takeExtras() media.Extras {
	extras := libav.TakeExtras(d.frame)
	isDue := func(afd timedExtras) bool { return afd.time <= d.time }
	for _, afd := range d.afds {
		if isDue(afd) {
			extras.AFD = afd.extras.AFD
		}
	}
	d.afds = slices.DeleteFunc(d.afds, isDue)
	return extras
}
