//go:build cgo

package encode

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/libav"
	"pack/media"
)

func TestUserParams(t *testing.T) {
	tests := []struct {
		params string
		// Either what libav is given, or a part of the error.
		want, refusal string
	}{
		{params: "const-vbv", want: "const-vbv=1"},
		{params: "--aq_mode=3: nosao", want: "aq-mode=3:no-sao=1"},
		{params: "no-psy-rd:deblock=-1,-1", want: "no-psy-rd=1:deblock=-1,-1"},
		{params: "no-hdr10:hdr=0", want: "no-hdr10=1:hdr=0"},
		{params: "hdr10=1", refusal: "source's own tags"},
		{params: "no-hdr=0", refusal: "source's own tags"},
		{params: "crop_rect=8,8,8,8", refusal: "[Size]"},
		{params: "nocopy-pic", refusal: "crash or hang"},
		{params: "aq-motion:no-cutree", refusal: "spoil"},
		{params: "lowpass-dct", refusal: "spoils"},
		{params: "slices=16", refusal: "from 1 to 8"},
		{params: "hme-search=sea", refusal: "must be"},
		{params: "csv=log.csv", refusal: "a file"},
		{params: "scaling-list=lists.txt", refusal: "one of off, default"},
		{params: "no-scaling-list", refusal: "one of off, default"},
		{params: "qpmin=70", refusal: "from 0 to 36"},
		{params: "ipratio=nan", refusal: "from 0.5 to 6"},
		{params: "log2-max-poc-lsb=010", refusal: "from 8 to 16"},
		{params: "hme-range=16,32", refusal: "3 values"},
		{params: "eos=1", refusal: "signals by itself"},
		{params: "film-grain=grain.bin", refusal: "a file"},
		{params: "aq-mood=2", refusal: "not a parameter"},
		{params: "sao=", refusal: "name=value"},
	}
	for _, test := range tests {
		t.Run(test.params, func(t *testing.T) {
			params, err := userParams(test.params, false)
			if got := strings.Join(params, ":"); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
			if test.refusal != "" && (err == nil || !strings.Contains(err.Error(), test.refusal)) {
				t.Errorf("got error %v, want one with %q", err, test.refusal)
			}
		})
	}
}

func TestEachParamHasOneClass(t *testing.T) {
	seen := map[string]bool{}
	names := slices.Collect(maps.Keys(allowedParams))
	for _, group := range refusedParams {
		names = slices.Concat(names, group.names, group.unlessOff)
	}
	for _, name := range names {
		if seen[name] {
			t.Errorf("%s is listed twice", name)
		}
		seen[name] = true
	}
}

// companions are what x265 wants beside a setting, at the fastest preset.
var companions = map[string]string{
	"bframes=16":     ":rc-lookahead=17",
	"rc-lookahead=0": ":bframes=0",
	"ref=8":          ":bframes=0",
}

func TestEveryAllowedParamEncodes(t *testing.T) {
	const pictures = 6
	plan := smallPlan(t)
	for name, values := range allowedParams {
		for _, value := range values.extremes {
			param := name + "=" + value
			if strings.HasPrefix(name, "log") && name != "log2-max-poc-lsb" && value != "none" {
				continue // it would fill the test's output
			}
			t.Run(param, func(t *testing.T) {
				if isRemoved(name) {
					_, err := NewVideo(plan, Options{X265Params: param})
					if err == nil || !strings.Contains(err.Error(), "removed") {
						t.Errorf("got error %v, want a refusal", err)
					}
					return
				}
				if got := encodePattern(t, plan, param+companions[param], pictures); got != pictures {
					t.Errorf("got %d pictures, want %d", got, pictures)
				}
			})
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const smallSide = 64

func smallPlan(t *testing.T) constrain.Plan {
	t.Helper()
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	must(t, err)
	plan, err := constrain.NewPlan(profile, constrain.Request{Video: media.Video{
		Size:      media.Size{Width: smallSide, Height: smallSide},
		FrameRate: media.FrameRate{Num: 25, Den: 1},
		Aspect:    media.Aspect{Num: 1, Den: 1},
		BitDepth:  8,
		Colour:    media.Colour{Primaries: 1, Transfer: 1, Matrix: 1},
	}})
	must(t, err)
	return plan
}

func blackFrame(t *testing.T, size media.Size) *astiav.Frame {
	t.Helper()
	frame := astiav.AllocFrame()
	t.Cleanup(frame.Free)
	frame.SetWidth(size.Width)
	frame.SetHeight(size.Height)
	frame.SetPixelFormat(astiav.PixelFormatYuv420P)
	must(t, frame.AllocBuffer(0))
	must(t, frame.ImageFillBlack())
	return frame
}

// encodePattern encodes changing noise, and counts the access units.
func encodePattern(t *testing.T, plan constrain.Plan, params string, pictures int) int {
	t.Helper()
	v, err := NewVideo(plan, Options{
		Preset:     "ultrafast",
		X265Params: params,
		Threads:    2,
	})
	must(t, err)
	defer v.Close()

	frame := blackFrame(t, plan.Video.Size)
	graph, err := libav.NewVideoGraph(frame, "loop=-1:1,noise=alls=20:allf=t")
	must(t, err)
	defer graph.Free()
	must(t, graph.Send(frame))
	must(t, graph.Send(nil))

	var units []media.Unit
	for range pictures {
		must(t, graph.Receive(frame))
		units, err = v.Encode(units, frame, Picture{})
		must(t, err)
	}
	units, err = v.Encode(units, nil, Picture{})
	must(t, err)
	return len(units)
}
