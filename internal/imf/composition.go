package imf

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"pack/internal/timecode"
	"pack/media"
)

const (
	maxHours       = 48
	maxPlays       = 1_000_000
	maxAudioTracks = 64
	// maxRates keeps the denominators of the time line small. A real composition has two.
	maxRates = 16
)

// Composition is the time line that a CPL describes.
type Composition struct {
	Title    string
	TimeCode timecode.Track
	// MaxCLL and MaxFALL are in cd/m², or 0 if they are not known.
	MaxCLL, MaxFALL uint16

	Picture Track
	Sound   []Track
	// Others names the kind of each track that is neither, such as "Subtitles".
	Others []string
	// Files has the path of each track file, once Open has found them.
	Files map[ID]string
}

// Track is a virtual track: the sequences with one id, through all segments.
type Track struct {
	Essence   Essence
	Resources []Resource
}

// Resource plays part of a track file.
type Resource struct {
	File ID
	// Entry and Duration count edit units of Rate.
	Rate            Rate
	Entry, Duration int64
	Repeats         int64
	// Start is its place on the time line, in seconds.
	Start *big.Rat
}

// Seconds is how long so many edit units last.
func (r Rate) Seconds(units int64) *big.Rat {
	return new(big.Rat).Mul(big.NewRat(units, 1), big.NewRat(r.Den, r.Num))
}

// Units is the nearest number of edit units to a time, which must not be negative.
func (r Rate) Units(seconds *big.Rat) int64 {
	units := new(big.Rat).Mul(seconds, big.NewRat(r.Num, r.Den))
	units.Add(units, big.NewRat(1, 2))
	return new(big.Int).Quo(units.Num(), units.Denom()).Int64()
}

// Parse reads a CPL.
func Parse(text string) (*Composition, error) {
	var p playlist
	if err := unmarshal(text, &p); err != nil {
		return nil, err
	}
	switch {
	case p.ReelList != nil:
		return nil, errors.New("it is that of a cinema package (DCP), and only IMF is read")
	case p.EditRate == Rate{}:
		return nil, errors.New("it has no EditRate")
	}
	b := builder{
		editRate: p.EditRate,
		essences: map[ID]Essence{},
		tracks:   map[trackKey]*Track{},
		rates:    map[Rate]bool{},
		start:    new(big.Rat),
	}
	for _, entry := range p.Descriptors {
		b.essences[entry.ID] = entry.essence()
	}
	for i, s := range p.Segments {
		if err := b.addSegment(s); err != nil {
			return nil, fmt.Errorf("segment %d: %w", i+1, err)
		}
	}
	c := &Composition{
		Title:    strings.TrimSpace(p.ContentTitle),
		TimeCode: p.Timecode.track(p.EditRate),
		MaxCLL:   p.MaxCLL,
		MaxFALL:  p.MaxFALL,
	}
	if err := b.sortTracks(c); err != nil {
		return nil, err
	}
	return c, nil
}

type trackKey struct {
	kind string
	id   ID
}

// builder lays the segments end to end.
type builder struct {
	editRate Rate
	essences map[ID]Essence
	tracks   map[trackKey]*Track
	order    []trackKey
	rates    map[Rate]bool
	plays    int64
	// start is that of the next segment, in seconds.
	start *big.Rat
}

// addSegment lets the picture say how long the segment is, so a sequence of another length moves nothing after it.
func (b *builder) addSegment(s segment) error {
	var end *big.Rat
	seen := map[trackKey]bool{}
	for _, sequence := range s.SequenceList.Sequences {
		key := trackKey{kind: sequence.XMLName.Local, id: sequence.TrackID}
		if key.kind == mainImage {
			key.id = "" // there is only one
		}
		if b.tracks[key] == nil {
			b.tracks[key] = &Track{}
			b.order = append(b.order, key)
		}
		if key.kind != mainImage && key.kind != mainAudio {
			continue
		}
		if seen[key] {
			return fmt.Errorf("it has a second %s for the same track", key.kind)
		}
		seen[key] = true
		reached, err := b.addSequence(b.tracks[key], sequence)
		if err != nil {
			return fmt.Errorf("%s, %w", key.kind, err)
		}
		if key.kind == mainImage {
			end = reached
		}
	}
	if end == nil {
		return errors.New("it has no " + mainImage)
	}
	b.start = end
	return nil
}

func (b *builder) addSequence(track *Track, s sequence) (end *big.Rat, err error) {
	end = b.start
	for i, stated := range s.Resources {
		r, err := b.resolve(stated)
		if err != nil {
			return nil, fmt.Errorf("resource %d: %w", i+1, err)
		}
		if r.Duration == 0 {
			continue
		}
		r.Start = end
		length := new(big.Rat).Mul(r.Rate.Seconds(r.Duration), big.NewRat(r.Repeats, 1))
		end = length.Add(length, r.Start)
		if end.Cmp(big.NewRat(maxHours*60*60, 1)) > 0 {
			return nil, fmt.Errorf("resource %d: it ends after more than %d hours", i+1, maxHours)
		}
		if len(track.Resources) == 0 {
			track.Essence = b.essences[stated.SourceEncoding]
		}
		track.Resources = append(track.Resources, r)
	}
	return end, nil
}

// resolve fills in the defaults of ST 2067-3 6.11.
func (b *builder) resolve(stated resource) (Resource, error) {
	r := Resource{
		File:     stated.TrackFileID,
		Rate:     cmp.Or(stated.EditRate, b.editRate),
		Entry:    stated.EntryPoint,
		Duration: stated.IntrinsicDuration - stated.EntryPoint,
		Repeats:  1,
	}
	if stated.SourceDuration != nil {
		r.Duration = *stated.SourceDuration
	}
	if stated.RepeatCount != nil {
		r.Repeats = *stated.RepeatCount
	}
	b.rates[r.Rate] = true
	switch {
	case stated.LeftEye != nil:
		return r, errors.New("it is stereoscopic: supply a composition of one eye")
	case stated.KeyID != "":
		return r, errors.New("it is encrypted: supply the package in the clear")
	case r.File == "":
		return r, errors.New("it has no TrackFileId")
	case stated.IntrinsicDuration <= 0:
		return r, errors.New("it has no IntrinsicDuration")
	case r.Entry < 0 || r.Duration < 0 || r.Duration > stated.IntrinsicDuration-r.Entry:
		return r, fmt.Errorf("%d edit units from EntryPoint %d do not lie within its IntrinsicDuration of %d",
			r.Duration, r.Entry, stated.IntrinsicDuration)
	case r.Rate.Seconds(r.Entry).Cmp(big.NewRat(maxHours*60*60, 1)) > 0:
		return r, fmt.Errorf("its EntryPoint is after more than %d hours", maxHours)
	case r.Repeats < 1:
		return r, fmt.Errorf("its RepeatCount is %d", r.Repeats)
	case r.Repeats > maxPlays-b.plays:
		return r, fmt.Errorf("the composition plays more than %d resources", maxPlays)
	case len(b.rates) > maxRates:
		return r, fmt.Errorf("the composition has more than %d edit rates", maxRates)
	}
	b.plays += r.Repeats
	return r, nil
}

func (b *builder) sortTracks(c *Composition) error {
	for _, key := range b.order {
		switch track := *b.tracks[key]; key.kind {
		case mainImage:
			c.Picture = track
		case mainAudio:
			c.Sound = append(c.Sound, track)
		case markers:
		default:
			c.Others = append(c.Others, strings.TrimSuffix(key.kind, "Sequence"))
		}
	}
	c.Sound = slices.DeleteFunc(c.Sound, func(t Track) bool { return len(t.Resources) == 0 })
	switch {
	case len(c.Picture.Resources) == 0:
		return errors.New("it plays no pictures")
	case len(c.Sound) > maxAudioTracks:
		return fmt.Errorf("it has more than %d audio tracks", maxAudioTracks)
	}
	return nil
}

// startAddress is ST 2067-3's TimecodeType, whose separators mean nothing.
var startAddress = regexp.MustCompile(`^(\d\d)\D(\d\d)\D(\d\d)\D(\d{2,3})$`)

func (t compositionTimecode) track(editRate Rate) timecode.Track {
	const maxRate = 1000
	m := startAddress.FindStringSubmatch(strings.TrimSpace(t.TimecodeStartAddress))
	if m == nil {
		return timecode.Track{}
	}
	separator := ":"
	if t.TimecodeDropFrame {
		separator = ";"
	}
	track := timecode.Track{Code: strings.Join(m[1:4], ":") + separator + m[4]}
	// The rate is a whole number, so it runs as slow against the clock as the edit rate does.
	whole := editRate.Units(big.NewRat(1, 1))
	if t.TimecodeRate > 0 && t.TimecodeRate <= maxRate && t.TimecodeRate != whole && whole > 0 {
		rate := new(big.Rat).Mul(big.NewRat(editRate.Num, editRate.Den), big.NewRat(t.TimecodeRate, whole))
		track.Rate = media.FrameRate{Num: rate.Num().Int64(), Den: rate.Denom().Int64()}
	}
	return track
}
