package packager

import (
	"cmp"
	"slices"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// avcLayout is what a pass over an AVC stream shows of its layers.
type avcLayout struct {
	parser avc.Parser
	layers []*avcLayer // in the order that they have in an access unit
	units  int64
	// first and last are decoding times.
	first, last media.Ticks
	// ragged is set if some access unit has a layer without all those above it.
	ragged    bool
	hasPrefix bool
}

// avcLayer is what the descriptors of one PID must say.
type avcLayer struct {
	avc.Layer
	order             int // the dependency_id or the view order index
	profile           avc.Profile
	size              media.Size
	quality, temporal mpegts.Range
	hasSEI            bool

	units int64
	// reorder is the most pictures that are decoded before one, and shown after it.
	reorder int
	recent  []media.Ticks
	// bytes counts all of the layer. The others count it with those below, by the second.
	bytes                  int64
	second                 media.Ticks
	inSecond, mostInSecond int64
}

// maxLayers keeps the PMT within one section.
const maxLayers = 16

func (l *avcLayout) add(u media.Unit) error {
	if l.units++; l.units == 1 {
		l.first = u.DTS
	}
	l.last = u.DTS
	bytes := map[*avcLayer]int64{}
	var temporalID uint8
	var sei bool
	for _, unit := range nal.Units(u.Data) {
		h, _ := avc.ParseHeader(unit)
		err := l.parser.Read(h, unit)
		sei, l.hasPrefix = sei || h.Type == avc.TypeSEI, l.hasPrefix || h.Type == avc.TypePrefix
		if h.Len > 1 {
			temporalID = h.TemporalID
		}
		if err == nil && h.Type.Slice() {
			var layer *avcLayer
			if layer, err = l.addSlice(h, unit, temporalID); err == nil {
				bytes[layer], layer.hasSEI, sei = bytes[layer]+int64(len(unit)), layer.hasSEI || sei, false
			}
		}
		if err != nil {
			return fault.Input.Wrap(pictureError(u, err))
		}
	}
	var below int64
	for _, layer := range l.layers {
		l.ragged = l.ragged || below > 0 && bytes[layer] == 0
		below += bytes[layer]
		layer.count(u, bytes[layer], below)
	}
	return nil
}

func (l *avcLayout) addSlice(h avc.Header, unit []byte, temporalID uint8) (*avcLayer, error) {
	if h.Type == avc.TypeDepthSlice && h.Scalable {
		return nil, fault.Usage.Errorf("it is 3D-AVC (H.264 Annex J), which H.222.0 does not carry: leave out [Copy] to encode the base view")
	}
	slice, err := l.parser.Slice(h, unit)
	if err != nil {
		return nil, err
	}
	if _, err := slice.SPS.Profile.Limits(); err != nil {
		return nil, fault.Usage.Errorf("%w, so it cannot work out the buffers: leave out [Copy] to encode the video", err)
	}
	i := l.index(h.Layer())
	if i < 0 {
		if i, err = l.insert(slice, temporalID); err != nil {
			return nil, err
		}
	}
	layer := l.layers[i]
	if !h.Type.Enhancement() || layer.Kind != 0 {
		// The descriptor gives a profile and a level that the whole stream keeps to.
		if p := slice.SPS.Profile; !p.Within(layer.profile) {
			layer.profile = avc.Profile{IDC: max(p.IDC, layer.profile.IDC), Constraints: p.Constraints & layer.profile.Constraints, Level: max(p.Level, layer.profile.Level)}
		}
	}
	layer.size = media.Size{Width: max(layer.size.Width, slice.SPS.Size.Width), Height: max(layer.size.Height, slice.SPS.Size.Height)}
	layer.quality, layer.temporal = layer.quality.With(int(h.Quality)), layer.temporal.With(int(temporalID))
	return layer, nil
}

func (l *avcLayout) index(id avc.Layer) int {
	return slices.IndexFunc(l.layers, func(layer *avcLayer) bool { return layer.Layer == id })
}

func (l *avcLayout) insert(slice avc.Slice, temporalID uint8) (int, error) {
	layer := &avcLayer{
		Layer: slice.Layer(), order: int(slice.Dependency), profile: slice.SPS.Profile,
		quality: mpegts.Range{Min: int(slice.Quality), Max: int(slice.Quality)}, temporal: mpegts.Range{Min: int(temporalID), Max: int(temporalID)},
	}
	if layer.Kind == avc.MVC || layer.Kind == avc.MVCD {
		if layer.order = slice.SPS.ViewOrder(layer.ID); layer.order < 0 {
			return 0, fault.Input.Errorf("its subset SPS does not list view_id %d", layer.ID)
		}
	}
	switch n := len(l.layers); {
	case n == 0 && layer.Kind != 0:
		return 0, fault.Input.Errorf("it has no base layer")
	case n == maxLayers:
		return 0, fault.Usage.Errorf("the video has more than %d layers, which is pack's limit", maxLayers)
	case n > 1 && (layer.Kind == avc.SVC) != (l.layers[1].Kind == avc.SVC):
		return 0, fault.Input.Errorf("the video mixes scalable and multiview layers")
	}
	// A view's depth follows its texture (H.264 I.7.4.1.2.5).
	l.layers, l.ragged = append(l.layers, layer), l.ragged || l.units > 1
	slices.SortStableFunc(l.layers, func(a, b *avcLayer) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.Kind, b.Kind)) })
	return l.index(layer.Layer), nil
}

func (layer *avcLayer) count(u media.Unit, own, withLower int64) {
	if second := u.DTS / media.Second; second != layer.second {
		layer.second, layer.inSecond = second, 0
	}
	layer.bytes, layer.inSecond = layer.bytes+own, layer.inSecond+withLower
	if layer.mostInSecond = max(layer.mostInSecond, layer.inSecond); own == 0 {
		return
	}
	const window = 33 // more than any level lets wait, even as fields
	later := 0
	for _, t := range layer.recent {
		if t > u.PTS {
			later++
		}
	}
	layer.units, layer.reorder = layer.units+1, max(layer.reorder, later)
	layer.recent = append(layer.recent[max(len(layer.recent)-window, 0):], u.PTS)
}

// slower reports whether a layer has a lower picture rate than the top one, and so decoding times of its own.
// Where layers come and go, times of their own could not be told apart by TREF.
func (l *avcLayout) slower(i int) bool { return !l.ragged && l.layers[i].units < l.units }

// rates describes the stream that is re-assembled up to a layer.
func (l *avcLayout) rates(top int) (average, peak media.BitRate, framesIn256s int) {
	seconds := 1.0
	if l.units > 1 {
		seconds = (l.last - l.first).Seconds() * float64(l.units) / float64(l.units-1)
	}
	var bytes, units int64
	for _, layer := range l.layers[:top+1] {
		bytes, units = bytes+layer.bytes, max(units, layer.units)
	}
	average = media.BitRate(8 * float64(bytes) / seconds)
	return average, max(average, media.BitRate(8*l.layers[top].mostInSecond)), int(256*float64(units)/seconds + 0.5)
}
