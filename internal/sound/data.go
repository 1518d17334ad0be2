package sound

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Channel is one channel of a source track. Both count from 0.
type Channel struct {
	Stream int
	Index  int
}

// Data is coded sound in a pair of PCM channels (SMPTE ST 337).
type Data struct {
	Pair [2]Channel
	// Name is the pair as a selection has it, such as "2", "3+4" or "1.3+1.4".
	Name string
	// Codec is that of the first frame, such as "Dolby E".
	Codec string
	// Programs has the most channels that each program ever has.
	Programs []int
	// Unchecked says that no frame has the CRCs that were expected, so they cannot tell damage.
	Unchecked bool
}

// PairName is the Name of data in these channels.
func PairName(streams []Stream, pair [2]Channel) string {
	if pair[0].Stream == pair[1].Stream && streams[pair[0].Stream].Channels == stereo {
		return fmt.Sprint(pair[0].Stream + 1)
	}
	var names []string
	for _, channel := range pair {
		name := fmt.Sprint(channel.Stream + 1)
		if streams[channel.Stream].Channels > mono {
			name += fmt.Sprint(".", channel.Index+1)
		}
		names = append(names, name)
	}
	return strings.Join(names, "+")
}

// programName counts the programs from 0.
func (d *Data) programName(program int) string {
	if len(d.Programs) == 1 {
		return d.Name
	}
	return fmt.Sprintf("%s:%d", d.Name, program+1)
}

// layout is the programs as engineers write them, such as "5.1+2".
func (d *Data) layout() string {
	var names []string
	for _, channels := range d.Programs {
		name := fmt.Sprint(channels)
		if channels >= surround {
			name = fmt.Sprint(channels-1, ".1")
		}
		names = append(names, name)
	}
	return strings.Join(names, "+")
}

// dataIn returns nil for a channel of plain sound.
func (s *selector) dataIn(channel Channel) *Data {
	for _, stream := range s.streams {
		for i := range stream.Data {
			if slices.Contains(stream.Data[i].Pair[:], channel) {
				return &stream.Data[i]
			}
		}
	}
	return nil
}

// plainChannels lists those of a source track that hold no data.
func (s *selector) plainChannels(index int) []int {
	return slices.DeleteFunc(firstChannels(s.streams[index].Channels), func(channel int) bool {
		return s.dataIn(Channel{Stream: index, Index: channel}) != nil
	})
}

func (s *selector) hasData(index int) bool {
	return len(s.plainChannels(index)) < s.streams[index].Channels
}

// program makes the part for one program, and tells of it.
func (s *selector) program(data *Data, program int) Part {
	s.notes.Addf("decoded the %s (%s) in audio track %s", data.Codec, data.layout(), data.Name)
	if data.Unchecked {
		s.notes.Warnf("no frame of the %s in audio track %s has the CRCs that pack expects, "+
			"so damage in it may go unnoticed", data.Codec, data.Name)
	}
	switch channels := data.Programs[program]; {
	case channels > surround:
		s.notes.Warnf("mixed audio track %s down from %d channels to 5.1", data.programName(program), channels)
	case channels > stereo && channels < surround:
		s.notes.Addf("placed the %d channels of audio track %s in 5.1", channels, data.programName(program))
	}
	return Part{
		Stream:   data.Pair[0].Stream,
		Channels: ChannelsFor(data.Programs[program]),
		Data:     data,
		Program:  program,
	}
}

// splitData returns a part for each program that starts in a source track, and for the plain sound beside them.
func (s *selector) splitData(index int) []Part {
	stream := s.streams[index]
	parts := s.besideData(index)
	for i := range stream.Data {
		for program := range stream.Data[i].Programs {
			parts = append(parts, s.program(&stream.Data[i], program))
		}
	}
	first := func(p Part) int {
		if p.Data != nil {
			return p.Data.Pair[0].Index
		}
		return p.Picks[0]
	}
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Compare(first(a), first(b)) })
	return parts
}

// besideData trusts the labels only where they leave a whole 5.1, since they were not meant for such a track.
func (s *selector) besideData(index int) []Part {
	stream := s.streams[index]
	plain := s.plainChannels(index)
	if len(stream.Speakers) == stream.Channels && isSurround(stream.Speakers.pick(plain)) {
		part := picked(index, plain...)
		part.Speakers = stream.Speakers.pick(plain)
		return []Part{part}
	}
	if len(plain) > stereo {
		s.notes.Warnf("audio track %d has %d channels of plain sound beside its data, which are carried as pairs; "+
			"[AudioTracks] groups them otherwise", index+1, len(plain))
	}
	return pairs(index, plain)
}

// channelsOf lists the source channels of parts.
func (s *selector) channelsOf(parts []Part) []Channel {
	var channels []Channel
	for _, part := range parts {
		picks := part.Picks
		if picks == nil {
			picks = firstChannels(s.streams[part.Stream].Channels)
		}
		for _, index := range picks {
			channels = append(channels, Channel{Stream: part.Stream, Index: index})
		}
	}
	return channels
}

// namedData returns the data whose pair, or whose first channel, the parts name. It is nil if they name plain sound.
func (s *selector) namedData(parts []Part) (*Data, error) {
	channels := s.channelsOf(parts)
	for _, channel := range channels {
		data := s.dataIn(channel)
		switch {
		case data == nil:
			continue
		case slices.Equal(channels, data.Pair[:]), slices.Equal(channels, data.Pair[:1]):
			return data, nil
		}
		return nil, fmt.Errorf("%s holds %s (%s), and must be named by itself, as in %s",
			data.Name, data.Codec, data.layout(), data.programName(0))
	}
	return nil, nil
}

// namedProgram takes the program's number as it was typed, or 0 if none was.
func (s *selector) namedProgram(data *Data, number int) (Part, error) {
	if number > len(data.Programs) {
		return Part{}, fmt.Errorf("the %s in %s has no program %d; it has %d (%s)",
			data.Codec, data.Name, number, len(data.Programs), data.layout())
	}
	if number == 0 && len(data.Programs) > 1 {
		s.notes.Warnf("audio track %s has %d programs, and naming it takes the first; "+
			"[AudioTracks] takes the others as in %s", data.Name, len(data.Programs), data.programName(1))
	}
	return s.program(data, max(number-1, 0)), nil
}
