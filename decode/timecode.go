//go:build cgo

package decode

// TimeCode is the SMPTE time code of the first picture, or "".
func (s *Source) TimeCode() string {
	if code := tag(s.demuxer.fc.Metadata(), "timecode"); code != "" {
		return code
	}
	for _, stream := range s.demuxer.fc.Streams() {
		if code := tag(stream.Metadata(), "timecode"); code != "" {
			return code
		}
	}
	return ""
}
