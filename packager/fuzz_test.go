package packager_test

import (
	"bytes"
	"context"
	"io"
	"testing"

	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/extract"
	"pack/internal/fuzzing"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

// annexB gives a whole byte stream as one packet.
type annexB struct{ rest []byte }

func (a *annexB) Next() (p elementary.Packet, err error) {
	for _, unit := range nal.Units(a.rest) {
		p.Units = append(p.Units, unit)
	}
	a.rest = nil
	if p.Units == nil {
		return p, io.EOF
	}
	return p, nil
}

// copyRaw takes a raw stream through every stage of a copy.
func copyRaw(w io.Writer, b []byte, isAVC bool) error {
	read := func() media.Source {
		return elementary.NewReader(&annexB{b}, isAVC, elementary.Timing{Rate: synth.AVCRate, Delay: 2})
	}
	layout := packager.NewLayout(isAVC)
	copied := constrain.Copy{AVC: isAVC}
	for units := read(); ; {
		u, err := units.Next()
		if err != nil {
			break
		}
		if copied.First == nil {
			copied.First = u.Data
		}
		if err := layout.Add(u); err != nil {
			return err
		}
	}
	p, _ := constrain.LoadProfile(constrain.H222)
	p.MuxRate = 300_000
	plan, err := constrain.NewCopyPlan(p, constrain.Request{Video: media.Video{FrameRate: synth.AVCRate}}, copied)
	if err != nil {
		return err
	}
	c := config(p, plan, 0)
	c.Video.Layout = layout
	c.Video.Source = plan.Conform(p, read())
	if isAVC {
		c.Video.Source = plan.ConformAVC(read())
	}
	for i := range layout.Layers() - 1 {
		c.Video.LayerPIDs = append(c.Video.LayerPIDs, media.PID(layerPID+i))
	}
	return packager.Write(context.Background(), w, c)
}

func fuzzCopy(f *testing.F, isAVC bool, sources ...media.Source) {
	var seeds [][]byte
	for _, s := range sources {
		var b []byte
		for u, err := s.Next(); err == nil; u, err = s.Next() {
			b = append(b, u.Data...)
		}
		if err := copyRaw(io.Discard, b, isAVC); err != nil {
			f.Fatal(err)
		}
		seeds = append(seeds, b)
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		var out bytes.Buffer
		if copyRaw(&out, b, isAVC) != nil {
			return
		}
		if _, err := extractAll(out.Bytes()); err != nil {
			t.Errorf("the stream that was made cannot be read: %v", err)
		}
	})
}

func FuzzCopyHEVC(f *testing.F) {
	small := func(int) int { return 12 }
	plain := &synth.HEVC{
		GOP:   3,
		Bytes: small,
	}
	layered := &synth.HEVC{
		Reorder:   true,
		SubLayers: true,
		HRD:       nal.Schedule{Rate: 640_000, Size: 640_000},
		Bytes:     small,
	}
	fuzzCopy(f, false, plain.Source(4), layered.Source(5))
}

func FuzzCopyAVC(f *testing.F) {
	var sources []media.Source
	for _, layers := range synth.Layerings {
		sources = append(sources, synth.AVC{Layers: layers, Bytes: 12}.Source(3))
	}
	fuzzCopy(f, true, sources...)
}

func extractAll(stream []byte) ([]byte, error) {
	var out bytes.Buffer
	e := extract.New(&out, extract.AllLayers)
	_, _ = e.Write(stream) // Close returns the error too
	_, err := e.Close()
	return out.Bytes(), err
}

// This covers the readers of transport and program streams that pack extract uses.
func FuzzExtract(f *testing.F) {
	var seeds [][]byte
	for _, write := range []writeFunc{packager.Write, packager.WriteProgram} {
		var out bytes.Buffer
		video := synth.AVC{
			Layers:       synth.Layerings[1],
			HalfRateBase: true,
			Bytes:        20,
		}
		c := layeredConfig(f, video, 3, nil, 200_000)
		c.Delay = 200 * media.Millisecond
		if err := write(f.Context(), &out, c); err != nil {
			f.Fatal(err)
		}
		seeds = append(seeds, out.Bytes())
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if video, _ := extractAll(b); len(video) > 2*len(b) {
			t.Errorf("%d bytes came of %d", len(video), len(b))
		}
	})
}
