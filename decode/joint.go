//go:build cgo

package decode

import (
	"errors"
	"io"
	"sync"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/queue"
)

const (
	// maxJointBacklog is how many bytes may wait for one reader of a joint read: two seconds at 64 Mbit/s.
	maxJointBacklog = 16 << 20
	// packetOverhead is about what libav allocates for a packet besides its data.
	packetOverhead = 512
)

// jointRead is one pass over a file for several readers. None ever waits for another. A track leaves it, and reads
// on by itself, if the file is interleaved so badly that a backlog fills. All leave at the first sign of damage, so
// that each finds what it would have found alone.
type jointRead struct {
	source *Source

	mu      sync.Mutex // guards all below, and the tracks' backlogs and flags
	demuxer *demuxer
	tracks  []*jointTrack
	// opening has lent demuxer, or is nil.
	opening *opening
	// ended is set at the end of a file that was read without a fault.
	ended bool
}

// jointTrack is one reader's part in a joint read.
type jointTrack struct {
	joint  *jointRead
	stream *astiav.Stream
	index  int
	// claimed is set once the reader has been opened, and left once it is dealt no more packets.
	claimed, left bool
	backlog       queue.Queue[*astiav.Packet]
	backlogBytes  int
}

// ReadTogether makes the next readers of the video and of these tracks share one pass over the file, where they can.
// The video's is opened last. stop comes after they are all closed. Until then, another call does nothing.
func (s *Source) ReadTogether(tracks []Track) (stop func()) {
	streams := []*astiav.Stream{s.video}
	for _, t := range tracks {
		for _, part := range t.parts {
			if in := t.inputs[part.Stream]; in.source == s && s.survey.pieces[in.stream()] == nil {
				streams = append(streams, in.stream())
			}
		}
	}
	if s.joint != nil || !s.readsTogether() {
		return func() {}
	}
	j := &jointRead{source: s}
	for _, stream := range streams {
		j.tracks = append(j.tracks, &jointTrack{
			joint:  j,
			stream: stream,
			index:  stream.Index(),
		})
	}
	if err := j.open(streams); err != nil {
		return func() {} // a reader that cannot open the file says so
	}
	s.joint = j
	return j.close
}

// readsTogether reports a file that is read plainly from its start to its end.
func (s *Source) readsTogether() bool {
	if s.pipe || s.playlist != nil || s.survey.needed || s.window.Cuts() {
		return false
	}
	return s.demuxer.indexed() || s.demuxer.matroska() || s.demuxer.format() == transportFormat
}

// open goes on from the source's opening, if it can.
func (j *jointRead) open(streams []*astiav.Stream) (err error) {
	s := j.source
	if !s.opening.usable() {
		j.demuxer, err = s.openStreams(streams...)
		return err
	}
	j.opening = s.opening
	j.demuxer = s.demuxer
	j.demuxer.keepOnly(streams)
	for _, p := range s.opening.spend() {
		j.deal(p)
	}
	return nil
}

func (j *jointRead) close() {
	for _, t := range j.tracks {
		t.close()
	}
	j.opening.redescribe()
	if j.opening == nil {
		j.demuxer.close()
	}
	j.source.joint = nil
}

// claim returns a demuxer for a stream's reader, or nil if no track is left for it. j may be nil.
func (j *jointRead) claim(stream *astiav.Stream) *demuxer {
	if j == nil {
		return nil
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, t := range j.tracks {
		if t.stream == stream && !t.claimed {
			t.claimed = true
			return j.source.borrow(stream, t)
		}
	}
	return nil
}

func (t *jointTrack) take() (p *astiav.Packet, ended bool) {
	j := t.joint
	j.mu.Lock()
	defer j.mu.Unlock()
	for t.backlog.Len() == 0 && !t.left && !j.ended {
		j.readFor(t)
	}
	if video := j.tracks[0]; !video.claimed {
		j.opening.redescribe()
	}
	if t.backlog.Len() == 0 {
		return nil, !t.left
	}
	p = t.backlog.Pop()
	t.backlogBytes -= p.Size() + packetOverhead
	return p, false
}

// readFor deals out one more packet, in search of one for a track.
func (j *jointRead) readFor(asking *jointTrack) {
	d := j.demuxer
	p := libav.BlankPacket()
	err := d.readPacket(p)
	if err != nil || d.complaint != "" {
		p.Free()
		j.finish(err)
		return
	}
	j.deal(p)
	for _, t := range j.tracks {
		// Of the two it is sound that leaves, since that is the less to read again.
		switch {
		case t.left || t == asking || t.backlogBytes <= maxJointBacklog:
		case t.stream != j.source.video:
			j.leave(t)
		case asking.backlog.Len() == 0:
			j.leave(asking)
		}
	}
}

// deal gives p itself to the last track that wants it, and a clone to any other.
func (j *jointRead) deal(p *astiav.Packet) {
	var last *jointTrack
	for _, t := range j.tracks {
		if t.left || t.index != p.StreamIndex() {
			continue
		}
		if last != nil {
			last.push(p.Clone())
		}
		last = t
	}
	if last == nil {
		p.Free()
		return
	}
	last.push(p)
}

// finish takes the error that ended the pass, which is nil after a complaint.
func (j *jointRead) finish(err error) {
	d := j.demuxer
	j.ended = d.takeComplaint() == "" && errors.Is(err, io.EOF)
	for _, t := range j.tracks {
		if !j.ended || d.indexed() && libav.MissingBytes(d.fc, d.fc.Streams()[t.index]) > 0 {
			t.left = true
		}
	}
	j.opening.redescribe()
}

// leave has the demuxer pass over a track's stream, unless another track has it too.
func (j *jointRead) leave(t *jointTrack) {
	t.left = true
	var wanted []*astiav.Stream
	for _, other := range j.tracks {
		if !other.left {
			wanted = append(wanted, other.stream)
		}
	}
	j.demuxer.keepOnly(wanted)
}

func (t *jointTrack) push(p *astiav.Packet) {
	t.backlog.Push(p)
	t.backlogBytes += p.Size() + packetOverhead
}

// close may be called twice.
func (t *jointTrack) close() {
	j := t.joint
	j.mu.Lock()
	defer j.mu.Unlock()
	j.leave(t)
	for t.backlog.Len() > 0 {
		t.backlog.Pop().Free()
	}
}
