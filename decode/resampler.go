//go:build cgo

package decode

import (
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

	// graph is built anew after a long gap, and whenever the frames stop matching input.
	graph      *libav.Graph
	input      audioInput
	graphStart media.Ticks // the time of its first sample
	// flushing is set while the decoder's frame waits for the old graph to empty.
	flushing bool
	// out is the graph's latest frame, and outPlanes a view of its samples.
	out       *astiav.Frame
	outPlanes [][]float32

	// What is to be delivered: first this many samples of silence, then ready, which has a plane for each channel.
	silence int64
	ready   [][]float32
	// position counts both of those, and the samples that were delivered before.
	position int64
	// toDrop counts samples from the graph that lie before position.
	toDrop   int64
	finished bool
}

// audioInput is what a graph is built for.
type audioInput struct {
	sampleRate int
	format     astiav.SampleFormat
	layout     string
}

func audioInputOf(f *astiav.Frame) audioInput {
	return audioInput{
		sampleRate: f.SampleRate(),
		format:     f.SampleFormat(),
		layout:     f.ChannelLayout().String(),
	}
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
		out:     astiav.AllocFrame(),
		ready:   make([][]float32, part.Channels),
	}, nil
}

func (r *resampler) close() {
	r.freeGraph()
	r.out.Free()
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
		return r.takeOutput()
	case errors.Is(err, libav.ErrAgain):
		return r.decodeFrame()
	case errors.Is(err, io.EOF) && r.flushing:
		r.freeGraph()
		r.flushing = false
		return r.filterFrame()
	case errors.Is(err, io.EOF):
		r.finished = true
		return nil
	}
	return err
}

// takeOutput points ready at the part's channels of out.
func (r *resampler) takeOutput() error {
	r.outPlanes = libav.Planes(r.out, r.outPlanes)
	samples := int64(r.out.NbSamples())
	dropped := min(r.toDrop, samples)
	for channel := range r.ready {
		from := channel
		if r.part.Picks != nil {
			from = r.part.Picks[channel]
		}
		if from >= len(r.outPlanes) {
			return fault.Input.Errorf("%q: %s loses channel %d at %v", r.source.name, r.name, from+1, r.decoder.time)
		}
		r.ready[channel] = r.outPlanes[from][dropped:]
	}
	r.toDrop -= dropped
	r.position += samples - dropped
	return nil
}

// decodeFrame gives the graph one more frame, or the end of the track.
// If the graph does not suit the frame, it starts to flush that instead.
func (r *resampler) decodeFrame() error {
	frame, err := r.decoder.next()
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
	gap := r.continuity.observe(frame, r.decoder.time)
	if r.graph == nil {
		return r.filterFrame()
	}
	changed := audioInputOf(frame) != r.input
	if changed {
		r.source.notes.add("%s changes its format part of the way through, and is converted to the first", r.name)
	}
	if changed || gap > maxResampledGap {
		r.flushing = true
		return r.graph.Send(nil)
	}
	return r.filterFrame()
}

// filterFrame sends the decoder's frame into the graph, which it builds if there is none.
func (r *resampler) filterFrame() error {
	frame := r.decoder.frame
	if r.graph == nil {
		r.input = audioInputOf(frame) // with its labels, as the next frame will come
	}
	monoOrStereo := r.part.Channels <= 2 && frame.ChannelLayout().NbChannels() == r.part.Channels
	if r.part.Picks != nil || monoOrStereo {
		libav.Unlabel(frame) // channels are taken as they come; a lone "left" would otherwise be mixed down
	}
	if r.graph == nil {
		if err := r.buildGraph(frame); err != nil {
			return err
		}
	}
	frame.SetPts(samplesIn(r.decoder.time-r.graphStart, frame.SampleRate()))
	return r.graph.Send(frame)
}

func samplesIn(t media.Ticks, sampleRate int) int64 {
	return exact.Round(int64(t), int64(sampleRate), int64(media.Second))
}

// buildGraph starts a graph at the decoder's frame, and lines its output up with what has been delivered.
func (r *resampler) buildGraph(frame *astiav.Frame) error {
	r.graphStart = r.decoder.time
	lead := samplesIn(r.graphStart, media.SampleRate) - r.position
	r.addSilence(max(lead, 0))
	r.toDrop = max(-lead, 0)
	if frame.SampleRate() != media.SampleRate {
		r.source.notes.add("resampled %s from %d Hz to 48000 Hz", r.name, frame.SampleRate())
	}
	graph, err := libav.NewAudioGraph(frame, r.filters(frame))
	if err != nil {
		return fault.Input.Errorf("%q: %s cannot be converted: %w", r.source.name, r.name, err)
	}
	r.graph = graph
	return nil
}

func (r *resampler) filters(frame *astiav.Frame) string {
	// async is the most samples a second by which drift is taken up: 1 %. At 1, libav would only fill and trim.
	// first_pts is not used, since it would be applied again when the taking up begins.
	async := max(frame.SampleRate()/100, 2)
	filters := fmt.Sprintf("aresample=%d:async=%d:min_comp=0.001:min_hard_comp=%g:rematrix_maxval=1",
		media.SampleRate, async, maxDrift.Seconds())
	filters += ",aformat=sample_fmts=fltp"
	layout := frame.ChannelLayout()
	if r.part.Picks == nil && (layout.NbChannels() != r.part.Channels || libav.Labelled(layout)) {
		filters += ":channel_layouts=" + libav.Layout(r.part.Channels).String()
	}
	return filters
}

// notes lists what was made good, for pictures that end at this time.
func (r *resampler) notes(pictureEnd media.Ticks) []string {
	lines := r.decoder.damage.notes()
	if !r.continuity.started {
		return append(lines, r.name+" has no sound during the picture, and is silence")
	}
	lines = append(lines, r.continuity.notes(r.name)...)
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
