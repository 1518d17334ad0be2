package mpegps

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"pack/internal/audio"
	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// Handler takes what a Reader finds. at is an item's offset in the stream, and slices are valid only during the call.
type Handler interface {
	Pack(at int64, p Pack)
	SystemHeader(h SystemHeader)
	// Streams gives the streams whenever they change: those of the map, then those that only their packets show.
	// Each one's PID stands for its stream_id.
	Streams(streams []mpegts.Stream)
	// PES gives a whole packet of one of those streams.
	PES(at int64, stream int, h mpegts.PESHeader, packet []byte)
	Fault(err error)
}

// ErrMPEG1 is for the older system stream, which has another syntax and buffer model.
var ErrMPEG1 = errors.New("it is an MPEG-1 system stream, which pack does not read")

// Reader splits a program stream that begins with a pack header.
type Reader struct {
	Handler Handler

	pending []byte
	at      int64 // of pending
	lost    bool
	rawMap  []byte
	streams []mpegts.Stream
	// layer is the stream that each video stream_id's last packet went to.
	layer map[mpegts.StreamID]int
}

// Write takes the next bytes.
func (r *Reader) Write(b []byte) (int, error) {
	r.pending = append(r.pending, b...)
	rest := r.pending
	const enough = PackHeaderLen
	for len(rest) >= enough || len(rest) >= mpegts.PESPrefixLen && rest[3] != codePack {
		if r.at == 0 && rest[4]>>4 == 2 {
			return 0, ErrMPEG1
		}
		n := r.item(rest)
		if n == 0 {
			break
		}
		rest = rest[n:]
		r.at += int64(n)
	}
	r.pending = append(r.pending[:0], rest...)
	return len(b), nil
}

// Leftover is how many bytes so far belong to a header or packet that is incomplete.
func (r *Reader) Leftover() int {
	if r.Ended() {
		return 0
	}
	return len(r.pending)
}

// Ended reports whether the bytes so far end with the program end code.
func (r *Reader) Ended() bool { return string(r.pending) == EndCode }

// item returns the length of what b begins with, or 0 if that is incomplete.
func (r *Reader) item(b []byte) int {
	code, length := b[3], mpegts.PESPrefixLen+int(b[4])<<8+int(b[5])
	switch {
	case !bytes.HasPrefix(b, []byte{0, 0, 1}) || code < codeEnd || r.lost && code != codePack:
		return r.skip(b, errors.New("no start code stands where one is due"))
	case code == codeEnd:
		return len(EndCode)
	case code == codePack:
		length = PackHeaderLen + int(b[PackHeaderLen-1]&7) // with pack_stuffing_length
		if len(b) < length {
			return 0
		}
		p, err := parsePack(b[:PackHeaderLen])
		if err != nil {
			return r.skip(b, err)
		}
		r.lost = false
		r.Handler.Pack(r.at, p)
	case len(b) < length:
		return 0
	default:
		if err := r.packet(b[:length]); err != nil {
			r.Handler.Fault(err)
		}
	}
	return length
}

// skip passes over bytes up to the next pack header.
func (r *Reader) skip(b []byte, why error) int {
	if !r.lost {
		r.lost = true
		r.Handler.Fault(why)
	}
	if i := bytes.Index(b[1:], []byte(PackStart)); i >= 0 {
		return 1 + i
	}
	return len(b) - len(PackStart) + 1
}

func (r *Reader) packet(b []byte) error {
	switch id := mpegts.StreamID(b[3]); {
	case id == codeSystemHeader:
		h, err := parseSystemHeader(b)
		if err == nil {
			r.Handler.SystemHeader(h)
		}
		return err
	case id == codeMap && !bytes.Equal(b, r.rawMap):
		b = bytes.Clone(b)
		streams, err := parseMap(b)
		if err == nil {
			r.rawMap = b
			r.streams = streams
			r.layer = nil
			r.Handler.Streams(streams)
		}
		return err
	case id.Video() || id.Audio() || id == mpegts.IDPrivate1:
		h, err := mpegts.ParsePESHeader(b)
		if err != nil {
			return fmt.Errorf("a PES header is malformed: %w", err)
		}
		r.Handler.PES(r.at, r.streamOf(h, b[h.Size:]), h, b)
	}
	return nil
}

func (r *Reader) streamOf(h mpegts.PESHeader, payload []byte) int {
	i := slices.IndexFunc(r.streams, func(s mpegts.Stream) bool {
		return s.PID == media.PID(h.ID) && s.Type.Enhances() == 0
	})
	if i < 0 {
		r.streams = append(slices.Clone(r.streams), mpegts.Stream{Type: guess(h.ID, payload), PID: media.PID(h.ID)})
		r.Handler.Streams(r.streams)
		return len(r.streams) - 1
	}
	if r.streams[i].Type != mpegts.TypeAVC {
		return i
	}
	// The layers of SVC share one stream_id, so only their NAL units tell them apart.
	if r.layer == nil {
		r.layer = map[mpegts.StreamID]int{}
	}
	if last, ok := r.layer[h.ID]; ok && !h.HasPTS {
		return last
	}
	r.layer[h.ID] = r.layerOf(mpegts.Layers(r.streams, i), r.layer[h.ID], payload)
	return r.layer[h.ID]
}

func (r *Reader) layerOf(list []int, last int, payload []byte) int {
	next := list[min(slices.Index(list, last)+1, len(list)-1)]
	found := list[0]
	for _, unit := range nal.Units(payload) {
		h, _ := avc.ParseHeader(unit)
		if h.Type == avc.TypeLayerDelimiter {
			found = next
		}
		if !h.Type.Slice() {
			continue
		}
		if h.Layer().Kind != avc.SVC {
			return list[0]
		}
		for _, i := range list {
			data, _ := r.streams[i].Descriptors.Find(mpegts.TagSVCExtension)
			if d, err := mpegts.ParseSVCExtension(data); err == nil && d.Dependency == int(h.Dependency) {
				return i
			}
		}
		return list[min(int(h.Dependency), len(list)-1)]
	}
	return found
}

// guess gives a type to a stream that no map lists, by its first packet.
func guess(id mpegts.StreamID, payload []byte) mpegts.StreamType {
	if id.Video() {
		for _, unit := range nal.Units(payload) {
			if h, _ := avc.ParseHeader(unit); h.Type == avc.TypeAUD || h.Type == avc.TypeSPS {
				return mpegts.TypeAVC
			}
			break
		}
		return mpegts.TypeMPEG2Video
	}
	if _, err := audio.ADTS.Parse(payload); err == nil && id.Audio() {
		return mpegts.TypeADTS
	} else if id.Audio() {
		return mpegts.TypeMPEG2Audio
	}
	return mpegts.TypePrivatePES
}
