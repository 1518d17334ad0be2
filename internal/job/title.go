//go:build cgo

package job

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"pack/constrain"
	"pack/decode"
	"pack/internal/captions"
	"pack/internal/cues"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
	"pack/packager"
	"pack/verify"
)

// video is one way to get a title's coded pictures.
type video interface {
	// describe fills in the request's picture format, and the title's length.
	describe(ctx context.Context, r *constrain.Request) error
	plan(ctx context.Context, r constrain.Request) (constrain.Plan, error)
	// start opens the pictures for one attempt, and sets their source in v.
	start(ctx context.Context, a *attempt, v *packager.Video) error
	// rescue returns the plan for another attempt after err, or the error to give up with.
	rescue(ctx context.Context, plan constrain.Plan, err error) (constrain.Plan, error)
	name() string
}

// title is a source and everything that is decided before its pictures are touched.
type title struct {
	Job
	profile constrain.Profile
	source  *decode.Source
	sound   *decode.Source // the same, unless the audio comes from another file
	video   video
	format  media.Video
	length  media.Ticks      // about; 0 if unknown
	start   media.Ticks      // the PTS of the first picture
	layout  *packager.Layout // of a copy that has been surveyed
	layers  int              // PIDs above the base

	tracks   []track
	services media.CaptionServices
	script   []captions.Pair
	cues     cues.Schedule
	plan     constrain.Plan
	notes    []string
	cleanup  []func()
}

func (t *title) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *title) close() {
	for _, f := range slices.Backward(t.cleanup) {
		f()
	}
}

// openTitle opens the source and learns its picture format.
func openTitle(ctx context.Context, j Job) (t *title, r constrain.Request, err error) {
	libav.SetVerbose(j.Verbose)
	s := &j.Settings
	t = &title{Job: j}
	if t.profile, err = s.profile(); err != nil {
		return nil, r, err
	}
	if _, err := verify.New(verify.Options{Profile: t.profile.Base, Ignore: t.profile.Waive}); err != nil {
		return nil, r, err
	}
	t.setStart()
	r = s.request()
	if err = r.Check(t.profile); err != nil {
		return nil, r, err
	}
	if s.Copy {
		c := &copier{title: t}
		t.video, t.cues.Snap = c, c.snap
	} else {
		t.video = &transcoder{title: t}
	}
	if err = t.openSound(); err == nil {
		err = t.video.describe(ctx, &r)
	}
	if err != nil {
		t.close()
		return nil, r, err
	}
	if ext := strings.ToLower(filepath.Ext(j.Output)); slices.Contains([]string{".mp4", ".mov", ".mkv", ".mxf", ".avi"}, ext) {
		t.note("the output is a transport stream, although its name ends in %s", ext)
	}
	t.format, t.sound = r.Video, cmp.Or(t.sound, t.source)
	return t, r, nil
}

// setStart starts the clock about a second above zero, unless the user has said where.
func (t *title) setStart() {
	if t.start = (t.profile.Buffer + 2*media.Second - 1) / media.Second * media.Second; t.Settings.start != nil {
		t.start = *t.Settings.start
	}
}

func (t *title) open(path string, o decode.Options) (*decode.Source, error) {
	o.Conceal = t.Settings.Conceal
	s, err := decode.Open(path, o)
	if err == nil {
		t.cleanup = append(t.cleanup, s.Close)
	}
	return s, err
}

func (t *title) openSound() (err error) {
	if path := t.Settings.AudioFile; path != "" {
		t.sound, err = t.open(path, decode.Options{SoundOnly: true})
	}
	return err
}

// prepare opens the source and makes the plan.
func prepare(ctx context.Context, j Job) (*title, error) {
	t, r, err := openTitle(ctx, j)
	if err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context, *constrain.Request) error{t.chooseAudio, t.readCaptions, t.readCues} {
		if err == nil {
			err = step(ctx, &r)
		}
	}
	if err == nil {
		t.plan, err = t.video.plan(ctx, r)
	}
	if err == nil {
		_, err = t.config(t.plan)
	}
	if err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

// config gives every stream its PID. The sources are filled in for each attempt.
func (t *title) config(plan constrain.Plan) (packager.Config, error) {
	p, s := t.profile, t.Settings
	c := packager.Config{
		MuxRate: plan.MuxRate, Start: t.start, Delay: plan.Delay, Program: p.Program, PMTPID: p.PMTPID,
		PATInterval: p.PATInterval, PMTInterval: p.PMTInterval, DVB: p.Base == constrain.DVB, ServiceName: p.ServiceName,
		Video: packager.Video{
			PID: p.VideoPID, Layout: t.layout, Cable: p.Base == constrain.SCTE215 && !slices.Contains(p.Waive, "shrap.slice-position"), HRDManaged: s.HRDManaged,
			Stills: s.Still, Boundaries: s.EBP > 0, Captions: t.services, CaptionLanguage: cmp.Or(s.CaptionLanguage, "eng"),
		},
	}
	// A PID that was asked for is never moved. The others take the next that is free.
	used := []media.PID{p.PMTPID, p.VideoPID, p.CuePID}
	clash := p.PMTPID == p.VideoPID || slices.Contains(used[:2], p.CuePID) || len(t.tracks) > 0 && slices.Contains(used, s.overrides.AudioPID) && s.overrides.AudioPID != 0
	next := p.AudioPID - 1
	free := func() media.PID {
		for next++; slices.Contains(used, next); {
			next++
		}
		return next
	}
	for i, tr := range t.tracks {
		c.Audio = append(c.Audio, packager.Audio{PID: free(), Codec: tr.format.Codec, Language: tr.format.Language, Service: tr.format.Service})
		if i == 0 && s.CaptionLanguage == "" && tr.format.Language != "und" {
			c.Video.CaptionLanguage = tr.format.Language
		}
	}
	if len(t.cues.Sections) > 0 {
		if c.Cues.PID = p.CuePID; p.CuePID == 0 {
			c.Cues.PID = free()
		}
	}
	for range t.layers {
		c.Video.LayerPIDs = append(c.Video.LayerPIDs, free())
	}
	if clash || next > 0x1FEF {
		return c, fault.Usage.Errorf("two streams would share a PID, or run past 8175: change [PMTPID], [VideoPID], [AudioPID] or [CuePID]")
	}
	if t.programStream() {
		return c, c.CheckProgram()
	}
	return c, nil
}

// result describes the plan, with the notes so far and any more.
func (t *title) result(plan constrain.Plan, more ...string) *Result {
	r := &Result{Plan: describePlan(t.profile, plan), Notes: []string{}}
	c, _ := t.config(plan) // prepare has checked it
	if r.Plan.Encoder, r.Plan.CuePID = t.video.name(), c.Cues.PID; t.Settings.Copy && t.source.IsAVC() {
		r.Plan.Codec, r.Plan.Level = "AVC", ""
	}
	for i, tr := range t.tracks {
		f := tr.format
		r.Plan.Audio = append(r.Plan.Audio, AudioPlan{c.Audio[i].PID, f.Codec, f.Channels, f.Rate, f.Language, tr.copied, tr.loudness, f.Service.String()})
	}
	for _, line := range slices.Concat(t.source.Notes(), t.sound.Notes(), plan.Notes, t.notes, t.cues.Notes, more) {
		if !slices.Contains(r.Notes, line) {
			r.Notes = append(r.Notes, line)
		}
	}
	return r
}
