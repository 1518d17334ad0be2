package plan

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/picture"
	"pack/job/internal/facts"
	"pack/media"
)

// Ladder is a title that is to be encoded several times from one decode.
type Ladder struct {
	Folder string
	// Rungs are as ChooseRungs gives them.
	Rungs []Rung
	// Splits is set once a farm has encoded the rungs.
	Splits []chunk.Split
}

// Place is what a rung's plan takes from its ladder.
type Place struct {
	Format media.Video
	Feed   chunk.Feed
}

// Paths has that of each rung's file.
func (l Ladder) Paths() []string {
	var paths []string
	for _, name := range RungNames(l.Rungs) {
		paths = append(paths, filepath.Join(l.Folder, name+".ts"))
	}
	return paths
}

// Top is the place of the first rung that has every picture.
func (l Ladder) Top() int {
	fastest := fastestRate(l.Rungs)
	return slices.IndexFunc(l.Rungs, func(r Rung) bool { return r.FrameRate == fastest })
}

// MakeLadder is [Make] with an output for each rung. The spec has no size or rates of its own.
func MakeLadder(f facts.Title, s Spec, l Ladder, c Caution) (Plan, *Questions, error) {
	whole := Plan{Caution: c}
	names := RungNames(l.Rungs)
	var lists []notes.List
	for i, spec := range l.specs(f, s) {
		caution := c.Part(i)
		caution.WholeAudio = c.WholeAudio
		p, questions, err := Make(f, spec, caution)
		if err != nil {
			return Plan{}, nil, inRung(names[i], spec.Place.Feed, err)
		}
		if questions != nil {
			return Plan{}, questions, nil
		}
		output := p.Outputs[0]
		output.Notes = p.Notes
		whole.Outputs = append(whole.Outputs, output)
		lists = append(lists, p.Notes)
	}
	whole.Notes = GatherRungs(names, lists)
	return whole, nil, nil
}

// specs has that of each rung, as a title of its own.
func (l Ladder) specs(f facts.Title, s Spec) []Spec {
	var sizes []media.Size
	for _, rung := range l.Rungs {
		sizes = append(sizes, rung.Size)
	}
	master, formats := picture.ChooseSet(f.Picture, s.Picture, sizes)
	top := fastestRate(l.Rungs)
	grid := l.grid()
	s = onGrid(s, top, grid)

	var specs []Spec
	paths := l.Paths()
	for i, rung := range l.Rungs {
		place := &Place{
			Format: formats[i],
			Feed: chunk.Feed{
				Width:  master.Size.Width,
				Height: master.Size.Height,
				Aspect: [2]int{master.Aspect.Num, master.Aspect.Den},
				Step:   stepOf(top, rung.FrameRate),
				Grid:   grid,
			},
		}
		place.Format.FrameRate = rung.FrameRate
		spec := s.forRung(rung, place)
		spec.Output = Destination{Path: paths[i], Format: TransportStream}
		if l.Splits != nil {
			spec.Split = &l.Splits[i]
		}
		specs = append(specs, spec)
	}
	return specs
}

func (s Spec) forRung(rung Rung, place *Place) Spec {
	s.Place = place
	s.Profile.VideoRate = rung.VideoRate
	s.Picture.Size = rung.Size
	s.Picture.Colour = place.Format.Colour
	if place.Feed.Step > 1 {
		s.Picture.FrameRate = rung.FrameRate
		s.Limits.FrameRate = media.FrameRate{}
	}
	return s
}

// grid is how many of the top rung's pictures lie from one that every rung has to the next.
func (l Ladder) grid() int64 {
	top := fastestRate(l.Rungs)
	grid := int64(1)
	for _, rung := range l.Rungs {
		step := stepOf(top, rung.FrameRate)
		grid *= step / gcd(grid, step)
	}
	return grid
}

// onGrid makes the GOP and the segment a whole number of pictures in every rung.
func onGrid(s Spec, top media.FrameRate, grid int64) Spec {
	profile := &s.Profile
	isRefused := s.Segment < minSegment || profile.MaxGOP > 0 && profile.GOP > profile.MaxGOP
	if grid == 1 || isRefused {
		return s
	}
	common := scaleRate(top, 1, grid)
	note := func(what string, asked, chosen media.Ticks) {
		if top.Frame(asked) != top.Frame(chosen) {
			s.Notes.Addf("a %s lasts %.3f s and not %g s, so that it has whole pictures in every rung",
				what, chosen.Seconds(), asked.Seconds())
		}
	}
	// The lists may have room to spare, which the caller's spec shares.
	s.Notes = cloneNotes(s.Notes)

	gop := max(common.Frame(profile.GOP), 1)
	aboveMost := profile.MaxGOP > 0 && common.Time(gop) > profile.MaxGOP
	aboveStated := s.Limits.GOP > 0 && gop*grid > top.Frame(s.Limits.GOP)
	if aboveMost || aboveStated {
		gop = max(gop-1, 1)
	}
	note("GOP", profile.GOP, common.Time(gop))
	profile.GOP = common.Time(gop)

	segment := max(common.Frame(s.Segment), 1)
	if common.Time(segment) < minSegment {
		segment++
	}
	note("segment", s.Segment, common.Time(segment))
	s.Segment = common.Time(segment)
	return s
}

func cloneNotes(list notes.List) (clone notes.List) {
	clone.Merge(list)
	return clone
}

// Master is the format in which the source is decoded. Only that of a ladder's rung may differ from the output's.
func (v *Video) Master() media.Video {
	format := v.Format()
	if v.Feed.Step == 0 {
		return format
	}
	format.Size = media.Size{Width: v.Feed.Width, Height: v.Feed.Height}
	format.Aspect = media.Aspect{Num: v.Feed.Aspect[0], Den: v.Feed.Aspect[1]}
	format.FrameRate = scaleRate(format.FrameRate, v.Feed.Step, 1)
	return format
}

// Step is how many of the master's pictures make one of the output.
func (v *Video) Step() int64 { return max(v.Feed.Step, 1) }

// SharedEvery is how many pictures lie from one that every rung has to the next. It is 1 outside a ladder.
func (v *Video) SharedEvery() int64 { return max(v.Feed.Grid/v.Step(), 1) }

// GatherRungs makes one list from those of the rungs with these names. A line that not all have says whose it is.
func GatherRungs(names []string, lists []notes.List) notes.List {
	var all, gathered notes.List
	owners := map[string][]string{}
	for i, list := range lists {
		all.Merge(list)
		for _, line := range list.All {
			owners[line] = append(owners[line], names[i])
		}
	}
	owned := func(line string) string {
		if len(owners[line]) == len(names) {
			return line
		}
		return strings.Join(owners[line], ", ") + ": " + line
	}
	for _, line := range all.All {
		gathered.Add(owned(line))
	}
	for _, line := range all.Warnings {
		gathered.Warn(owned(line))
	}
	gathered.Losses = all.Losses
	return gathered
}

// rewordedError has another message than the error that it wraps.
type rewordedError struct {
	error
	message string
}

func (e rewordedError) Error() string { return e.message }
func (e rewordedError) Unwrap() error { return e.error }

// inRung rewords an error that names a setting which a rung has taken over. Any other is that of the whole ladder.
func inRung(name string, feed chunk.Feed, err error) error {
	pairs := []string{"[VideoRate]", "a [Rung] rate of", "[Size]", "[Rung] size"}
	if feed.Step > 1 {
		pairs = append(pairs, "[FrameRate]", "the [Rung] frame rate")
	}
	message := strings.NewReplacer(pairs...).Replace(err.Error())
	if message == err.Error() {
		return err
	}
	return rewordedError{err, fmt.Sprintf("rung %s: %s", name, message)}
}

// RungError is the failure of one rung's stream, by its place in the ladder.
type RungError struct {
	Index int
	Err   error
}

func (e *RungError) Error() string { return e.Err.Error() }
func (e *RungError) Unwrap() error { return e.Err }

// RetryLadder is [Retry] for a ladder. Only the rung that overshot is held tighter.
func RetryLadder(f facts.Title, l Ladder, failed Plan, err error) (Caution, error) {
	culprit, ok := errors.AsType[*RungError](err)
	if !ok || !overshot(err) {
		return Caution{}, err
	}
	name := RungNames(l.Rungs)[culprit.Index]
	part := failed.Caution.Part(culprit.Index)
	switch {
	case f.Pipe:
		return Caution{}, fault.Usage.Errorf("rung %s: %w: raise its rate or [Buffer], "+
			"or read from a file so that pack can try again", name, err)
	case part.Strain >= MaxStrain || l.Splits != nil:
		return Caution{}, fault.Usage.Errorf("the encoder cannot make the pictures of rung %s small enough (%w): "+
			"give a [Rung] with a higher rate or a smaller size, or raise [Buffer]", name, err)
	}
	part.Strain++
	return failed.Caution.WithPart(culprit.Index, part), nil
}

// SplitLike cuts a rung at the times at which its ladder's top rung is cut.
func (v *Video) SplitLike(top chunk.Split) chunk.Split {
	s := v.Split(0, 0)
	s.Pictures = (top.Pictures + v.Step() - 1) / v.Step()
	s.Starts = nil
	for _, start := range top.Starts {
		s.Starts = append(s.Starts, start/v.Step())
	}
	s.Encoder = top.Encoder
	s.Seekable = top.Seekable
	s.WidestAudio = top.WidestAudio
	s.NeedsSurvey = top.NeedsSurvey
	return s
}
