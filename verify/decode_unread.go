package verify

import (
	"errors"

	"pack/internal/mpegts"
	"pack/internal/playback"
)

const (
	// maxAudioLeadIn is how many frames may pass before the configuration that a decoder needs: about 2 s of AAC.
	maxAudioLeadIn = 100
	// splitBatch is how many bytes of a PES packet are gathered for the parser at a time.
	splitBatch = 1 << 20
)

// unreadFeeder decodes a stream whose syntax the verifier does not read. It strips the PES headers, and libav finds
// the units.
type unreadFeeder struct {
	*streamDecoder

	// Of the PES packet in progress.
	open     bool
	inHeader bool
	data     []byte
	serial   playback.Serial // NoSerial once its first bytes have gone to the parser

	packets playback.Serial
	// recent has the place and time of the last few PES packets, since a unit is found only when the next begins.
	recent [8]sentUnit
	last   place // of the last unit

	anchors  int  // I and P pictures since decoding started
	flushing bool // the unit that comes now is the last, and may be cut
}

func newUnreadFeeder(d *streamDecoder) *unreadFeeder { return &unreadFeeder{streamDecoder: d} }

// decodeUnread takes the payload of a transport packet, or a whole PES packet.
func (s *stream) decodeUnread(payload []byte, unitStart bool, at place) {
	if s.log.decoding == nil || len(payload) == 0 {
		return
	}
	f, ok := feederOf(s, newUnreadFeeder)
	if !ok {
		return
	}
	if unitStart {
		f.openPacket(at)
	}
	if !f.open {
		return
	}
	f.data = append(f.data, payload...)
	if f.inHeader {
		f.readHeader()
	} else if len(f.data) > splitBatch {
		f.split()
	}
}

func (f *unreadFeeder) packetOf(serial playback.Serial) *sentUnit {
	return &f.recent[int(serial)%len(f.recent)]
}

func (f *unreadFeeder) openPacket(at place) {
	f.split()
	f.open = true
	f.inHeader = true
	f.packets++
	f.serial = f.packets
	*f.packetOf(f.serial) = sentUnit{at: at}
}

func (f *unreadFeeder) readHeader() {
	h, err := mpegts.ParsePESHeader(f.data)
	if errors.Is(err, mpegts.ErrPartial) {
		return
	}
	if err != nil || h.Scrambled || h.ID == mpegts.IDPadding {
		f.open = false
		return
	}
	f.inHeader = false
	f.data = append(f.data[:0], f.data[h.Size:]...)
	u := f.packetOf(f.serial)
	u.hasPTS = h.HasPTS && f.hasTimeSource()
	if u.hasPTS && f.pstd != nil {
		u.pts = f.pstd.clock.timeOf(h.PTS)
	} else if u.hasPTS {
		u.pts, _ = f.clock.timeOf(h.PTS)
	}
}

func (f *unreadFeeder) split() {
	if !f.inHeader && len(f.data) > 0 {
		f.decoder.Split(f.data, f.serial, f.sendPiece)
		f.serial = playback.NoSerial
	}
	f.data = f.data[:0]
}

func (f *unreadFeeder) sendPiece(p playback.Piece) {
	u := sentUnit{at: f.last}
	if p.Packet != playback.NoSerial {
		u = *f.packetOf(p.Packet)
	} else if f.next == 0 {
		u.at = f.first
	}
	f.last = u.at
	u.stream = f.stream
	if f.pictures == nil {
		u.ragged = f.decoded.frames == 0 && f.next < maxAudioLeadIn
	} else if !f.admit(p, &u) {
		f.passedOver++
		return
	}
	u.ragged = u.ragged || f.flushing
	f.send(p.Data, &u)
}

// admit reports whether video has reached its first entry point, and marks the B pictures that lead it.
func (f *unreadFeeder) admit(p playback.Piece, u *sentUnit) bool {
	if f.anchors == 0 && !p.Entry {
		return false
	}
	if !p.Bidirectional {
		f.anchors++
	}
	u.ragged = p.Bidirectional && f.anchors == 1
	// MPEG-4 has units that only repeat a picture, and MPEG-2 may end with a header alone.
	codec, _ := f.playbackCodec()
	u.hidden = codec == playback.MPEG4 || f.flushing
	return true
}

func (f *unreadFeeder) finish(summary *Stream) {
	f.split()
	f.flushing = true
	f.decoder.Split(nil, playback.NoSerial, f.sendPiece)
	f.streamDecoder.finish(summary)
}
