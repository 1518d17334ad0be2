package captions

import (
	"pack/internal/notes"
	"pack/media"
)

// AncillaryReader adds a track's frames to an [Ancillary], up to the first that is shown after a time.
type AncillaryReader interface {
	ReadUntil(t media.Ticks, into *Ancillary) error
}

// liveTrack is ancillary data that comes through a pipe.
type liveTrack struct {
	reader AncillaryReader
	found  Ancillary
	// inVideo is the channels in which the pictures have said something before the track did.
	inVideo Channels
	// outside counts the characters that were read, and are not in the window.
	outside int
}

// Follow reads ancillary data as the pictures come, since a pipe cannot be read beforehand. Its captions are carried
// unless a script replaces them. A channel then belongs to whichever first uses it, the track or the video.
func (s *Stage) Follow(reader AncillaryReader) {
	s.live = &liveTrack{reader: reader, found: Ancillary{Window: s.window}}
	if s.script == nil {
		s.rival = &rival{}
	}
}

// readLive moves what the track has up to a time into the stage.
func (s *Stage) readLive(until media.Ticks) error {
	if s.live == nil {
		return nil
	}
	found := &s.live.found
	if err := s.live.reader.ReadUntil(until, found); err != nil {
		return err
	}
	s.formats.ancillary = append(s.formats.ancillary, found.Formats...)
	found.Formats = nil
	if s.rival != nil {
		pairs, outside := Keep(found.script.sorted(), s.window)
		s.live.outside += outside
		s.script = append(s.script, pairs...)
		sortByTime(s.script)
	}
	found.script.pairs = nil
	return nil
}

func (s *Stage) reportLive(list *notes.List) {
	if s.live == nil {
		return
	}
	list.Warn(s.live.found.Warnings()...)
	if s.rival == nil {
		return
	}
	list.Lose(s.live.found.Losses()...)
	if s.live.outside > 0 {
		list.Add(LeftOutside)
	}
	if s.scripted != 0 {
		list.Add(MovedAncillary)
	}
}

// LeftOutside is the note for captions that the user has cut off.
const LeftOutside = "left out the captions that lie outside the part that is kept"

// MovedAncillary is the note for captions that come from ancillary data.
const MovedAncillary = "moved the captions from the ancillary data into the video"
