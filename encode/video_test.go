//go:build cgo

package encode

import (
	"bytes"
	"slices"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// encodeBlack calls use with each access unit of a short clip, as soon as it is ready.
func encodeBlack(t *testing.T, use func(*Video, media.Unit)) {
	t.Helper()
	const pictures = 40
	v, err := NewVideo(smallPlan(t), Options{
		Preset:     "ultrafast",
		X265Params: "const-vbv=1",
		Threads:    1,
	})
	must(t, err)
	defer v.Close()

	frame := blackFrame(t, smallPlan(t).Video.Size)
	for _, f := range append(slices.Repeat([]*astiav.Frame{frame}, pictures), nil) {
		units, err := v.Encode(nil, f, Picture{})
		must(t, err)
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

// x265 places some of the IDRs by its own count, which has to follow those that are asked for.
func TestIDRsAreWhereTheyAreAsked(t *testing.T) {
	for name, c := range map[string]struct {
		params string
		idrs   []int64
	}{
		"whole GOPs":         {"", []int64{0, 25, 50, 75}},
		"short GOPs between": {"", []int64{0, 10, 35, 50, 51, 76}},
		"all asked for":      {"fades=1", []int64{0, 25, 50, 75}},
	} {
		t.Run(name, func(t *testing.T) {
			plan := smallPlan(t)
			v, err := NewVideo(plan, Options{Preset: cable, X265Params: c.params})
			must(t, err)
			defer v.Close()

			frame := blackFrame(t, plan.Video.Size)
			var units []media.Unit
			for n := range int64(80) {
				units, err = v.Encode(units, frame, Picture{IDR: slices.Contains(c.idrs, n)})
				must(t, err)
			}
			units, err = v.Encode(units, nil, Picture{})
			must(t, err)

			var got []int64
			for _, u := range units {
				if u.RandomAccess {
					got = append(got, plan.Video.FrameRate.Frame(u.PTS))
				}
			}
			if !slices.Equal(got, c.idrs) {
				t.Errorf("the IDRs are pictures %v, want %v", got, c.idrs)
			}
		})
	}
}
