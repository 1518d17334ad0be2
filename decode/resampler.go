//go:build cgo

package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"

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
	source     *Source
	part       sound.Part
	name       string // for messages
	decoder    *decoder
	bursts     burstFinder
	continuity continuity
	mixer      *mixer
	widest     widestLayout

	// graph takes mixed frames, so it is built anew only after a long gap or a change of sample rate.
	graph      *libav.Graph
	graphRate  int         // in Hz
	graphStart media.Ticks // the time of its first sample
	// flushing is set while the decoder's frame waits for the old graph to empty.
	flushing bool
	// out is the graph's latest frame.
	out *astiav.Frame

	// What is to be delivered: first this many samples of silence, then ready, which has a plane for each channel.
	silence int64
	ready   [][]float32
	// position counts both of those, and the samples that were delivered before.
	position int64
	// toDrop counts samples from the graph that lie before position.
	toDrop   int64
	finished bool
}

func (s *Source) newResampler(part sound.Part) (*resampler, error) {
	f, err := s.newFeed(s.audio[part.Stream])
	if err != nil {
		return nil, err
	}
	name := partName(part)
	d, err := s.newDecoder(f, name, 1)
	if err != nil {
		return nil, err
	}
	return &resampler{
		source:  s,
		part:    part,
		name:    name,
		decoder: d,
		mixer:   newMixer(part, name),
		out:     astiav.AllocFrame(),
		ready:   make([][]float32, part.Channels),
	}, nil
}

func (r *resampler) close() {
	r.freeGraph()
	r.out.Free()
	r.mixer.close()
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
	for channel, plane := range r.ready {
		r.ready[channel] = plane[dropped:]
	}
	r.toDrop -= dropped
	r.position += samples - dropped
}

// decodeFrame gives the graph one more frame, or the end of the track.
// If the graph does not suit the frame, it starts to flush that instead.
func (r *resampler) decodeFrame() error {
	frame, err := r.decoder.next()
	if errors.Is(err, io.EOF) {
		err = cmp.Or(r.decoder.checkSoundEnd(), err)
	}
	switch {
	case errors.Is(err, io.EOF) && r.graph == nil:
		r.finished = true
		return nil
	case errors.Is(err, io.EOF):
		return r.graph.Send(nil)
	case err != nil:
		return err
	}
	if channel, found := r.bursts.find(frame, r.part.Picks); found {
		return fault.Input.Errorf("%q: channel %d of %s holds Dolby E or other data (SMPTE ST 337), "+
			"which would come out as loud noise: "+
			"leave it out with [AudioTracks], or give decoded sound with [AudioFile]",
			r.source.name, channel+1, r.name)
	}
	r.widest.observe(r.decoder)
	gap := r.continuity.observe(frame, r.decoder.time)
	if r.graph == nil {
		return r.filterFrame()
	}
	if frame.SampleRate() != r.graphRate || gap > maxResampledGap {
		r.flushing = true
		return r.graph.Send(nil)
	}
	return r.filterFrame()
}

// filterFrame mixes the decoder's frame and sends it into the graph, which it builds if there is none.
func (r *resampler) filterFrame() error {
	frame, err := r.mixer.mix(r.decoder.frame, r.decoder.time)
	if err != nil {
		return fault.Input.Errorf("%q: %w", r.source.name, err)
	}
	frame.SetPts(0)
	if r.graph != nil {
		frame.SetPts(samplesIn(r.decoder.time-r.graphStart, frame.SampleRate()))
	} else if err := r.buildGraph(frame); err != nil {
		return err
	}
	return r.graph.Send(frame)
}

func samplesIn(t media.Ticks, sampleRate int) int64 {
	return exact.Round(int64(t), int64(sampleRate), int64(media.Second))
}

// buildGraph starts a graph at the decoder's frame, and lines its output up with what has been delivered.
func (r *resampler) buildGraph(frame *astiav.Frame) error {
	r.graphStart = r.decoder.time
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
	if !r.continuity.started {
		return append(lines, r.name+" has no sound during the picture, and is silence")
	}
	lines = append(lines, r.continuity.notes(r.name)...)
	lines = append(lines, r.mixer.notes(pictureEnd)...)
	r.decodePast(pictureEnd + edgeTolerance)
	return append(lines, edgeNotes(r.name, r.continuity.start, r.decoder.end(), pictureEnd)...)
}

// decodePast reads a little further, to show whether the sound goes on after t.
// What it finds, damage included, is past the picture.
func (r *resampler) decodePast(t media.Ticks) {
	const maxFrames = 64 // in case time stamps stand still
	for range maxFrames {
		if r.finished || r.decoder.end() > t {
			return
		}
		if _, err := r.decoder.next(); err != nil {
			r.finished = true
		}
	}
}
