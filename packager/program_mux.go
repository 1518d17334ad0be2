package packager

import (
	"bufio"
	"context"
	"io"
	"slices"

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
	// programAudioLead is how long before its decoding time an audio frame is sent.
	programAudioLead = 200 * millisecond
	// programAudioBuffer is the P-STD buffer that each audio track declares, in bytes.
	programAudioBuffer = 32 << 10
)

// programMux sends packs at the mux rate, and pauses when no buffer may take more.
type programMux struct {
	config *Config
	out    *bufio.Writer
	rate   media.BitRate
	now    mpegts.Clock // when the next pack may begin
	pack   []byte       // storage that is used again for each

	video *videoTrack
	// sizeStated says for each video layer whether a PES header has given the size of its buffer.
	sizeStated []bool
	audio      []*programAudio

	mapDue     mpegts.Clock
	mapVersion uint8
}

// programAudio is an audio track with its P-STD buffer.
type programAudio struct {
	*audioTrack
	sizeStated bool
	buffered   queue.Queue[bufferedUnit]
	fullness   int64 // bytes
}

// release is when the frame in hand may be sent.
func (a *programAudio) release() mpegts.Clock {
	if a.ended {
		return never
	}
	return a.decode - programAudioLead
}

func newProgramMux(w io.Writer, c *Config, pictures *pictureReader) (*programMux, error) {
	rate := c.MuxRate / mpegps.RateStep * mpegps.RateStep
	if rate <= 0 {
		return nil, fault.Usage.Errorf("a program stream needs a mux rate")
	}
	video, err := newVideoTrack(c, pictures)
	if err != nil {
		return nil, err
	}
	m := &programMux{
		config:     c,
		out:        bufio.NewWriterSize(w, batchSize),
		rate:       rate,
		now:        video.release,
		video:      video,
		sizeStated: make([]bool, len(video.layers)),
		mapDue:     distantPast,
	}
	for i := range c.Audio {
		track, err := newAudioTrack(c, i)
		if err != nil {
			return nil, err
		}
		if track.streamID.Audio() {
			track.streamID += mpegts.StreamID(i)
		}
		a := &programAudio{audioTrack: track}
		m.audio = append(m.audio, a)
		m.now = min(m.now, a.release())
	}
	return m, nil
}

func (m *programMux) run(ctx context.Context) error {
	for ctx.Err() == nil {
		audio, audioRelease := m.earliestAudio()
		var err error
		switch {
		case m.video.ended && audio == nil:
			return m.finish()
		case m.now >= m.mapDue || m.video.specsChanged:
			err = m.sendMap()
		case m.now >= audioRelease:
			err = m.sendAudio(audio)
		default:
			err = m.sendVideoOrWait(min(audioRelease, m.mapDue))
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (m *programMux) finish() error {
	if _, err := m.out.WriteString(mpegps.EndCode); err != nil {
		return err
	}
	return m.out.Flush()
}

// earliestAudio returns the track whose frame goes next, and when. It returns nil once all have ended.
func (m *programMux) earliestAudio() (track *programAudio, release mpegts.Clock) {
	release = never
	for _, a := range m.audio {
		if a.release() < release {
			track = a
			release = a.release()
		}
	}
	return track, release
}

// writePack writes one pack, and moves the time on to when it has arrived.
func (m *programMux) writePack(parts ...[]byte) error {
	header := mpegps.Pack{
		SCR:  m.now + timeFor(mpegps.SCRByte, m.rate),
		Rate: m.rate,
	}
	m.pack = header.Append(m.pack[:0])
	for _, part := range parts {
		m.pack = append(m.pack, part...)
	}
	m.now += timeFor(int64(len(m.pack)), m.rate) + 1 // a cycle to spare, for the rounding of the SCR
	_, err := m.out.Write(m.pack)
	return err
}

// sendMap sends the system header and the program stream map.
func (m *programMux) sendMap() error {
	for _, l := range m.video.layers {
		if l.capacity > mpegts.MaxBufferBytes {
			return fault.Usage.Errorf("the video needs a level whose CPB is larger than P-STD_buffer_size "+
				"can state: %s", useTransportStream)
		}
	}
	if m.video.specsChanged && m.mapDue != distantPast {
		m.mapVersion++
		clear(m.sizeStated)
	}
	entries := m.mapEntries()
	streamMap := mpegps.AppendMap(nil, m.mapVersion, entries)
	if len(streamMap) > mpegps.MaxMap {
		return fault.Usage.Errorf("%d streams do not fit the program stream map: use fewer audio tracks", len(entries))
	}
	m.video.specsChanged = false
	m.mapDue = m.now + mapInterval
	return m.writePack(m.systemHeader().Append(nil), streamMap)
}

// mapEntries lists the streams, each with its stream_id in the place of a PID.
func (m *programMux) mapEntries() []mpegts.Stream {
	entries := m.video.pmtEntries()
	// The base comes last, because players that know no layers keep the last entry for a stream_id.
	slices.Reverse(entries)
	for i := range entries {
		entries[i].PID = media.PID(mpegts.IDVideo)
	}
	for _, a := range m.audio {
		entry := a.pmtEntry
		entry.PID = media.PID(a.streamID)
		entries = append(entries, entry)
	}
	return entries
}

func (m *programMux) systemHeader() mpegps.SystemHeader {
	header := mpegps.SystemHeader{Rate: m.rate}
	header.Bounds = append(header.Bounds, mpegps.Bound{
		ID:    mpegts.IDVideo,
		Bytes: mpegts.MaxBufferBytes,
	})
	for _, a := range m.audio {
		header.Bounds = append(header.Bounds, mpegps.Bound{
			ID:    a.streamID,
			Bytes: programAudioBuffer,
		})
	}
	return header
}

// sendAudio sends one frame in a pack of its own.
func (m *programMux) sendAudio(a *programAudio) error {
	for a.buffered.Len() > 0 && a.buffered.Front().removal <= m.now {
		decoded := a.buffered.Pop()
		a.fullness -= decoded.bytes
	}
	a.buffered.Push(bufferedUnit{
		removal: a.decode,
		bytes:   int64(len(a.frame)),
	})
	a.fullness += int64(len(a.frame))
	if a.fullness > programAudioBuffer {
		return fault.Usage.Errorf("audio track %d overfills its buffer: lower the audio rate", a.number())
	}
	header := a.pesHeader()
	if !a.sizeStated {
		header.BufferBytes = programAudioBuffer
		a.sizeStated = true
	}
	if err := m.writePack(header.Append(nil, len(a.frame)), a.frame); err != nil {
		return err
	}
	if m.now >= a.decode {
		return m.config.lateError("the audio", a.pts)
	}
	return a.nextFrame()
}

// sendVideoOrWait sends a pack of video if one may go. Otherwise it lets time pass, at most up to limit.
func (m *programMux) sendVideoOrWait(limit mpegts.Clock) error {
	v := m.video
	if m.now < v.release {
		m.now = min(v.release, limit)
		return nil
	}
	v.removeDecoded(m.now)
	if v.ebHasRoom(packPayload) {
		return m.sendVideo()
	}
	// EB is full until the next picture leaves.
	nextRemoval := max(v.buffered.Front().removal, m.now+millisecond)
	m.now = min(nextRemoval, limit)
	if m.now > v.deadline {
		return v.lateError()
	}
	return nil
}

// sendVideo sends the next part of the video. Each pack holds a PES packet with a header of its own.
func (m *programMux) sendVideo() error {
	v := m.video
	u := v.unit()
	header := mpegts.PESHeader{ID: mpegts.IDVideo}
	if !v.pes.started() {
		header = v.pesHeader(u)
		v.pes.header = nil // that one is for a transport stream
	}
	if !m.sizeStated[u.layer] {
		header.BufferBytes = v.layers[u.layer].capacity
		m.sizeStated[u.layer] = true
	}
	payload := v.pes.take(packPayload)
	if err := m.writePack(header.Append(nil, len(payload)), payload); err != nil {
		return err
	}
	return v.delivered(len(payload), m.now)
}
