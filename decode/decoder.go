//go:build cgo

package decode

import (
	"bytes"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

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
	// codec is what cc was opened for, with this many threads.
	codec   *astiav.CodecParameters
	threads int
	// waiting is the first packet of another codec, while cc gives up its last frames.
	waiting *astiav.Packet
	// origin is the container's time for the start of the title.
	origin media.Ticks
	// nominalDuration is that of a picture that states none.
	nominalDuration media.Ticks

	weaver weaver
	sent   sentPackets

	damage damageLog
	edges  edges
	// reportFrom is the time before which damage is ignored, because another reader covers that part.
	reportFrom media.Ticks
	margins    margins
	// until is the time at which the stream is taken to end.
	until media.Ticks

	started  bool // a capture's video has reached its first key frame
	examined int  // packets that were read in search of that key frame
	draining bool // the feed has ended
	frames   int64
	// repeatedFields counts those that the frames so far were flagged to be shown for, beyond their own two.
	repeatedFields int64
	extras         extrasReader
	tally          frameTally
	picStructs     picStructReader

	// The latest frame. Its time counts from the start of the title.
	frame    *astiav.Frame
	info     libav.FrameInfo
	time     media.Ticks
	duration media.Ticks
}

// newDecoder takes over f, and closes it even on failure. Messages call the stream by name.
func (s *Source) newDecoder(f *feed, name string, threads int) (*decoder, error) {
	d := &decoder{
		source:     s,
		feed:       f,
		threads:    threads,
		video:      isVideo(f.stream),
		origin:     s.origin,
		damage:     damageLog{source: s, stream: name},
		reportFrom: distantPast,
		until:      distantFuture,
		weaver:     weaver{source: s},
		frame:      astiav.AllocFrame(),
	}
	if !d.video {
		d.origin = s.soundOrigin()
	}
	if err := d.open(f.stream.CodecParameters()); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

// open replaces cc.
func (d *decoder) open(params *astiav.CodecParameters) error {
	name := d.damage.stream
	codec := astiav.FindDecoder(params.CodecID())
	if codec == nil {
		return fault.Input.Errorf("%q: libav has no decoder for %s, which is %s",
			d.source.name, name, params.CodecID().Name())
	}
	d.closeCodec()
	d.codec = params
	d.cc = astiav.AllocCodecContext(codec)
	d.log = libav.WatchCodec(d.cc, astiav.LogLevelError)
	if err := d.configure(codec, params); err != nil {
		return fault.Input.Errorf("%q: %s cannot be decoded: %w", d.source.name, name, err)
	}
	return nil
}

func (d *decoder) configure(codec *astiav.Codec, params *astiav.CodecParameters) error {
	id := params.CodecID()
	d.cc.SetThreadCount(d.threads)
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

func (d *decoder) close() {
	d.frame.Free()
	if d.waiting != nil {
		d.waiting.Free()
	}
	d.closeCodec()
	d.feed.close()
	d.weaver.close()
}

func (d *decoder) closeCodec() {
	if d.cc != nil {
		d.cc.Free()
		d.log.Free()
	}
}

// end is the time at which the latest frame ends.
func (d *decoder) end() media.Ticks { return d.time + d.duration }

// next returns the next frame, which is valid until the call after.
func (d *decoder) next() (*astiav.Frame, error) {
	for d.time < d.until {
		d.frame.Unref()
		err := libav.EOF(d.weaver.receive(d.cc, d.frame))
		switch {
		case err == nil:
			d.timeFrame()
			var drop bool
			drop, err = d.checkFrame()
			if err == nil {
				err = d.checkEarlyDamage()
			}
			if err == nil && !drop {
				d.frames++
				d.repeatedFields += int64(d.info.RepeatedFields)
				d.tally.add(d)
				return d.frame, nil
			}
		case errors.Is(err, io.EOF) && d.waiting != nil:
			err = d.changeCodec()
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
	return nil, io.EOF
}

// sendPacket reads one packet, and gives it to libav unless it is of no use.
func (d *decoder) sendPacket() error {
	p, err := d.feed.next()
	at := d.end()
	if p != nil {
		defer p.Free()
		at = d.timeOf(p)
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
	if d.needsOtherCodec() {
		d.waiting = p.Clone()
		return d.submit(nil, at)
	}
	return d.decodePacket(p, at)
}

// timeOf guesses for a packet that has no time.
func (d *decoder) timeOf(p *astiav.Packet) media.Ticks {
	if p.Pts() == astiav.NoPtsValue {
		return d.end()
	}
	return d.feed.ticks(p.Pts()) - d.origin
}

// needsOtherCodec reports whether cc cannot decode the feed's latest packet. Video brings its own parameters.
func (d *decoder) needsOtherCodec() bool {
	next := d.feed.codec
	if next == nil || next == d.codec {
		return false
	}
	if next.CodecID() != d.codec.CodecID() || !d.video && !bytes.Equal(next.ExtraData(), d.codec.ExtraData()) {
		return true
	}
	d.codec = next
	return false
}

// changeCodec goes on with the packet that is waiting.
func (d *decoder) changeCodec() error {
	p := d.waiting
	d.waiting = nil
	defer p.Free()
	if err := d.open(d.feed.codec); err != nil {
		return err
	}
	d.started = false
	d.examined = 0
	return d.decodePacket(p, d.timeOf(p))
}

func (d *decoder) decodePacket(p *astiav.Packet, at media.Ticks) error {
	if d.video && d.feed.demuxer.capture && !d.started {
		d.lookForKeyFrame(p)
		if !d.started {
			return nil
		}
	}
	if p.Size() == 0 {
		return nil // an empty packet would end the stream
	}
	d.notePlace(at)
	d.readExtras(p)
	d.readPicStruct(p)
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
	d.notePacket(p, at)
	d.numberPacket(p, at)
	err := libav.EOF(d.weaver.send(d.cc, p))
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	_, err = d.judge(at, err)
	return err
}

// timeFrame sets info, time and duration for the frame that has just been received.
func (d *decoder) timeFrame() {
	d.info = libav.Info(d.frame)
	d.mendSampleRate()
	d.mendRepeatedFields()
	switch {
	case d.video && d.source.untimed:
		d.time = d.source.rate.Time(2*d.frames+d.repeatedFields) / 2
	case d.info.Time != astiav.NoPtsValue:
		d.time = d.feed.ticks(d.info.Time) - d.origin
	default:
		d.time = d.end()
	}
	if d.frames == 0 {
		d.time += d.feed.startError
	}
	d.duration = d.frameDuration()
}

func (d *decoder) frameDuration() media.Ticks {
	if !d.video {
		return media.Ticks(d.frame.NbSamples()) * media.Second / media.Ticks(d.frame.SampleRate())
	}
	if d.source.untimed {
		return d.nominalDuration * media.Ticks(2+d.info.RepeatedFields) / 2
	}
	stated := d.feed.ticks(d.info.Duration)
	if stated <= 0 || d.info.Interlaced { // a field-coded frame states the duration of one field
		return max(stated, d.nominalDuration)
	}
	return stated
}
