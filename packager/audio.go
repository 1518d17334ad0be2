package packager

import (
	"errors"
	"fmt"
	"io"

	"pack/internal/audio"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

// stored is data that stays in a decoder's buffer until a time.
type stored struct {
	until clock
	bytes int64
	layer int
}

// audioTrack sends one frame in each PES packet. It spreads a frame's packets over the
// frame's duration, as early as the small audio buffer allows.
type audioTrack struct {
	Audio
	config *Config
	index  int
	wire   *wire
	channel
	entry mpegts.Stream
	id    mpegts.StreamID
	codec audio.Codec
	first audio.Frame

	tb     transportBuffer
	size   int64 // of B
	level  int64
	stored queue.Queue[stored]

	pes              pesWriter
	time             media.Ticks
	decode           clock
	release, spacing clock // of the next packet, and between packets
}

func newAudioTrack(c *Config, index int, w *wire) (*audioTrack, error) {
	t := &audioTrack{Audio: c.Audio[index], config: c, index: index, wire: w, decode: longAgo}
	t.pid, t.codec, t.id = t.PID, audio.AC3, mpegts.IDPrivate1
	if t.Codec == media.AAC {
		t.codec, t.id = audio.ADTS, mpegts.IDAudio
	}
	if len(t.Language) != 3 {
		t.Language = "und"
	}
	if err := t.next(); err != nil {
		return nil, err
	}
	if t.release == farOff {
		return nil, fault.Input.Errorf("audio track %d has no frames", index+1)
	}
	return t, nil
}

// configure sets the signalling and the buffers from the first frame (H.222.0 2.4.2.3; A/52 Annex A; TS 101 154).
func (t *audioTrack) configure(f audio.Frame) {
	const cableAC3, dvbAC3 = 2592, 5696
	var list mpegts.Descriptors
	kind, rx := mpegts.TypePrivatePES, media.BitRate(2_000_000)
	// Cable's Dolby descriptors say whom a track is for. Elsewhere that falls to the language descriptor.
	audience := media.MainService
	if t.config.DVB || f.Codec == audio.ADTS {
		audience = t.Service
	}
	if f.Codec == audio.EAC3 { // its bsmod lies too deep in the frame
		f.Service = uint8(t.Service)
	}
	switch {
	case f.Codec == audio.ADTS:
		if kind, t.size = mpegts.TypeADTS, 3584; f.Channels > 2 {
			rx, t.size = 5_529_600, 8976
		}
		if t.config.DVB {
			list = append(list, mpegts.DVBAAC(f))
		}
	case t.config.DVB:
		t.size, list = dvbAC3, append(list, mpegts.DVBDolby(f))
	case f.Codec == audio.AC3:
		kind, t.size, list = mpegts.TypeAC3, cableAC3, append(list, mpegts.Registration("AC-3"), mpegts.CableAC3(f, t.index, t.Language))
	default:
		// Sources disagree on this size, so the smallest that leaves room to work in is kept to.
		if kind, t.size = mpegts.TypeEAC3, cableAC3; f.Size > 1792 {
			t.size = dvbAC3
		}
		list = append(list, mpegts.Registration("EAC3"), mpegts.CableEAC3(f, t.Language))
	}
	t.tb.setRate(rx)
	t.first, t.entry = f, mpegts.Stream{Type: kind, PID: t.PID, Descriptors: append(list, mpegts.Language(t.Language, audience))}
}

func (t *audioTrack) next() error {
	u, err := t.Source.Next()
	if errors.Is(err, io.EOF) {
		t.release = farOff
		return nil
	} else if err != nil {
		return err
	}
	f, err := t.codec.Parse(u.Data)
	if err == nil && t.size == 0 {
		t.configure(f)
	}
	decode, bytes := mpegts.ClockOf(t.config.Start+u.PTS), int64(len(u.Data)+mpegts.AudioHeader)
	switch first := t.first; {
	case err != nil || f.Size != len(u.Data):
		return fault.Input.Errorf("audio track %d at %v: the unit is not one %v frame", t.index+1, u.PTS, t.codec)
	case f.Codec != first.Codec || f.Channels != first.Channels || f.Mode != first.Mode || f.RateCode != first.RateCode || f.SampleRate != first.SampleRate:
		return fault.Input.Errorf("audio track %d changes its format at %v", t.index+1, u.PTS)
	case decode <= t.decode || t.decode != longAgo && decode-t.decode > maxStampGap:
		return fault.Input.Errorf("audio track %d: the time stamps jump from %v to %v", t.index+1, t.time, u.PTS)
	case bytes > t.size:
		return fault.Usage.Errorf("audio track %d: a frame of %d bytes does not fit the %d-byte buffer: lower the audio rate", t.index+1, f.Size, t.size)
	}
	t.time, t.decode = u.PTS, decode
	t.pes.load(mpegts.PESHeader{ID: t.id, Aligned: true, HasPTS: true, PTS: mpegts.StampOf(t.config.Start + u.PTS)}, u.Data, true)
	t.stored.Push(stored{until: decode})

	// While this frame waits, the next ones come in: lead is what the spare room in B allows.
	duration := clock(f.Samples) * mpegts.ClockSecond / clock(f.SampleRate)
	lead := duration + min(2*duration, duration*clock(t.size-bytes)/clock(bytes))
	t.spacing = duration / clock((bytes+mpegts.PayloadSize-1)/mpegts.PayloadSize)
	// Tracks are staggered, so that their packets do not come in bursts.
	t.release = decode - lead - t.spacing*clock(t.index)/clock(len(t.config.Audio))
	return nil
}

func (t *audioTrack) ready(s slot) bool {
	if s.start < t.release {
		return false
	}
	for t.stored.Len() > 1 && t.stored.Front().until <= s.start {
		t.level -= t.stored.Pop().bytes
	}
	return t.tb.admits(s.start) && t.level+int64(min(t.pes.left(), mpegts.PayloadSize)) <= t.size
}

func (t *audioTrack) send(s slot) error {
	m := marks{start: t.pes.sent == 0}
	payload := t.pes.take(mpegts.PayloadSize)
	t.wire.put(&t.channel, &m, payload)
	t.level += int64(len(payload))
	t.stored.Back().bytes += int64(len(payload))
	if t.tb.add(s) >= t.decode {
		return late(fmt.Sprintf("audio track %d", t.index+1), t.time, t.config)
	}
	if t.release += t.spacing; t.pes.left() == 0 {
		return t.next()
	}
	return nil
}

func late(what string, at media.Ticks, c *Config) error {
	return fault.Usage.Errorf("%s at %v %w at a mux rate of %v", what, at, ErrLate, c.MuxRate)
}
