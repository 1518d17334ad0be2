//go:build cgo

package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/asticode/go-astiav"

	"pack/internal/exact"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/sound"
	"pack/media"
)

// maxResampledGap is the longest gap that libav is left to fill, since it holds all the silence in memory.
const maxResampledGap = media.Second

// resampler decodes one part of a track, and puts it on the title's time line at 48 kHz.
type resampler struct {
	source  *Source
	part    sound.Part
	name    string // for messages
	decoder *decoder
	// bursts is set for a program of coded sound in PCM. It owns the decoder, which then gives it that PCM.
	bursts *burstDecoder
	// frame is the latest from either.
	frame      soundFrame
	guard      burstFinder
	continuity continuity
	mixer      *mixer
	widest     widestLayout

	// graph takes mixed frames, so it is built anew only after a long gap or a change of sample rate.
	graph      *libav.Graph
	graphRate  int         // in Hz
	graphStart media.Ticks // the time of its first sample
	// flushing is set while the latest frame waits for the old graph to empty.
	flushing bool
	// out is the graph's latest frame.
	out *astiav.Frame

	// What is to be delivered: first this many samples of silence, then ready, which has a plane for each channel.
	silence int64
	ready   [][]float32
	// position counts both of those, and the samples before them. From limit on there is only silence.
	position int64
	limit    int64
	// toDrop counts samples from the graph that lie before position.
	toDrop   int64
	finished bool
}

// soundFrame is decoded sound, on the title's time line.
type soundFrame struct {
	*astiav.Frame
	start, end media.Ticks
	// mask names its speakers, or is 0.
	mask uint64
}

func newResampler(inputs []soundInput, part sound.Part) (*resampler, error) {
	r := &resampler{
		source: inputs[part.Stream].source,
		part:   part,
		name:   partName(part),
		ready:  make([][]float32, part.Channels),
		limit:  math.MaxInt64,
	}
	w := r.source.window
	r.continuity.window = w
	r.position = samplesIn(w.From, media.SampleRate)
	if w.CutsEnd {
		r.limit = samplesIn(w.To, media.SampleRate)
	}
	var err error
	if part.Data == nil {
		r.decoder, err = inputs[part.Stream].open(r.name)
	} else {
		r.bursts, err = newBurstDecoder(inputs, part)
	}
	if err != nil {
		return nil, err
	}
	if r.bursts != nil {
		r.decoder = r.bursts.pair.decoders[0]
		for _, other := range r.bursts.pair.decoders[1:] {
			other.skipToWindow()
		}
	}
	r.decoder.skipToWindow()
	r.mixer = newMixer(part, r.name)
	r.out = astiav.AllocFrame()
	return r, nil
}

func (r *resampler) close() {
	r.freeGraph()
	r.out.Free()
	r.mixer.close()
	if r.bursts != nil {
		r.bursts.close()
		return
	}
	r.decoder.close()
}

func (r *resampler) freeGraph() {
	r.graph.Free()
	r.graph = nil
}

func (r *resampler) hasReady() bool { return len(r.ready[0]) > 0 }

// read fills one plane for each of the part's channels.
func (r *resampler) read(planes [][]float32) error {
	for filled := 0; filled < len(planes[0]); {
		missing := int64(len(planes[0]) - filled)
		switch {
		case r.silence > 0:
			filled += r.deliverSilence(planes, filled)
		case r.hasReady():
			filled += r.deliverReady(planes, filled)
		case r.finished:
			r.silence = missing
		default:
			err := r.produce()
			if errors.Is(err, errStarved) {
				// A new graph will put the sound back in its place when it resumes.
				r.addSilence(missing)
				r.freeGraph()
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *resampler) addSilence(samples int64) {
	r.silence += samples
	r.position += samples
}

// deliverSilence writes to the planes from this offset on, and returns the number of samples.
func (r *resampler) deliverSilence(planes [][]float32, offset int) int {
	n := int(min(int64(len(planes[0])-offset), r.silence))
	for _, plane := range planes {
		clear(plane[offset : offset+n])
	}
	r.silence -= int64(n)
	return n
}

// deliverReady writes to the planes from this offset on, and returns the number of samples.
func (r *resampler) deliverReady(planes [][]float32, offset int) int {
	var n int
	for channel, plane := range planes {
		n = copy(plane[offset:], r.ready[channel])
		r.ready[channel] = r.ready[channel][n:]
	}
	return n
}

// produce takes one step towards more samples. ready is empty when it is called.
func (r *resampler) produce() error {
	if r.position >= r.limit {
		r.finished = true
		return nil
	}
	if r.graph == nil {
		return r.decodeFrame()
	}
	err := r.graph.Receive(r.out)
	switch {
	case err == nil:
		r.takeOutput()
		return nil
	case errors.Is(err, libav.ErrAgain):
		return r.decodeFrame()
	case errors.Is(err, io.EOF) && r.flushing:
		r.freeGraph()
		return r.filterFrame()
	case errors.Is(err, io.EOF):
		r.finished = true
		return nil
	}
	return err
}

// takeOutput points ready at the samples of out.
func (r *resampler) takeOutput() {
	r.ready = libav.Planes(r.out, r.ready)
	samples := int64(r.out.NbSamples())
	dropped := min(r.toDrop, samples)
	kept := min(samples-dropped, r.limit-r.position)
	for channel, plane := range r.ready {
		r.ready[channel] = plane[dropped : dropped+kept]
	}
	r.toDrop -= dropped
	r.position += kept
}

// decodeFrame gives the graph one more frame, or the end of the track.
// If the graph does not suit the frame, it starts to flush that instead.
func (r *resampler) decodeFrame() error {
	err := r.nextFrame()
	switch {
	case errors.Is(err, io.EOF) && r.graph == nil:
		r.finished = true
		return nil
	case errors.Is(err, io.EOF):
		return r.graph.Send(nil)
	case err != nil:
		return err
	}
	gap := r.continuity.observe(r.frame.Frame, r.frame.start)
	if r.graph == nil {
		return r.filterFrame()
	}
	if r.frame.SampleRate() != r.graphRate || gap > maxResampledGap {
		r.flushing = true
		return r.graph.Send(nil)
	}
	return r.filterFrame()
}

// nextFrame sets frame.
func (r *resampler) nextFrame() error {
	if r.bursts != nil {
		frame, err := r.bursts.next()
		if err == nil {
			r.frame = frame
		}
		return err
	}
	frame, err := r.decoder.next()
	if errors.Is(err, io.EOF) {
		err = cmp.Or(r.decoder.checkSoundEnd(), err)
	}
	if err != nil {
		return err
	}
	r.frame = soundFrame{
		Frame: frame,
		start: r.decoder.time,
		end:   r.decoder.end(),
		mask:  libav.ChannelMask(frame.ChannelLayout()),
	}
	r.widest.observe(r.decoder)
	if !r.source.window.Meets(r.frame.start, r.frame.end) {
		return nil
	}
	if channel, found := r.guard.find(frame, r.part.Picks); found {
		return r.source.refuseData(r.name, channel)
	}
	return nil
}

// filterFrame mixes the latest frame and sends it into the graph, which it builds if there is none.
func (r *resampler) filterFrame() error {
	frame, err := r.mixer.mix(r.frame)
	if err != nil {
		return fault.Input.Errorf("%q: %w", r.source.name, err)
	}
	frame.SetPts(0)
	if r.graph != nil {
		frame.SetPts(samplesIn(r.frame.start-r.graphStart, frame.SampleRate()))
	} else if err := r.buildGraph(frame); err != nil {
		return err
	}
	return r.graph.Send(frame)
}

func samplesIn(t media.Ticks, sampleRate int) int64 {
	return exact.Round(int64(t), int64(sampleRate), int64(media.Second))
}

// buildGraph starts a graph at the latest frame, and lines its output up with what has been delivered.
func (r *resampler) buildGraph(frame *astiav.Frame) error {
	r.graphStart = r.frame.start
	reached := media.Ticks(r.position-r.toDrop) * media.Second / media.SampleRate
	if r.flushing && abs(r.graphStart-reached) <= maxDrift {
		r.graphStart = reached // a few samples of silence would click, so the difference is taken up as drift
	} else {
		lead := samplesIn(r.graphStart, media.SampleRate) - r.position
		r.addSilence(max(lead, 0))
		r.toDrop = max(-lead, 0)
	}
	r.flushing = false
	r.graphRate = frame.SampleRate()
	if r.graphRate != media.SampleRate {
		r.source.notes.add("resampled %s from %d Hz to 48000 Hz", r.name, r.graphRate)
	}
	graph, err := libav.NewAudioGraph(frame, resampleFilters(r.graphRate))
	if err != nil {
		return fault.Input.Errorf("%q: %s cannot be converted: %w", r.source.name, r.name, err)
	}
	r.graph = graph
	return nil
}

func resampleFilters(sampleRate int) string {
	// async is the most samples a second by which drift is taken up: 1 %. At 1, libav would only fill and trim.
	// first_pts is not used, since it would be applied again when the taking up begins.
	async := max(sampleRate/100, 2)
	return fmt.Sprintf("aresample=%d:async=%d:min_comp=0.001:min_hard_comp=%g,aformat=sample_fmts=fltp",
		media.SampleRate, async, maxDrift.Seconds())
}

// notes lists what was made good, for pictures that end at this time.
func (r *resampler) notes(pictureEnd media.Ticks) []string {
	lines := r.decoder.damage.notes()
	if r.bursts != nil {
		lines = r.bursts.notes(pictureEnd)
		r.continuity.drift = 0 // libav rounds the sample rate of Dolby E, and that is no fault of the source
		r.bursts.pastPicture = true
	}
	if !r.continuity.heard {
		return append(lines, r.name+" has no sound during the picture, and is silence")
	}
	lines = append(lines, r.continuity.notes(r.name)...)
	lines = append(lines, r.mixer.notes(pictureEnd)...)
	r.decodePast(pictureEnd + edgeTolerance)
	return append(lines, r.source.edgeNotes(r.name, r.continuity.start, r.frame.end, pictureEnd)...)
}

// decodePast reads a little further, to show whether the sound goes on after t.
// What it finds, damage included, is past the picture.
func (r *resampler) decodePast(t media.Ticks) {
	const maxFrames = 64 // in case time stamps stand still
	for range maxFrames {
		if r.finished || r.frame.end > t {
			return
		}
		if err := r.nextFrame(); err != nil {
			r.finished = true
		}
	}
}
