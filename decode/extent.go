//go:build cgo

package decode

import "pack/internal/account"

// Extents says where the video and each audio track start and end, from the index or the survey.
func (s *Source) Extents() (video account.Extent, audio []account.Extent) {
	video.End = s.Duration()
	video.Known = s.demuxer.indexed()
	return video, make([]account.Extent, len(s.audio))
}
