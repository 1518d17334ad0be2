package verify

import (
	"bytes"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/playback"
)

// playbackCodecs goes by coding.name.
var playbackCodecs = map[string]playback.Codec{
	"HEVC":         playback.HEVC,
	"AVC":          playback.AVC,
	"MPEG-1 video": playback.MPEG2,
	"MPEG-2 video": playback.MPEG2,
	"MPEG-4 video": playback.MPEG4,
	"AC-3":         playback.AC3,
	"E-AC-3":       playback.EAC3,
	"AAC":          playback.AAC,
	"AAC (LATM)":   playback.LATM,
	"MPEG audio":   playback.MPEGAudio,
	"DTS":          playback.DTS,
}

// playbackCodec reports false for a stream that cannot be decoded.
func (s *stream) playbackCodec() (playback.Codec, bool) {
	if s.kind == kindData {
		return s.privateAudioCodec()
	}
	codec, ok := playbackCodecs[s.name]
	return codec, ok && (s.isUpperLayer() || !s.needsBaseLayer())
}

// privateAudioCodec finds the audio that the other rules take for private data.
func (s *stream) privateAudioCodec() (playback.Codec, bool) {
	const tagDVBDTS, tagDVBExtension mpegts.Tag = 0x7B, 0x7F // EN 300 468 6.1
	// Opus of other layouts needs a channel map, which only libav's own demultiplexer makes.
	stereoOpus := []byte{0x80, 2} // descriptor_tag_extension and channel_config_code
	loop := s.entry.Descriptors
	extension, _ := loop.Find(tagDVBExtension)
	switch {
	case s.entry.Type != mpegts.TypePrivatePES:
		return "", false
	case loop.Has(tagDVBDTS) || slices.ContainsFunc([]string{"DTS1", "DTS2", "DTS3"}, loop.Registered):
		return playback.DTS, true
	}
	return playback.Opus, loop.Registered("Opus") && bytes.HasPrefix(extension, stereoOpus)
}
