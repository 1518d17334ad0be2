//go:build cgo

package run

import (
	"context"
	"fmt"

	"pack/decode"
	"pack/internal/account"
	"pack/internal/exact"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
	"pack/verify"
)

// ledger is what one attempt has taken from the sources and given to the packager. The verifier's
// report is the other side of the account.
type ledger struct {
	video  account.Video
	tracks []trackLedger
	// captions counts the byte pairs that say something.
	captions account.Items
	// overhang has the sound that lies outside the picture. It is reported last, since lost pictures cause it too.
	overhang notes.List
}

type trackLedger struct {
	parts []account.Part
	// frames counts those that the encoder or the source gave.
	frames unitTap
}

// newLedger has what the survey and the plan say. The stages fill in the rest.
func (p *pipeline) newLedger() *ledger {
	video := p.program.Video
	extent, _ := p.Sources.Video.Extents()
	return &ledger{
		video: account.Video{
			Extent:     extent,
			SourceRate: p.Sources.Video.FrameRate(),
			Rate:       p.frameRate(),
			RateAsked:  p.Spec.Picture.FrameRate != media.FrameRate{} || video.Step() > 1,
			Copied:     video.Copy != nil,
			Stills:     video.Stills != nil,
			Start:      p.program.Window.From,
		},
		tracks:   make([]trackLedger, len(p.program.Audio)),
		captions: account.Items{Stream: "the caption stream", Item: "byte pair"},
	}
}

// Entry is the account of one stream.
type Entry struct {
	// Program is its number in a multiplex, or else 0.
	Program uint16
	Kind    string
	// Source names the stream in the source, and PID is its place in the output.
	Source string
	PID    media.PID
	In     Amount
	Out    Amount
}

// Amount is how much there is of a stream. Units counts pictures, samples at 48 kHz, caption byte pairs or cues.
type Amount struct {
	Units    int64
	Time     media.Ticks
	Channels int
}

// settle compares both sides, reports each difference to list, and returns the account.
func (l *ledger) settle(list *notes.List, program plan.Program, streams []verify.Stream) []Entry {
	units := map[string][]int64{}
	for _, s := range streams {
		units[s.Kind] = append(units[s.Kind], s.Units)
	}
	entries := []Entry{l.settleVideo(list, program.Video, units["video"])}
	pictures := account.Span{Start: l.video.Start, End: l.video.End}
	for i, track := range program.Audio {
		var written int64
		if i < len(units["audio"]) {
			written = units["audio"][i]
		}
		entries = append(entries, l.tracks[i].settle(list, track, written, pictures))
	}
	if c := l.captions; c.In > 0 || c.Out > 0 {
		c.Check(list)
		entries = append(entries, Entry{
			Kind: "captions",
			PID:  program.Video.PID,
			In:   Amount{Units: c.In},
			Out:  Amount{Units: c.Out},
		})
	}
	if len(program.Cues.Sections) > 0 {
		entries = append(entries, settleCues(list, program, sum(units["data"])))
	}
	list.Merge(l.overhang)
	return entries
}

func sum(values []int64) (total int64) {
	for _, v := range values {
		total += v
	}
	return total
}

// settleVideo takes the units of each video PID.
func (l *ledger) settleVideo(list *notes.List, video plan.Video, layers []int64) Entry {
	v := &l.video
	v.Written = sum(layers)
	if video.Copy != nil && video.Copy.AVC {
		// An access unit of layered AVC has a part on several PIDs, and not always on the base.
		v.Written = min(v.Written, v.Read.Delivered)
	}
	v.Check(list)
	entry := Entry{
		Kind: "video",
		PID:  video.PID,
		In:   Amount{Time: v.SourceEnd() - v.Start},
		Out:  Amount{Units: v.Written, Time: v.End - v.Start},
	}
	if v.Read != nil {
		entry.In.Units = v.Read.Decoded
	}
	if entry.In.Time == 0 && video.Copy != nil { // raw video has no times but those of its rate
		entry.In.Time = v.Rate.Time(entry.In.Units)
	}
	return entry
}

func (t *trackLedger) settle(list *notes.List, track plan.Track, written int64, pictures account.Span) Entry {
	frameSamples := int64(track.Format.Codec.FrameSamples())
	entry := Entry{
		Kind:   "audio",
		Source: track.Source.String(),
		PID:    track.PID,
		Out: Amount{
			Units:    written * frameSamples,
			Time:     sampleTime(written * frameSamples),
			Channels: track.Format.Channels,
		},
	}
	for i := range t.parts {
		part := &t.parts[i]
		part.Check(list, pictures)
		heard := part.Frames
		if track.Copied {
			heard = part.Packets
		}
		entry.In.Time = max(entry.In.Time, heard.Length())
		if part.Picks == nil {
			entry.In.Channels += part.Channels
		}
		entry.In.Channels += len(part.Picks)
	}
	entry.In.Units = samplesIn(entry.In.Time)

	// A track that passes through may start up to a frame after the picture.
	due := max(t.frames.units, int64(pictures.Length()/sampleTime(frameSamples))-1)
	account.Items{
		Stream:       fmt.Sprint("audio track ", track.Source),
		Item:         "frame",
		In:           due,
		Out:          written,
		FirstMissing: pictures.Start + entry.Out.Time,
	}.Check(list)
	return entry
}

func sampleTime(samples int64) media.Ticks {
	return media.Ticks(samples) * media.Second / media.SampleRate
}

func samplesIn(t media.Ticks) int64 {
	return exact.Round(int64(t), media.SampleRate, int64(media.Second))
}

func settleCues(list *notes.List, program plan.Program, written int64) Entry {
	cues := program.Cues
	items := account.Items{Stream: "the cue stream", Item: "section", In: int64(len(cues.Sections)), Out: written}
	if written < items.In {
		items.FirstMissing = program.Window.From + cues.Sections[written].DTS
	}
	items.Check(list)
	return Entry{Kind: "cues", PID: cues.PID, In: Amount{Units: items.In}, Out: Amount{Units: items.Out}}
}

// trackTally reads a track to its end, and says what each of its parts held.
type trackTally func(context.Context) ([]account.Part, error)

func (r *Runner) tallySamples(track plan.Track, samples *decode.Samples, heard *soundTap) trackTally {
	return func(ctx context.Context) ([]account.Part, error) {
		sounds, err := r.Sources.Sound.Tally(ctx, samples)
		return r.partsOf(track, sounds, &heard.audible), err
	}
}

func (r *Runner) tallyFrames(track plan.Track, frames *decode.Frames) trackTally {
	return func(ctx context.Context) ([]account.Part, error) {
		sound, err := frames.Tally(ctx)
		return r.partsOf(track, []account.Sound{sound}, nil), err
	}
}

// partsOf joins what was read of a track with what the survey found. output is nil if the track passes through.
func (r *Runner) partsOf(track plan.Track, sounds []account.Sound, output *account.Audible) []account.Part {
	extents := r.Sources.Sound.Extents()
	parts := make([]account.Part, len(sounds))
	for i, source := range track.Source.Parts {
		parts[i] = account.Part{
			Sound:  sounds[i],
			Extent: extents[source.Stream],
			Output: output,
			First:  track.Source.Place(i),
			Count:  source.Channels,
		}
	}
	return parts
}
