//go:build cgo

package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"pack/constrain"
	"pack/decode"
	"pack/internal/captions"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/media"
	"pack/packager"
)

// copier gets a title's pictures from the source as they are.
//
// With a mux rate it tries one pass, on the assumption that the whole video is like its start. Otherwise,
// or if that fails, it first surveys all of it.
type copier struct {
	*title
	timing elementary.Timing
	first  []byte
	survey *constrain.Survey
	// entries lists the times of the random access points, where cues or boundaries need them.
	entries []media.Ticks
	request constrain.Request
}

// avcBuffer is the default for AVC, where the CPB of a level takes up to 2.7 s to fill.
const avcBuffer = 3 * media.Second

func (c *copier) name() string { return "copy" }

func (c *copier) read(ctx context.Context) (*elementary.Reader, *decode.Coded, error) {
	coded, err := c.source.Coded()
	if err != nil {
		return nil, nil, err
	}
	return elementary.NewReader(packets{ctx, coded}, c.source.IsAVC(), c.timing), coded, nil
}

// spool saves a pipe to a file without a name, since a copy may have to read it twice.
func (c *copier) spool() (string, error) {
	in := os.Stdin
	if c.Input != "-" {
		if !isStream(c.Input) || isFolder(c.Input) {
			return c.Input, nil
		}
		var err error
		if in, err = os.Open(c.Input); err != nil {
			return "", fault.Input.Wrap(err)
		}
		defer func() { _ = in.Close() }()
	}
	f, err := os.CreateTemp("", "pack-")
	if err == nil {
		c.cleanup = append(c.cleanup, func() { _ = f.Close() })
		if err = os.Remove(f.Name()); err == nil {
			_, err = io.Copy(f, in)
		}
	}
	if err != nil {
		return "", fault.Environment.Errorf("[Copy] keeps a pipe's data in %s, which failed (%w): set TMPDIR, or use a file", os.TempDir(), fault.Cause(err))
	}
	return fmt.Sprintf("/proc/self/fd/%d", f.Fd()), nil
}

func (c *copier) describe(ctx context.Context, r *constrain.Request) error {
	path, err := c.spool()
	if err != nil {
		return err
	}
	if c.source, err = c.open(path, decode.Options{Copy: true, Name: c.Input}); err != nil {
		return err
	}
	s := c.Settings
	switch isAVC := c.source.IsAVC(); {
	case isAVC && c.profile.Base == constrain.SCTE215:
		return fault.Usage.Errorf("%q holds AVC, and scte215 carries only HEVC: leave out [Copy] to encode it, or use [Profile] h222", c.Input)
	case isAVC && (s.LowDelay || s.HRDManaged || s.TemporalLayers || s.Captions != ""):
		return fault.Usage.Errorf("[LowDelay], [HRDManaged], [TemporalLayers] and [Captions] are for HEVC, and %q holds AVC", c.Input)
	case c.source.Timed() && s.FrameRate != media.FrameRate{} && s.FrameRate != c.source.FrameRate():
		return fault.Usage.Errorf("a copy keeps the source's %v frames a second: leave out [FrameRate], or [Copy]", c.source.FrameRate())
	}
	if c.source.IsAVC() && s.overrides.Buffer == 0 && s.Profile == c.profile.Base {
		c.profile.Buffer = avcBuffer
		c.setStart()
	}
	c.timing.Rate = cmp.Or(s.FrameRate, c.source.FrameRate())
	if r.Video, err = c.glance(ctx); err != nil {
		return err
	}
	c.length = c.source.Duration()
	if c.profile.MuxRate == 0 || c.source.IsAVC() || s.TemporalLayers || s.Cues != "" || s.LowDelay || isStream(c.Output) {
		return c.measure(ctx, r)
	}
	return nil
}

// glance reads the first seconds, for the format and the timing that they show.
func (c *copier) glance(ctx context.Context) (media.Video, error) {
	reader, coded, err := c.read(ctx)
	if err != nil {
		return media.Video{}, err
	}
	defer coded.Close()
	u, err := reader.Measure().Next()
	if errors.Is(err, io.EOF) {
		return media.Video{}, fault.Input.Errorf("%q has no random access picture with its parameter sets, so nothing in it can be decoded", c.Input)
	}
	for i := 0; i < 120 && err == nil; i++ {
		_, err = reader.Next()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return media.Video{}, err
	}
	f := reader.Format()
	c.first, c.timing = u.Data, reader.Timing()
	// A file that was cut often lacks a few of its last pictures, which is no reason for a second pass.
	c.timing.Delay, c.timing.Gaps = max(c.timing.Delay, int64(f.Reorder)), c.timing.Gaps || c.source.Timed() && c.Settings.Captions == ""
	if origin, ok := reader.Origin(); ok {
		c.source.SetOrigin(origin)
	}
	if !c.source.Timed() && c.Settings.FrameRate == (media.FrameRate{}) {
		if c.timing.Rate = f.FrameRate; f.FrameRate == (media.FrameRate{}) {
			c.timing.Rate = media.FrameRate{Num: 25, Den: 1}
			c.note("the stream does not state its frame rate, so 25 is assumed; [FrameRate] says otherwise")
		}
	}
	v := f.Video
	shape := func(a media.Aspect) float64 { return float64(max(a.Num, 1)) / float64(max(a.Den, 1)) }
	if a := c.source.Aspect(); a.Num > 0 && math.Abs(shape(a)/shape(v.Aspect)-1) > 0.01 {
		c.note("only the container gives the sample aspect ratio of %d:%d, and a copy cannot carry that: leave out [Copy]", a.Num, a.Den)
	}
	declared, mastering, light := c.source.Declared()
	if v.FrameRate = c.timing.Rate; v.Colour.HDR() {
		v.Mastering, v.LightLevel = mastering, light
	} else if declared.HDR() && v.Colour.Transfer == 2 {
		c.note("only the container says that the video is HDR, and a copy cannot carry that: leave out [Copy]")
	}
	return v, nil
}

// measure surveys the whole video.
func (c *copier) measure(ctx context.Context, r *constrain.Request) error {
	reader, coded, err := c.read(ctx)
	if err != nil {
		return err
	}
	defer coded.Close()
	c.Observer.Stage("surveying", c.timing.Rate.Frame(c.length))
	c.survey, c.layout, c.length = constrain.NewSurvey(c.Settings.Captions != ""), packager.NewLayout(c.source.IsAVC()), 0
	for reader.Measure(); ; c.Observer.Advance(1) {
		u, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if err := c.layout.Add(u); err != nil {
			return err
		}
		c.survey.Add(u)
		reader.Recycle(u)
		if c.length = max(c.length, u.PTS+c.timing.Rate.Time(1)); u.RandomAccess && c.Settings.Cues != "" {
			c.entries = append(c.entries, u.PTS)
		}
	}
	c.timing = reader.Timing()
	if c.source.IsAVC() || r.TemporalLayers {
		if c.layers = c.layout.Layers() - 1; r.TemporalLayers && c.layers == 0 {
			return fault.Usage.Errorf("%q has only one temporal sub-layer, or none with pictures often enough for a PID of its own (H.222.0 2.7.4): leave out [TemporalLayers], or [Copy]", c.Input)
		}
	}
	r.Layers = c.layers
	return nil
}

// snap finds the random access point for a cue, since a copy cannot make one.
func (c *copier) snap(t media.Ticks) (media.Ticks, error) {
	if len(c.entries) == 0 {
		return t, errors.New("the random access points are not known")
	}
	distance := func(e media.Ticks) media.Ticks { return max(e-t, t-e) }
	nearest := slices.MinFunc(c.entries, func(a, b media.Ticks) int { return cmp.Compare(distance(a), distance(b)) })
	if 2*distance(nearest) > c.timing.Rate.Time(1) {
		return t, fault.Usage.Errorf("the video has no random access point at %v, and a copy cannot add one: move the cue to %v, or leave out [Copy]", t, nearest)
	}
	if !c.timing.Variable {
		nearest = c.timing.Rate.Time(c.timing.Rate.Frame(nearest))
	}
	return nearest, nil
}

func (c *copier) plan(_ context.Context, r constrain.Request) (constrain.Plan, error) {
	if (c.timing.Variable || c.timing.Gaps) && c.script != nil {
		return constrain.Plan{}, fault.Usage.Errorf("[Captions] needs evenly spaced pictures, and the source's are not: leave out [Copy]")
	}
	c.request = r
	return constrain.NewCopyPlan(c.profile, r, constrain.Copy{
		AVC: c.source.IsAVC(), First: c.first, VariableRate: c.timing.Variable, PeakRate: c.timing.Peak, Gaps: c.timing.Gaps,
		DPBSize: c.timing.DPBSize, Survey: c.survey,
	})
}

func (c *copier) start(ctx context.Context, a *attempt, v *packager.Video) error {
	reader, coded, err := c.read(ctx)
	if err != nil {
		return err
	}
	a.onClose(coded.Close)
	c.Observer.Stage("copying", c.timing.Rate.Frame(c.length))
	marked := &boundaries{source: reader, every: c.timing.Rate.Time(c.segment()), tolerance: c.timing.Rate.Time(1) / 2}
	var units media.Source = marked
	if c.script != nil {
		stage := captions.NewStage(units, c.timing.Rate, false, true, c.script)
		a.onEnd(stage.Notes)
		units = stage
	}
	var conformer interface {
		media.Source
		Notes() []string
	}
	if c.source.IsAVC() {
		conformer = a.plan.ConformAVC(units)
	} else {
		conformer = a.plan.Conform(c.profile, units)
	}
	a.onEnd(conformer.Notes)
	units = conformer
	// Units cross between goroutines in batches, since each takes only microseconds.
	const batch = 16
	batches := startStage(ctx, 2, func([]media.Unit) {}, func(emit func([]media.Unit) bool) (err error) {
		for err == nil {
			list := make([]media.Unit, 0, batch)
			for len(list) < batch && err == nil {
				var u media.Unit
				if u, err = units.Next(); err == nil {
					list = append(list, u)
				}
			}
			if c.Observer.Advance(int64(len(list))); !emit(list) {
				return nil
			}
		}
		return err
	})
	a.onClose(batches.stop)
	a.onEnd(func() []string { return append(coded.Notes(), c.copyNotes(reader, marked)...) })
	v.Source = &unbatched{batches: batches}
	return nil
}

func (c *copier) copyNotes(reader *elementary.Reader, marked *boundaries) (lines []string) {
	if n := reader.Dropped(); n > 0 {
		lines = append(lines, fmt.Sprintf("dropped %d leading pictures that depend on what came before the start", n))
	}
	if t := reader.Timing(); t.Variable || t.Gaps {
		lines = append(lines, "the pictures are not evenly spaced, and the copy keeps their times")
	}
	if marked.late > 0 {
		lines = append(lines, fmt.Sprintf("%d segment boundaries have no random access point, and are marked at the next one", marked.late))
	}
	return lines
}

func (c *copier) rescue(ctx context.Context, plan constrain.Plan, err error) (constrain.Plan, error) {
	switch {
	case !overshot(err) && !errors.Is(err, elementary.ErrTiming):
		return plan, err
	case c.survey == nil:
		if err := c.measure(ctx, &c.request); err != nil {
			return plan, err
		}
		return c.plan(ctx, c.request)
	case c.profile.MuxRate != 0 && plan.LeastMuxRate > plan.MuxRate:
		return plan, fault.Usage.Errorf("%w: use [MuxRate] %dk or more, or a longer [Buffer]", err, plan.LeastMuxRate/1000)
	// The survey cannot see everything, such as one layer's transport buffer holding up the others.
	case !c.survey.Raise():
		return plan, fmt.Errorf("%w: use a higher [MuxRate] or a longer [Buffer], or leave out [Copy]", err)
	}
	return c.plan(ctx, c.request)
}
