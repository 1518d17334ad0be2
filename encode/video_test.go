//go:build cgo

package encode

import (
	"bytes"
	"slices"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/media"
)

// encodeBlack calls use with each access unit of a short clip, as soon as it is ready.
func encodeBlack(t *testing.T, use func(*Video, media.Unit)) {
	t.Helper()
	const side, pictures = 64, 40
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	must(err)
	plan, err := constrain.NewPlan(profile, constrain.Request{Video: media.Video{
		Size:      media.Size{Width: side, Height: side},
		FrameRate: media.FrameRate{Num: 25, Den: 1},
		Aspect:    media.Aspect{Num: 1, Den: 1},
		BitDepth:  8,
		Colour:    media.Colour{Primaries: 1, Transfer: 1, Matrix: 1},
	}})
	must(err)
	v, err := NewVideo(plan, Options{
		Preset:     "ultrafast",
		X265Params: "const-vbv=1",
		Threads:    1,
	})
	must(err)
	defer v.Close()

	frame := astiav.AllocFrame()
	defer frame.Free()
	frame.SetWidth(side)
	frame.SetHeight(side)
	frame.SetPixelFormat(astiav.PixelFormatYuv420P)
	must(frame.AllocBuffer(0))
	must(frame.ImageFillBlack())
	for _, f := range append(slices.Repeat([]*astiav.Frame{frame}, pictures), nil) {
		units, err := v.Encode(nil, f, Picture{})
		must(err)
		for _, u := range units {
			use(v, u)
		}
	}
}

func TestKeptAndRecycledUnitsAgree(t *testing.T) {
	var kept, recycled [][]byte
	encodeBlack(t, func(_ *Video, u media.Unit) { kept = append(kept, u.Data) })

	buffers := map[*byte]bool{}
	encodeBlack(t, func(v *Video, u media.Unit) {
		recycled = append(recycled, bytes.Clone(u.Data))
		buffers[&u.Data[0]] = true
		clear(u.Data[:cap(u.Data)])
		v.Recycle(u)
	})

	if !slices.EqualFunc(kept, recycled, bytes.Equal) {
		t.Error("the pictures differ")
	}
	if len(buffers) == len(recycled) {
		t.Error("no buffer was reused")
	}
}
