//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/queue"
	"pack/media"
)

const (
	// maxBacklog is how many bytes of another stream a pipe may hold while it looks for this one's next packet.
	maxBacklog = 128 << 20
	// A stream below this rate is so small a part of a master that reading ahead fetches mostly other streams.
	smallStreamRate media.BitRate = 1_000_000
	// maxFramesInPES is more frames of sound than a multiplexer puts in one PES packet.
	maxFramesInPES = 64
)

// errStarved means that a pipe has nothing for this stream, and reading on would hold too much of the others.
var errStarved = errors.New("the stream has paused")

// feed is the packets of one stream.
type feed struct {
	demuxer  *demuxer
	stream   *astiav.Stream
	index    int
	timeBase astiav.Rational
	// ownsDemuxer is set if the demuxer serves no other feed.
	ownsDemuxer bool
	// unlimitedBacklog exempts the feed from maxBacklog, so that it is never starved.
	unlimitedBacklog bool
	// historyOnly starves the feed once the packets that a pipe has recorded are used up.
	historyOnly bool
	// skip is set while sound before the window is thrown away.
	skip *soundSkip
	// startError is how much later than its time stamp the first packet starts, where the feed has passed over others.
	startError media.Ticks

	// codec describes the latest packet of a track that is read piece by piece. Otherwise it is nil.
	codec *astiav.CodecParameters

	queue       queue.Queue[queuedPacket]
	queuedBytes int
	tally       packetTally
}

type queuedPacket struct {
	*astiav.Packet
	complaint string // what the demuxer logged just before it, if anything
	codec     *astiav.CodecParameters
	// jumps counts those that a pipe's stream has passed.
	jumps int
}

// newFeed returns the packets of one stream from the start.
func (s *Source) newFeed(stream *astiav.Stream) (*feed, error) {
	if s.pipe {
		f := s.demuxer.subscribe(stream.Index(), stream)
		f.unlimitedBacklog = isVideo(stream) // silence can stand in for sound, but nothing for pictures
		return f, nil
	}
	d, err := s.reopen(stream)
	if err != nil {
		return nil, fault.Environment.Errorf("%q cannot be opened again: %w", s.name, err)
	}
	return d.soleFeed(stream), nil
}

// sharedFeed is newFeed for a reader that never seeks, and so can share a demuxer where a copy has one to share.
func (s *Source) sharedFeed(stream *astiav.Stream) (*feed, error) {
	d := s.joint.claim(stream)
	if d == nil {
		d = s.opening.claim(stream)
	}
	if d == nil {
		return s.newFeed(stream)
	}
	d.retime = s.retimer(d, stream)
	return d.soleFeed(stream), nil
}

// soleFeed makes the feed that owns the demuxer.
func (d *demuxer) soleFeed(stream *astiav.Stream) *feed {
	f := d.subscribe(stream.Index(), stream)
	f.ownsDemuxer = true
	f.unlimitedBacklog = true
	return f
}

// firstFeed returns the video for the one reader that may use up the first demuxer, which saves opening another.
func (s *Source) firstFeed() (*feed, error) {
	if s.survey.needed || s.playlist != nil {
		return s.newFeed(s.video)
	}
	f := s.demuxer.subscribe(s.video.Index(), s.video)
	f.unlimitedBacklog = true
	return f, nil
}

// reopen opens the file again, to read one stream.
func (s *Source) reopen(stream *astiav.Stream) (*demuxer, error) {
	if s.playlist != nil {
		return s.openListed(stream), nil
	}
	if pieces := s.survey.pieces[stream]; pieces != nil {
		return s.openPieces(pieces)
	}
	d, err := s.openStreams(stream)
	if err != nil {
		return nil, err
	}
	d.counts = s.demuxer.counts
	d.retime = s.retimer(d, stream)
	return d, nil
}

// openStreams opens a demuxer that passes over all other streams.
func (s *Source) openStreams(streams ...*astiav.Stream) (*demuxer, error) {
	indexed := s.demuxer.indexed()
	isLarge := func(stream *astiav.Stream) bool {
		return stream == s.video || media.BitRate(stream.CodecParameters().BitRate()) >= smallStreamRate
	}
	d, err := openDemuxer(s.url, demuxOptions{
		skipProbe:    indexed,
		unbuffered:   indexed && !slices.ContainsFunc(streams, isLarge),
		keepOverlaps: s.survey.overlaps,
	})
	if err != nil {
		return nil, err
	}
	isMissing := func(stream *astiav.Stream) bool { return stream.Index() >= d.fc.NbStreams() }
	if slices.ContainsFunc(streams, isMissing) && !s.survey.lateStreams {
		d.close()
		return nil, errors.New("its streams have changed")
	}
	d.keepOnly(streams)
	return d, nil
}

// keepOnly takes streams that may be another demuxer's.
func (d *demuxer) keepOnly(streams []*astiav.Stream) {
	for _, own := range d.fc.Streams() {
		isOwn := func(stream *astiav.Stream) bool { return stream.Index() == own.Index() }
		if !slices.ContainsFunc(streams, isOwn) {
			libav.Discard(own)
		}
	}
}

func (f *feed) push(p *astiav.Packet) {
	queued := queuedPacket{Packet: p, complaint: f.demuxer.takeComplaint()}
	if f.skips(p) {
		p.Free()
		return
	}
	queued.jumps = f.demuxer.jumps.passedBy(f.index)
	if chain := f.demuxer.pieces; chain != nil {
		queued.codec = chain.codec()
	}
	f.queue.Push(queued)
	f.queuedBytes += p.Size()
}

func (f *feed) discardQueue() {
	for f.queue.Len() > 0 {
		f.queue.Pop().Free()
	}
	f.queuedBytes = 0
}

// fill reads until n packets are queued, the container ends, or the backlog is too large.
func (f *feed) fill(n int) {
	d := f.demuxer
	isFull := func(other *feed) bool { return other.queuedBytes > maxBacklog }
	for f.queue.Len() < n && d.err == nil {
		if f.historyOnly || !f.unlimitedBacklog && slices.ContainsFunc(d.feeds, isFull) {
			return
		}
		d.read()
	}
}

// next returns a packet for the caller to free. A damageError may come with a packet or without one.
func (f *feed) next() (*astiav.Packet, error) {
	f.demuxer.mu.Lock()
	defer f.demuxer.mu.Unlock()
	f.fill(1)
	if f.queue.Len() == 0 {
		return nil, f.whyEmpty()
	}
	p := f.queue.Pop()
	f.queuedBytes -= p.Size()
	f.codec = p.codec
	f.tally.add(f, p.Packet)
	switch {
	case p.complaint != "":
		return p.Packet, damageError(p.complaint)
	case p.Flags().Has(astiav.PacketFlagCorrupt) && !f.isAtJoin(p):
		return p.Packet, damageError("data is missing from a packet")
	}
	return p.Packet, nil
}

// isAtJoin reports whether a pipe's clock jumps right after this packet. Another recording then begins, whose
// continuity counter makes libav doubt what came before. The decoder still finds any real damage.
func (f *feed) isAtJoin(p queuedPacket) bool {
	const parserDelay = 3 // packets by which the mark comes early
	for i, intact := 0, 0; intact < parserDelay; i++ {
		f.fill(i + 1)
		if i == f.queue.Len() || i == maxFramesInPES {
			return false
		}
		next := f.queue.At(i)
		if next.jumps != p.jumps {
			return true
		}
		if !next.Flags().Has(astiav.PacketFlagCorrupt) {
			intact++
		}
	}
	return false
}

// whyEmpty says why no packet could be read. It reports a damaged end once, and io.EOF after that.
func (f *feed) whyEmpty() error {
	d := f.demuxer
	complaint := d.takeComplaint()
	if d.err == nil {
		return errStarved
	}
	if fault.Classed(d.err) {
		return d.err
	}
	if complaint == "" {
		switch {
		case errors.Is(d.err, astiav.ErrEio):
			return fmt.Errorf("reading failed: %w", d.err)
		case errors.Is(d.err, io.EOF):
			return io.EOF
		}
		complaint = d.err.Error()
	}
	d.err = io.EOF
	return damageError("the file is cut short or corrupt: " + complaint)
}

// endsWithin reports whether fewer than n packets are left.
func (f *feed) endsWithin(n int) bool {
	f.demuxer.mu.Lock()
	defer f.demuxer.mu.Unlock()
	f.fill(n)
	return f.queue.Len() < n && f.demuxer.err != nil
}

// atCaptureEnd reports whether the packet just read is a capture's last or last but one, which may be incomplete.
func (f *feed) atCaptureEnd() bool { return f.demuxer.capture && f.endsWithin(2) }

// ticks converts a time in the stream's own base.
func (f *feed) ticks(t int64) media.Ticks { return toTicks(t, f.timeBase) }

// seek moves to a key frame at or before t, or to about t in a capture. It is only for a feed that owns its demuxer.
func (f *feed) seek(t media.Ticks) error {
	d := f.demuxer
	if d.remapped || d.counts || d.borrowed != nil {
		return errors.New("the stream can only be read from its start")
	}
	f.discardQueue()
	d.err = nil
	d.latest = nil
	if d.listed != nil {
		d.complaint = ""
		d.listed.seek(t)
		return nil
	}
	if d.pieces != nil {
		return d.pieces.seek(d, t)
	}
	if d.format() == "mxf" && !f.hasIndex() {
		return errors.New("the file has no index")
	}
	target := astiav.RescaleQ(int64(t), tickBase, f.timeBase)
	return d.fc.SeekFrame(f.index, target, astiav.NewSeekFlags(astiav.SeekFlagBackward))
}

// hasIndex seeks to the start of an MXF file. Without an index, libav guesses a place from the bit rate and gives what
// it finds there the time that was asked for. Only that guess leads to the very first byte.
func (f *feed) hasIndex() bool {
	fc := f.demuxer.fc
	return fc.SeekFrame(f.index, 0, astiav.NewSeekFlags(astiav.SeekFlagBackward)) == nil && libav.Position(fc) > 0
}

func (f *feed) close() {
	d := f.demuxer
	if f.ownsDemuxer {
		d.close()
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	f.discardQueue()
	d.feeds = slices.DeleteFunc(d.feeds, func(other *feed) bool { return other == f })
}
