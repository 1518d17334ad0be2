package packager_test

import (
	"context"
	"errors"
	"flag"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"pack/constrain"
	"pack/internal/audio"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
	"pack/verify"
)

const defaultChecks = "300"

// The seed is fixed unless -rapid.seed is given.
func TestMain(m *testing.M) {
	err := errors.Join(
		flag.Set("rapid.seed", "215"),
		flag.Set("rapid.checks", defaultChecks),
		flag.Set("rapid.nofailfile", "true"),
	)
	if err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

type failer interface {
	Fatalf(format string, args ...any)
}

// pack returns the verifier's report, or the packager's refusal.
func pack(t failer, profile string, c packager.Config, write writeFunc) (*verify.Report, error) {
	v, err := verify.New(verify.Options{Profile: profile})
	if err != nil {
		t.Fatalf("%v", err)
	}
	if err := write(context.Background(), v, c); err != nil {
		if kind := fault.KindOf(err); kind != fault.Usage {
			t.Fatalf("refused with exit code %d: %v", kind, err)
		}
		return nil, err
	}
	r, err := v.Report()
	if err != nil || r.Verdict != verify.Pass || len(r.Findings) > 0 {
		t.Fatalf("%v: %+v", err, r)
	}
	return r, nil
}

// config is a program as the plan has it, with audio of this length and no video source yet.
func config(p constrain.Profile, plan constrain.Plan, length media.Ticks) packager.Config {
	c := packager.Config{
		MuxRate:     plan.MuxRate,
		Start:       2 * media.Second,
		Delay:       plan.Delay,
		Program:     1,
		PMTPID:      pmtPID,
		PATInterval: p.PATInterval,
		PMTInterval: p.PMTInterval,
		DVB:         p.Base == constrain.DVB,
		Video: packager.Video{
			PID:        videoPID,
			Cable:      p.Base == constrain.SCTE215,
			HRDManaged: plan.HRDManaged,
		},
	}
	for i, a := range plan.Audio {
		c.Audio = append(c.Audio, packager.Audio{
			PID:      media.PID(500 + i),
			Codec:    a.Codec,
			Language: "eng",
			Source:   audioSource(a, length),
		})
	}
	return c
}

// audioSource repeats one frame of AC-3 or AAC until it covers length.
func audioSource(a media.Audio, length media.Ticks) media.Source {
	step := media.Ticks(a.Codec.FrameSamples()) * media.Second / media.SampleRate
	frame := audio.WrapADTS(make([]byte, a.Rate.Over(step).Bytes()-audio.ADTSHeaderLen), a.Channels)
	if a.Codec == media.AC3 {
		rateCode := slices.Index(audio.AC3Rates, a.Rate)
		acmod := map[int]uint8{1: 1, 2: 2, 6: 7}[a.Channels]
		frame = synth.AC3(uint8(rateCode), acmod, 0)
	}
	return &synth.Source{
		Count: int(length/step) + 1,
		Make: func(n int) media.Unit {
			return media.Unit{
				Data: frame,
				PTS:  media.Ticks(n) * step,
				DTS:  media.Ticks(n) * step,
			}
		},
	}
}

func layeredConfig(t failer, a synth.AVC, pictures int, tracks []media.Audio, rate media.BitRate) packager.Config {
	p, _ := constrain.LoadProfile(constrain.H222)
	plan := constrain.Plan{
		Request: constrain.Request{Audio: tracks},
		MuxRate: rate,
		Delay:   media.Second,
	}
	c := config(p, plan, synth.AVCRate.Time(int64(pictures)))
	c.Video.Source = plan.ConformAVC(a.Source(pictures))
	c.Video.Layout = packager.NewLayout(true)
	for n := range pictures {
		if err := c.Video.Layout.Add(a.Picture(n).Unit()); err != nil {
			t.Fatalf("%v", err)
		}
	}
	for i := range a.Layers {
		c.Video.LayerPIDs = append(c.Video.LayerPIDs, media.PID(layerPID+i))
	}
	return c
}

func drawTracks(t *rapid.T) []media.Audio {
	formats := []media.Audio{
		{Codec: media.AC3, Channels: 1, Rate: 64_000},
		{Codec: media.AC3, Channels: 2, Rate: 192_000},
		{Codec: media.AC3, Channels: 6, Rate: 448_000},
		{Codec: media.AAC, Channels: 2, Rate: 96_000},
		{Codec: media.AAC, Channels: 6, Rate: 320_000},
	}
	return rapid.SliceOfN(rapid.SampledFrom(formats), 0, 8).Draw(t, "tracks")
}

func drawRequest(t *rapid.T) (constrain.Profile, constrain.Request) {
	profiles := []string{constrain.SCTE215, constrain.DVB, constrain.H222}
	rates := []media.FrameRate{{Num: 24000, Den: 1001}, {Num: 25, Den: 1}, {Num: 60000, Den: 1001}, {Num: 120, Den: 1}}
	p, _ := constrain.LoadProfile(rapid.SampledFrom(profiles).Draw(t, "profile"))
	p.Buffer = media.Ticks(rapid.IntRange(100, 1000).Draw(t, "buffer")) * media.Millisecond
	return p, constrain.Request{
		Video: media.Video{
			Size:      media.Size{Width: 320, Height: 240},
			FrameRate: rapid.SampledFrom(rates).Draw(t, "rate"),
			BitDepth:  8,
		},
		Audio:      drawTracks(t),
		HRDManaged: rapid.IntRange(0, 4).Draw(t, "managed") == 4,
	}
}

func drawRate(t *rapid.T, name string) media.BitRate {
	return media.BitRate(rapid.IntRange(100_000, 200_000).Draw(t, name)) << rapid.IntRange(0, 8).Draw(t, name+" octave")
}

// Whatever the sizes and rates, the packager refuses with a reason or makes a stream that passes.
func TestRandomStreamsPassOrAreRefused(t *testing.T) {
	passed, refused := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		p, r := drawRequest(t)
		p.MuxRate = drawRate(t, "mux rate")
		most := int(p.MuxRate.Over(r.Video.FrameRate.Time(1)).Bytes()) << rapid.IntRange(0, 3).Draw(t, "excess")
		sizes := rapid.SliceOfN(rapid.IntRange(1, most), 1, 90).Draw(t, "sizes")
		h := &synth.HEVC{
			Rate:    r.Video.FrameRate,
			GOP:     rapid.IntRange(1, 25).Draw(t, "gop"),
			Reorder: rapid.Bool().Draw(t, "reorder"),
			Bytes:   func(n int) int { return sizes[n] },
		}
		if inLastGOP := len(sizes) % h.GOP; h.Reorder && inLastGOP > 0 && inLastGOP%2 == 0 {
			sizes = sizes[:len(sizes)-1] // so as not to end between a P picture and its b picture
		}
		plan, err := constrain.NewCopyPlan(p, r, constrain.Copy{First: h.Picture(0).Bytes()})
		if err == nil {
			c := config(p, plan, r.Video.FrameRate.Time(int64(len(sizes))))
			starts := []media.Ticks{0, 2 * media.Second, mpegts.StampSpan - media.Second/2}
			c.Start = rapid.SampledFrom(starts).Draw(t, "start")
			c.Video.Source = plan.Conform(p, h.Source(len(sizes)))
			_, err = pack(t, p.Base, c, packager.Write)
		}
		if err == nil {
			passed++
		} else {
			refused++
		}
	})
	t.Logf("%d passed and %d were refused", passed, refused)
	if passed < refused/4 || refused == 0 {
		t.Error("the cases do not cover both outcomes")
	}
}

// An encoder that keeps to the plan's rate, buffer and level, however roughly, is never refused.
func TestPlansAreSureToFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, r := drawRequest(t)
		if rapid.Bool().Draw(t, "by mux rate") {
			p.MuxRate = drawRate(t, "mux rate")
		} else {
			p.VideoRate = drawRate(t, "video rate")
		}
		plan, err := constrain.NewPlan(p, r)
		if err != nil {
			t.Skip(err)
		}
		shares := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 1, 1, 0.5, 0.1, 0}), 150, 150).Draw(t, "shares")
		sizes := make([]int, len(shares))
		level := plan.EncoderStart * float64(plan.EncoderBuffer)
		h := &synth.HEVC{
			Rate:  r.Video.FrameRate,
			GOP:   plan.GOP,
			Bytes: func(n int) int { return sizes[n] },
		}
		limits, err := hevc.NewPTL(hevc.Main, hevc.LevelIDC(plan.LevelIDC)).Limits()
		if err != nil {
			t.Fatal(err)
		}
		const headerRoom = 400 // for the parameter sets, SEI and captions
		largest := int(limits.PictureBytes.Over(r.Video.FrameRate.Time(1))) - headerRoom
		for n, share := range shares {
			sizes[n] = max(min(int(share*level/8)-4, largest), 10)
			if n%plan.GOP == 0 {
				sizes[n] = max(sizes[n]-100, 10) // an encoder counts its parameter sets
			}
			refill := float64(plan.EncoderRate) / r.Video.FrameRate.PerSecond()
			level = min(level-8*float64(sizes[n]+4)+refill, float64(plan.EncoderBuffer))
		}
		c := config(p, plan, r.Video.FrameRate.Time(int64(len(sizes))))
		c.Video.Source = plan.Conform(p, h.Source(len(sizes)))
		if _, err := pack(t, p.Base, c, packager.Write); err != nil {
			t.Fatalf("%v, under %+v", err, plan)
		}
	})
}

func TestRandomLayeredStreamsPassOrAreRefused(t *testing.T) {
	tried, passed := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		a := synth.AVC{
			Bytes:  rapid.IntRange(20, 20_000).Draw(t, "bytes"),
			Layers: rapid.SampledFrom(synth.Layerings).Draw(t, "layers"),
		}
		a.HalfRateBase = len(a.Layers) > 0 && rapid.Bool().Draw(t, "half rate")
		c := layeredConfig(t, a, 50, drawTracks(t), drawRate(t, "mux rate"))
		write := packager.Write
		if rapid.Bool().Draw(t, "program stream") {
			write = packager.WriteProgram
		}
		tried++
		r, err := pack(t, constrain.H222, c, write)
		if err != nil {
			return
		}
		passed++
		if len(r.Streams) != 1+len(a.Layers)+len(c.Audio) {
			t.Fatal(r.Streams)
		}
	})
	if passed < tried/10 {
		t.Errorf("only %d of %d streams were made", passed, tried)
	}
}
