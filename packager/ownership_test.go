package packager_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"

	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

type writeFunc func(context.Context, io.Writer, packager.Config) error

// videoKind is one of the ways that a picture's bytes take through the packager.
type videoKind struct {
	name     string
	pictures []media.Unit
	isAVC    bool
	write    writeFunc
}

func videoKinds() []videoKind {
	const count = 51
	subLayers := &synth.HEVC{
		Reorder:   true,
		SubLayers: true,
	}
	svc := synth.AVC{
		Layers:       synth.Layerings[2],
		HalfRateBase: true,
		Bytes:        2100, // more than a pack holds
	}
	return []videoKind{
		{"HEVC", unitsOf(new(synth.HEVC).Source(count)), false, packager.Write},
		{"one picture", unitsOf(new(synth.HEVC).Source(1)), false, packager.Write},
		{"HEVC sub-layers", unitsOf(subLayers.Source(count)), false, packager.Write},
		{"AVC", unitsOf(synth.AVC{}.Source(count)), true, packager.Write},
		{"SVC", unitsOf(svc.Source(count)), true, packager.Write},
		{"MVCD", unitsOf(synth.AVC{Layers: synth.Layerings[4]}.Source(count)), true, packager.Write},
		{"AVC program stream", unitsOf(synth.AVC{}.Source(count)), true, packager.WriteProgram},
		{"SVC program stream", unitsOf(svc.Source(count)), true, packager.WriteProgram},
	}
}

func (k videoKind) config(t *testing.T, source media.Source) packager.Config {
	c := plainConfig(source)
	c.Audio = []packager.Audio{stereoAC3(60)}
	addLayers(t, &c, k.isAVC, k.pictures)
	return c
}

func (k videoKind) stream(t *testing.T, source media.Source) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := k.write(t.Context(), &out, k.config(t, source)); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// poisoner lends copies of its pictures, and overwrites each as soon as it comes back.
type poisoner struct {
	t        *testing.T
	pictures []media.Unit
	end      error // what follows the pictures

	lent     map[*byte]media.Unit // by the address of the data
	mostLent int
}

func newPoisoner(t *testing.T, pictures []media.Unit) *poisoner {
	return &poisoner{
		t:        t,
		pictures: pictures,
		end:      io.EOF,
		lent:     map[*byte]media.Unit{},
	}
}

func (p *poisoner) Next() (media.Unit, error) {
	if len(p.pictures) == 0 {
		return media.Unit{}, p.end
	}
	original := p.pictures[0]
	p.pictures = p.pictures[1:]
	u := original
	u.Data = bytes.Clone(original.Data)
	p.lent[&u.Data[0]] = original
	p.mostLent = max(p.mostLent, len(p.lent))
	return u, nil
}

func (p *poisoner) Recycle(u media.Unit) {
	original, ok := p.lent[&u.Data[0]]
	if !ok {
		p.t.Errorf("the picture at %v came back twice, or with other data", u.PTS)
		return
	}
	if !reflect.DeepEqual(original, u) {
		p.t.Errorf("the picture at %v came back changed", u.PTS)
	}
	delete(p.lent, &u.Data[0])
	for i := range u.Data {
		u.Data[i] = 0xAA
	}
}

func (p *poisoner) checkAllBack() {
	p.t.Helper()
	if p.mostLent == 0 {
		p.t.Error("no picture was taken")
	}
	for _, u := range p.lent {
		p.t.Errorf("the picture at %v never came back", u.PTS)
	}
}

func TestEachPictureIsRecycledOnceAfterItsLastUse(t *testing.T) {
	for _, kind := range videoKinds() {
		t.Run(kind.name, func(t *testing.T) {
			want := kind.stream(t, sourceOf(kind.pictures...))
			source := newPoisoner(t, kind.pictures)
			if !bytes.Equal(kind.stream(t, source), want) {
				t.Error("the stream changes when recycled buffers are overwritten")
			}
			source.checkAllBack()
			if source.mostLent > 2 {
				t.Errorf("%d pictures were held at once, and two are enough", source.mostLent)
			}
		})
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestPicturesAreRecycledAfterAFailure(t *testing.T) {
	broken := errors.New("broken")
	type run struct {
		source *poisoner
		config packager.Config
		out    io.Writer
		cancel func()
	}
	failures := map[string]func(*run){
		"the source fails":       func(r *run) { r.source.end = broken },
		"the output fails":       func(r *run) { r.out = failingWriter{broken} },
		"cancelled":              func(r *run) { r.cancel() },
		"a picture is late":      func(r *run) { r.config.Delay = 1 },
		"the audio is empty":     func(r *run) { r.config.Audio[0].Source = sourceOf() },
		"no random access point": func(r *run) { r.source.pictures[0].RandomAccess = false },
	}
	for _, kind := range videoKinds() {
		for name, arrange := range failures {
			t.Run(kind.name+"/"+name, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				source := newPoisoner(t, slices.Clone(kind.pictures))
				r := run{
					source: source,
					config: kind.config(t, source),
					out:    io.Discard,
					cancel: cancel,
				}
				arrange(&r)
				if err := kind.write(ctx, r.out, r.config); err == nil {
					t.Error("it did not fail")
				}
				source.checkAllBack()
			})
		}
	}
}

// Each unit's spare capacity is then the units after it.
func TestUnitsMayBeSlicesOfOneBuffer(t *testing.T) {
	for _, kind := range videoKinds() {
		t.Run(kind.name, func(t *testing.T) {
			var whole []byte
			for _, u := range kind.pictures {
				whole = append(whole, u.Data...)
			}
			whole = append(whole, "spare capacity of the last"...)
			before := bytes.Clone(whole)
			sliced := slices.Clone(kind.pictures)
			rest := whole
			for i, u := range kind.pictures {
				sliced[i].Data = rest[:len(u.Data)]
				rest = rest[len(u.Data):]
			}

			want := kind.stream(t, sourceOf(kind.pictures...))
			shared := kind
			shared.pictures = sliced // for the layout too
			if !bytes.Equal(shared.stream(t, sourceOf(sliced...)), want) {
				t.Error("the stream differs from that of separate buffers")
			}
			if !bytes.Equal(whole, before) {
				t.Error("the source's buffer was written to")
			}
		})
	}
}
