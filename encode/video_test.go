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
