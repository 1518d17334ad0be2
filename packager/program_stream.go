package packager

import (
	"bufio"
	"context"
	"io"
	"slices"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

const (
	// packPayload keeps a pack within the 2048 bytes that players expect.
	packPayload = 2000
	// mapInterval is how often the system header and the map are repeated. It also keeps SCRs within 700 ms.
	mapInterval = 400 * millisecond
	audioLead   = 200 * millisecond
	audioBuffer = 32 << 10
)

// CheckProgram says why WriteProgram would refuse c, without reading its sources.
func (c *Config) CheckProgram() error {
	const cure = "name the output .ts"
	dolby := 0
	for _, a := range c.Audio {
		if a.Codec != media.AAC {
			dolby++
		}
	}
	switch l := c.Video.Layout; {
	case !l.isAVC():
		return fault.Usage.Errorf("H.222.0 2.4.2.11 defines no program stream carriage for HEVC: %s", cure)
	case slices.ContainsFunc(l.avc.layers, func(l *avcLayer) bool { return l.Kind == avc.MVCD }):
		return fault.Usage.Errorf("H.222.0 2.4.2.12 defines no program stream carriage for MVCD: %s", cure)
	case slices.ContainsFunc(l.avc.layers, func(l *avcLayer) bool { return l.Kind == avc.MVC }):
		return fault.Usage.Errorf("pack has no P-STD for MVC, so it could not prove such a program stream: %s", cure)
	case c.Cues.PID != 0 || c.Video.Boundaries || c.DVB:
		return fault.Usage.Errorf("a program stream has no place for cues, segment boundaries or DVB's tables: %s", cure)
	case dolby > 1 || len(c.Audio) > 32:
		return fault.Usage.Errorf("a program stream has room for one AC-3 or E-AC-3 track, and 32 of AAC: use [AudioCodec] aac or [AudioTracks], or %s", cure)
	}
	for _, layer := range c.Video.Layout.avc.layers {
		if limits, _ := layer.profile.Limits(); limits.Size.Bytes() > mpegts.MaxBufferBytes {
			return fault.Usage.Errorf("the CPB of level %s is larger than P-STD_buffer_size can state (H.222.0 2.4.3.7): %s", layer.profile.LevelName(), cure)
		}
	}
	return nil
}

// WriteProgram is Write for a program stream of AVC or SVC, which follows the P-STD (H.222.0 2.5.2, 2.14.3.6). It uses no PIDs.
func WriteProgram(ctx context.Context, w io.Writer, c Config) error {
	if err := c.CheckProgram(); err != nil {
		return err
	}
	m := &programMux{config: &c, out: bufio.NewWriterSize(w, batchSize), rate: c.MuxRate / mpegps.RateStep * mpegps.RateStep, mapDue: longAgo}
	if m.rate <= 0 {
		return fault.Usage.Errorf("a program stream needs a mux rate")
	}
	var err error
	if m.video, err = newVideoTrack(&c, nil, 0); err != nil {
		return err
	}
	m.now, m.sized = m.video.release, make([]bool, len(m.video.layers))
	for i := range c.Audio {
		a, err := newAudioTrack(&c, i, nil)
		if err != nil {
			return err
		}
		if a.id.Audio() {
			a.id += mpegts.StreamID(i)
		}
		m.audio, m.now = append(m.audio, &packedAudio{audioTrack: a}), min(m.now, a.decode-audioLead)
	}
	return m.run(ctx)
}

// programMux sends packs at the mux rate, and pauses when no buffer may take more.
type programMux struct {
	config *Config
	out    *bufio.Writer
	rate   media.BitRate
	now    clock // when the next pack may begin
	pack   []byte

	video *videoTrack
	sized []bool // for each layer: its buffer size has been stated
	audio []*packedAudio

	mapDue  clock
	version uint8
}

type packedAudio struct {
	*audioTrack
	begun bool
	held  queue.Queue[stored]
	bytes int64
}

func (m *programMux) run(ctx context.Context) (err error) {
	for err == nil && ctx.Err() == nil {
		a, wake := m.nextAudio()
		switch v := m.video; {
		case v.ended && wake == farOff:
			if _, err := m.out.WriteString(mpegps.EndCode); err != nil {
				return err
			}
			return m.out.Flush()
		case m.now >= m.mapDue || v.changed:
			err = m.sendMap()
		case a != nil:
			err = m.sendAudio(a)
		case m.now >= v.release && v.hasRoom(m.now, packPayload):
			err = m.sendVideo()
		case m.now >= v.release: // EB is full until the next picture leaves
			m.now = min(max(v.stored.Front().until, m.now+millisecond), wake, m.mapDue)
			if m.now > v.deadline {
				err = late("the picture", v.pieces[0].pts, m.config)
			}
		default:
			m.now = min(v.release, wake, m.mapDue)
		}
	}
	if err != nil {
		return err
	}
	return context.Cause(ctx)
}

// nextAudio returns the track that is due now, or when one next is.
func (m *programMux) nextAudio() (next *packedAudio, wake clock) {
	wake = farOff
	for _, a := range m.audio {
		if a.release == farOff {
			continue
		}
		if wake = min(wake, a.decode-audioLead); a.decode-audioLead <= m.now && (next == nil || a.decode < next.decode) {
			next = a
		}
	}
	return next, wake
}

// send writes one pack, and returns when it has arrived.
func (m *programMux) send(parts ...[]byte) (clock, error) {
	m.pack = mpegps.Pack{SCR: m.now + timeFor(mpegps.SCRByte, m.rate), Rate: m.rate}.Append(m.pack[:0])
	for _, part := range parts {
		m.pack = append(m.pack, part...)
	}
	m.now += timeFor(int64(len(m.pack)), m.rate) + 1
	_, err := m.out.Write(m.pack)
	return m.now, err
}

func (m *programMux) sendMap() error {
	v := m.video
	if v.changed && m.mapDue != longAgo {
		m.version++
		clear(m.sized)
	}
	// The base comes last, because players that know no layers keep the last entry for a stream_id.
	streams, largest := v.entries(), int64(0)
	slices.Reverse(streams)
	for i := range streams {
		streams[i].PID, largest = media.PID(mpegts.IDVideo), max(largest, v.layers[i].capacity)
	}
	if largest > mpegts.MaxBufferBytes {
		return fault.Usage.Errorf("the video needs a level whose CPB is larger than P-STD_buffer_size can state: name the output .ts")
	}
	header := mpegps.SystemHeader{Rate: m.rate, Bounds: []mpegps.Bound{{ID: mpegts.IDVideo, Bytes: mpegts.MaxBufferBytes}}}
	for _, a := range m.audio {
		entry := a.entry
		entry.PID = media.PID(a.id)
		streams, header.Bounds = append(streams, entry), append(header.Bounds, mpegps.Bound{ID: a.id, Bytes: audioBuffer})
	}
	streamMap := mpegps.AppendMap(nil, m.version, streams)
	if len(streamMap) > mpegps.MaxMap {
		return fault.Usage.Errorf("%d streams do not fit the program stream map: use fewer audio tracks", len(streams))
	}
	v.changed, m.mapDue = false, m.now+mapInterval
	_, err := m.send(header.Append(nil), streamMap)
	return err
}

func (m *programMux) sendAudio(a *packedAudio) error {
	h := mpegts.PESHeader{ID: a.id, Aligned: true, HasPTS: true, PTS: mpegts.StampOf(m.config.Start + a.time)}
	if !a.begun {
		a.begun, h.BufferBytes = true, audioBuffer
	}
	for a.held.Len() > 0 && a.held.Front().until <= m.now {
		a.bytes -= a.held.Pop().bytes
	}
	frame := a.pes.data
	a.held.Push(stored{until: a.decode, bytes: int64(len(frame))})
	if a.bytes += int64(len(frame)); a.bytes > audioBuffer {
		return fault.Usage.Errorf("audio track %d overfills its buffer: lower the audio rate", a.index+1)
	}
	arrival, err := m.send(h.Append(nil, len(frame)), frame)
	switch a.stored.Clear(); {
	case err != nil:
		return err
	case arrival >= a.decode:
		return late("the audio", a.time, m.config)
	}
	return a.next()
}

func (m *programMux) sendVideo() error {
	v := m.video
	p, h := &v.pieces[0], mpegts.PESHeader{ID: mpegts.IDVideo}
	if v.pes.sent == 0 {
		h = v.header(p)
	}
	if !m.sized[p.layer] {
		m.sized[p.layer], h.BufferBytes = true, v.layers[p.layer].capacity
	}
	v.pes.header = nil
	payload := v.pes.take(packPayload)
	v.store(len(payload))
	arrival, err := m.send(h.Append(nil, len(payload)), payload)
	if err != nil {
		return err
	}
	return v.arrived(arrival)
}
