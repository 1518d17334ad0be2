//go:build cgo

package decode

import (
	"bytes"
	"context"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/internal/nal"
	"pack/media"
)

// captionCodecs are those in whose packets we can find ATSC A/53 captions.
var captionCodecs = []astiav.CodecID{astiav.CodecIDH264, astiav.CodecIDHevc, astiav.CodecIDMpeg2Video}

// Captions looks for the caption services in the first minute of the video, or the first second of a pipe.
func (s *Source) Captions(ctx context.Context) (media.CaptionServices, error) {
	var watcher captions.Watcher
	if s.first != nil {
		clone := s.first.Clone()
		watcher.Add(libav.TakeExtras(clone).Captions)
		clone.Free()
	}
	if !slices.Contains(captionCodecs, s.videoCodec()) {
		return watcher.Services, nil
	}
	seconds := 60.0
	if s.pipe {
		seconds = 1 // all that is read of a pipe must be held in memory
	}
	packetsLeft := int(seconds * s.rate.PerSecond())
	err := s.scan(ctx, s.video, func(_ *feed, p *astiav.Packet) bool {
		if message, ok := findCaptions(libav.PacketData(p)); ok {
			watcher.See(message)
		}
		packetsLeft--
		return packetsLeft > 0
	})
	return watcher.Services, err
}

// findCaptions returns a packet's caption data as an SEI message, whose payload may run on past the captions.
func findCaptions(packet []byte) (nal.SEI, bool) {
	// cc_data has at most 31 entries of three bytes. This leaves room for its header, and for escapes.
	const maxSize = 160
	// All of captionCodecs mark captions alike, except that MPEG-2 has no country code, and no escapes.
	marker := []byte(nal.CaptionHeader[len(nal.ATSCHeader):])
	start := bytes.Index(packet, marker)
	if start < 0 {
		return nal.SEI{}, false
	}
	end := min(start+maxSize, len(packet))
	payload := nal.Unescape([]byte(nal.ATSCHeader), packet[start:end])
	return nal.SEI{Type: nal.SEIRegistered, Payload: payload}, true
}

// canReadCaptionTrack reports whether a caption track can be read ahead of the video, and put into it.
func (s *Source) canReadCaptionTrack() bool { return s.demuxer.indexed() && !s.pipe && !s.options.Copy }

// CaptionTrack returns the CEA-608 of a QuickTime caption track, which is nil if there is none.
// Each unit has the cc_data that starts at its PTS.
func (s *Source) CaptionTrack(ctx context.Context) (units []media.Unit, err error) {
	if s.captions == nil {
		return nil, nil
	}
	err = s.scan(ctx, s.captions, func(f *feed, p *astiav.Packet) bool {
		units = append(units, media.Unit{
			PTS:  f.ticks(p.Pts()) - s.origin,
			Data: bytes.Clone(libav.PacketData(p)),
		})
		return true
	})
	return units, err
}
