//go:build cgo

package decode

import (
	"context"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/sound"
	"pack/internal/st337"
	"pack/media"
)

// pipeSearch is how much of a pipe is searched for coded sound. All of that is held in memory.
const pipeSearch = media.Second / 2

// findData fills in the Data of the tracks. It leaves damage for the run to report.
func (s *Sound) findData(ctx context.Context, streams []sound.Stream) error {
	for _, source := range s.sources {
		if source.pipe && source.video != nil {
			// Its queue makes the search give up, before the pipe holds too many pictures.
			pictures := source.demuxer.subscribe(source.video.Index(), source.video)
			defer pictures.close()
		}
	}
	for index, in := range s.inputs {
		if !mayHoldData(in.stream()) || in.source.pipe && !in.source.demuxer.recording {
			continue
		}
		channels, err := in.findPreambles(ctx)
		if err != nil {
			return err
		}
		for _, channel := range channels {
			pair, ok := s.pairFrom(streams, sound.Channel{Stream: index, Index: channel})
			if !ok {
				continue
			}
			data, err := s.surveyPair(ctx, pair)
			if err != nil {
				return err
			}
			if len(data.Programs) > 0 {
				data.Name = sound.PairName(streams, pair)
				streams[index].Data = append(streams[index].Data, data)
			}
		}
	}
	return nil
}

// mayHoldData reports a codec that keeps every bit of its samples.
func mayHoldData(stream *astiav.Stream) bool {
	lossless := []astiav.CodecID{astiav.CodecIDS302M, astiav.CodecIDFlac, astiav.CodecIDAlac}
	return isPlainPCM(stream) || slices.Contains(lossless, stream.CodecParameters().CodecID())
}

// pairFrom joins a channel with the next, which may be in the next track.
func (s *Sound) pairFrom(streams []sound.Stream, first sound.Channel) (_ [2]sound.Channel, ok bool) {
	second := sound.Channel{Stream: first.Stream, Index: first.Index + 1}
	if second.Index == streams[first.Stream].Channels {
		second = sound.Channel{Stream: first.Stream + 1}
	}
	ok = second.Stream < len(streams) && mayHoldData(s.inputs[second.Stream].stream())
	return [2]sound.Channel{first, second}, ok
}

// searched reports whether the search has gone as far as it may.
func (d *decoder) searched() bool { return d.source.pipe && d.tally.covered.Length() > pipeSearch }

// findPreambles lists the channels in which Pa follows a silent sample, as it does at the start of a burst.
func (in soundInput) findPreambles(ctx context.Context) ([]int, error) {
	d, err := in.open(partName(sound.Part{Stream: in.index}))
	if err != nil {
		return nil, nil // the run reports this, if the track is chosen
	}
	defer d.close()
	d.reportFrom = distantFuture
	previous := make([]st337.Sample, libav.Channels(in.stream().CodecParameters().ChannelLayout()))
	var found []int
	var samples []st337.Sample
	for ctx.Err() == nil && !d.searched() {
		frame, err := d.next()
		if err != nil {
			break
		}
		for channel := range previous {
			samples = libav.AppendIntegers(append(samples[:0], previous[channel]), frame, channel)
			previous[channel] = samples[len(samples)-1]
			if !slices.Contains(found, channel) && hasPreamble(samples) {
				found = append(found, channel)
			}
		}
	}
	slices.Sort(found)
	return found, context.Cause(ctx)
}

func hasPreamble(samples []st337.Sample) bool {
	for i := 1; i < len(samples); i++ {
		if samples[i-1] == 0 && st337.IsPa(samples[i]) {
			return true
		}
	}
	return false
}

// surveyPair reads the headers of every burst. The result has no Programs if the pair has nothing to decode.
func (s *Sound) surveyPair(ctx context.Context, pair [2]sound.Channel) (sound.Data, error) {
	r, err := openPair(s.inputs, pair, partName(sound.Part{Stream: pair[0].Stream}))
	if err != nil {
		return sound.Data{}, err
	}
	defer r.close()
	r.ignoreDamage()
	checked := sound.Data{Pair: pair}
	// The CRCs of Dolby E have been confirmed for one form of it only, so frames that never match them still count.
	unchecked := sound.Data{Pair: pair, Unchecked: true}
	for ctx.Err() == nil && !slices.ContainsFunc(r.decoders, (*decoder).searched) {
		piece, _, err := r.next()
		if err != nil {
			break
		}
		if piece.Burst == nil {
			continue
		}
		switch frame, err := piece.Burst.Frame(); {
		case err != nil:
			continue
		case frame.Intact:
			addFrame(&checked, frame)
		case frame.Codec == st337.CodecDolbyE:
			addFrame(&unchecked, frame)
		}
	}
	if len(checked.Programs) == 0 {
		return unchecked, context.Cause(ctx)
	}
	return checked, context.Cause(ctx)
}

// addFrame makes room for the programs of a frame.
func addFrame(data *sound.Data, frame st337.Frame) {
	if data.Codec == "" {
		data.Codec = string(frame.Codec)
	}
	for program, channels := range frame.Programs {
		if program == len(data.Programs) {
			data.Programs = append(data.Programs, 0)
		}
		data.Programs[program] = max(data.Programs[program], channels)
	}
}
