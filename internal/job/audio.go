//go:build cgo

package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"pack/constrain"
	"pack/decode"
	"pack/encode"
	"pack/internal/fault"
	"pack/media"
)

// track is one audio track of the output.
type track struct {
	decode.Track
	format media.Audio
	copied bool
	level  encode.AudioOptions
	// loudness is that of the output, or 0 if it was not measured.
	loudness media.Loudness
}

func (t *title) chooseAudio(ctx context.Context, r *constrain.Request) error {
	s, p := t.Settings, t.profile
	chosen, err := t.sound.Tracks(s.AudioTracks)
	if err != nil {
		return err
	}
	if len(s.AudioLanguages) > len(chosen) {
		return fault.Usage.Errorf("[AudioLanguage] names %d tracks, and the output has %d", len(s.AudioLanguages), len(chosen))
	}
	if t.sound != t.source {
		if own, _ := t.source.Tracks(""); len(own) > 0 {
			t.note("replaced the source's audio with that of the audio file")
		}
	}
	if len(chosen) > 0 && p.Loudness != 0 && t.sound.Pipe() {
		return fault.Usage.Errorf("[Loudness] must measure the audio before encoding it, which a pipe does not allow: use a file")
	}
	t.settleServices(chosen)
	for i, c := range chosen {
		if i < len(s.AudioLanguages) {
			c.Language = s.AudioLanguages[i]
		}
		tr := track{Track: c, format: media.Audio{
			Codec: p.AudioCodec, Channels: c.Channels, Language: c.Language, Service: c.Service,
			Rate: cmp.Or(p.AudioRate, constrain.DefaultAudioRate(p.AudioCodec, c.Channels)),
		}}
		if err := t.tryCopy(ctx, &tr, i+1); err != nil {
			return err
		}
		t.tracks, r.Audio = append(t.tracks, tr), append(r.Audio, tr.format)
	}
	return nil
}

// settleServices keeps what each track says of itself, as long as one is a main service (SCTE 54).
func (t *title) settleServices(tracks []decode.Track) {
	for i := 1; i < len(tracks); i++ {
		if frames, err := t.sound.Frames(tracks[i]); err == nil {
			tracks[i].Service = cmp.Or(tracks[i].Service, frames.Format().Service)
			frames.Close()
		}
	}
	if len(tracks) > 0 && !slices.ContainsFunc(tracks, func(tr decode.Track) bool { return tr.Service == media.MainService }) {
		t.note("output audio track 1 is for the %v, and is signalled as the main service, since a program needs one", tracks[0].Service)
		tracks[0].Service = media.MainService
	}
}

// tryCopy lets a track pass through if it is already what is wanted, from its first frame to its last.
func (t *title) tryCopy(ctx context.Context, tr *track, number int) error {
	frames, err := t.sound.Frames(tr.Track)
	encodeAgain := func(why error) {
		// The bare error is for a track of another kind, which nobody expects to pass through.
		if reason := strings.TrimPrefix(fmt.Sprint(why), decode.ErrUnsuitable.Error()); reason != "" {
			t.note("output audio track %d is encoded again instead of passing through: %s", number, strings.TrimPrefix(reason, ": "))
		}
	}
	if errors.Is(err, decode.ErrUnsuitable) {
		encodeAgain(err)
		return nil
	} else if err != nil {
		return err
	}
	defer frames.Close()
	p, own := t.profile, frames.Format()
	anyCodec := t.Settings.Copy && t.Settings.overrides.AudioCodec == "" && p.AudioCodec == media.AC3
	if own.Codec != p.AudioCodec && !anyCodec || p.AudioRate != 0 && p.AudioRate != own.Rate || p.Loudness != 0 {
		return nil
	}
	why := p.CheckAudio(own)
	if why == nil && t.sound.Pipe() {
		why = errors.New("a pipe cannot be checked for gaps beforehand")
	}
	if why == nil && own.Service != tr.Service {
		why = fmt.Errorf("its frames name the %v service, and it is carried as the %v service", own.Service, tr.Service)
	}
	// AAC frames vary, so the multiplex is planned for the fullest second.
	var second, bytes int64
	for why == nil && ctx.Err() == nil {
		if t.trusting && second > 2 {
			why = io.EOF
			break
		}
		var u media.Unit
		if u, why = frames.Next(); int64(u.PTS/media.Second) != second {
			second, bytes = int64(u.PTS/media.Second), 0
		}
		if bytes += int64(len(u.Data)); own.Codec == media.AAC {
			own.Rate = max(own.Rate, media.BitRate(8*bytes))
		}
	}
	if !errors.Is(why, io.EOF) {
		encodeAgain(why)
		return context.Cause(ctx)
	}
	tr.format, tr.copied, tr.level.Dialnorm = own, true, frames.Dialnorm()
	return nil
}

// measureAudio sets each encoded track's dialnorm, and its gain if it is to be normalised.
func (t *title) measureAudio(ctx context.Context) error {
	const usual, headroomDB = -24, 0.5
	target := t.profile.Loudness
	for i := range t.tracks {
		tr := &t.tracks[i]
		if tr.copied || tr.format.Codec == media.AAC && target == 0 {
			continue
		}
		if tr.level.Dialnorm = usual; t.sound.Pipe() {
			t.note("loudness cannot be measured from a pipe, so dialnorm is set to %d", usual)
			continue
		}
		level, err := t.sound.Measure(ctx, tr.Track, t.length)
		if err != nil {
			return err
		}
		if level.Silent {
			t.note("output audio track %d is silent or too short to measure, so dialnorm is set to %d", i+1, usual)
			continue
		}
		if target != 0 {
			wanted := float64(target - level.Loudness)
			if tr.level.GainDB = min(wanted, max(-20*math.Log10(level.Peak)-headroomDB, 0)); tr.level.GainDB < wanted {
				t.note("output audio track %d stays %.1f LU below %g LKFS, since more gain would clip its peaks", i+1, wanted-tr.level.GainDB, target)
			}
			t.note("changed the level of output audio track %d by %+.1f dB, from %.1f LKFS", i+1, tr.level.GainDB, level.Loudness)
		}
		tr.level.Dialnorm = level.Loudness + media.Loudness(tr.level.GainDB)
		tr.loudness = media.Loudness(math.Round(float64(tr.level.Dialnorm)*10) / 10)
	}
	return nil
}

// startAudio returns a track's frames, which go on for ever.
func (t *title) startAudio(a *attempt, tr track) (media.Source, error) {
	if tr.copied {
		return t.startCopiedAudio(a, tr)
	}
	samples, err := t.sound.Samples(tr.Track)
	if err != nil {
		return nil, err
	}
	a.onClose(samples.Close)
	a.onEnd(func() []string { return samples.Notes(a.end) })
	encoder, err := encode.NewAudio(tr.format, samples, tr.level)
	if err == nil {
		a.onClose(encoder.Close)
	}
	return encoder, err
}

func (t *title) startCopiedAudio(a *attempt, tr track) (media.Source, error) {
	encoder, err := encode.NewAudio(tr.format, nil, tr.level)
	if err != nil {
		return nil, err
	}
	defer encoder.Close()
	p := &padded{step: media.Ticks(tr.format.Codec.FrameSamples()) * media.Second / media.SampleRate}
	for range 2 { // the first AAC frame names the encoder
		if p.silence, err = encoder.Next(); err != nil {
			return nil, err
		}
	}
	frames, err := t.sound.Frames(tr.Track)
	if err != nil {
		return nil, err
	}
	a.onClose(frames.Close)
	a.onEnd(func() []string { return frames.Notes(a.end) })
	p.frames = frames
	if p.ahead, err = frames.Next(); err != nil {
		return nil, err
	}
	p.next = p.ahead.PTS - max(p.ahead.PTS, 0)/p.step*p.step
	return p, nil
}

// padded puts silent frames before and after a track that passes through.
type padded struct {
	frames     media.Source
	ahead      media.Unit // no data once the track has ended
	silence    media.Unit
	next, step media.Ticks
}

func (p *padded) Next() (u media.Unit, err error) {
	if u = p.silence; p.ahead.Data != nil && p.ahead.PTS <= p.next {
		u = p.ahead
		if p.ahead, err = p.frames.Next(); errors.Is(err, io.EOF) {
			p.ahead, err = media.Unit{}, nil
		}
	}
	u.PTS, u.DTS = p.next, p.next
	p.next += p.step
	return u, err
}
