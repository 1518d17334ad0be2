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

// maxLayers keeps the PMT within one section.
const maxLayers = 16

// avcLayout is what a pass over an AVC stream shows of its layers.
type avcLayout struct {
	parser            avc.Parser
	layers            []*avcLayer // in the order that they have in an access unit
	pictures          int64       // access units
	firstDTS, lastDTS media.Ticks
	// intermittent is set if some access unit has a layer without all those above it.
	intermittent bool
	hasPrefix    bool // the stream has prefix NAL units
}

func (l *avcLayout) add(picture media.Unit) error {
	l.pictures++
	if l.pictures == 1 {
		l.firstDTS = picture.DTS
	}
	l.lastDTS = picture.DTS
	sliceBytes, err := l.readNALUnits(picture.Data)
	if err != nil {
		return pictureError(picture, err)
	}
	var withLower int64
	for _, layer := range l.layers {
		own := sliceBytes[layer]
		if withLower > 0 && own == 0 {
			l.intermittent = true
		}
		withLower += own
		layer.countBytes(picture.DTS, own, withLower)
		if own > 0 {
			layer.countPicture(picture.PTS)
		}
	}
	return nil
}

// readNALUnits learns from one access unit, and returns how many bytes of slices each layer has in it.
func (l *avcLayout) readNALUnits(accessUnit []byte) (map[*avcLayer]int64, error) {
	sliceBytes := map[*avcLayer]int64{}
	var temporalID uint8
	var afterSEI bool // an SEI unit belongs to the layer of the next slice
	for _, unit := range nal.Units(accessUnit) {
		h, _ := avc.ParseHeader(unit)
		if err := l.parser.Read(h, unit); err != nil {
			return nil, err
		}
		if h.Len > 1 { // only the extended header has a temporal_id
			temporalID = h.TemporalID
		}
		switch {
		case h.Type == avc.TypeSEI:
			afterSEI = true
		case h.Type == avc.TypePrefix:
			l.hasPrefix = true
		case h.Type.Slice():
			layer, err := l.addSlice(h, unit, temporalID)
			if err != nil {
				return nil, err
			}
			sliceBytes[layer] += int64(len(unit))
			layer.hasSEI = layer.hasSEI || afterSEI
			afterSEI = false
		}
	}
	return sliceBytes, nil
}

// addSlice returns the layer of a slice, whose description now covers it.
func (l *avcLayout) addSlice(h avc.Header, unit []byte, temporalID uint8) (*avcLayer, error) {
	if h.Type == avc.TypeDepthSlice && h.Scalable {
		return nil, fault.Usage.Errorf("it is 3D-AVC (H.264 Annex J), which H.222.0 does not carry: " +
			"leave out [Copy] to encode the base view")
	}
	slice, err := l.parser.Slice(h, unit)
	if err != nil {
		return nil, err
	}
	if _, err := slice.SPS.Profile.Limits(); err != nil {
		return nil, fault.Usage.Errorf("%w, so it cannot work out the buffers: "+
			"leave out [Copy] to encode the video", err)
	}
	if l.index(h.Layer()) < 0 {
		if err := l.addLayer(slice, temporalID); err != nil {
			return nil, err
		}
	}
	layer := l.layers[l.index(h.Layer())]
	// An enhancement slice that goes with the base has no say in the base's profile.
	if !h.Type.Enhancement() || !layer.isBase() {
		layer.coverProfile(slice.SPS.Profile)
	}
	layer.size.Width = max(layer.size.Width, slice.SPS.Size.Width)
	layer.size.Height = max(layer.size.Height, slice.SPS.Size.Height)
	layer.qualityIDs = layer.qualityIDs.With(int(h.Quality))
	layer.temporalIDs = layer.temporalIDs.With(int(temporalID))
	return layer, nil
}

// index is a layer's place in layers, or -1.
func (l *avcLayout) index(id avc.Layer) int {
	return slices.IndexFunc(l.layers, func(layer *avcLayer) bool { return layer.Layer == id })
}

// addLayer adds the layer of which this is the first slice.
func (l *avcLayout) addLayer(slice avc.Slice, temporalID uint8) error {
	layer := &avcLayer{
		Layer:       slice.Layer(),
		order:       int(slice.Dependency),
		profile:     slice.SPS.Profile,
		qualityIDs:  mpegts.RangeOf(int(slice.Quality)),
		temporalIDs: mpegts.RangeOf(int(temporalID)),
	}
	if layer.Kind == avc.MVC || layer.Kind == avc.MVCD {
		layer.order = slice.SPS.ViewOrder(layer.ID)
		if layer.order < 0 {
			return fault.Input.Errorf("its subset SPS does not list view_id %d", layer.ID)
		}
	}
	switch n := len(l.layers); {
	case n == 0 && !layer.isBase():
		return fault.Input.Errorf("it has no base layer")
	case n == maxLayers:
		return fault.Usage.Errorf("the video has more than %d layers, which is pack's limit", maxLayers)
	case n > 1 && (layer.Kind == avc.SVC) != l.scalable():
		return fault.Input.Errorf("the video mixes scalable and multiview layers")
	}
	if l.pictures > 1 {
		l.intermittent = true // the pictures before lacked this layer
	}
	l.layers = append(l.layers, layer)
	// A view's depth follows its texture (H.264 I.7.4.1.2.5).
	slices.SortStableFunc(l.layers, func(a, b *avcLayer) int {
		return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.Kind, b.Kind))
	})
	return nil
}

// scalable reports whether the layers above the base are SVC's.
func (l *avcLayout) scalable() bool { return len(l.layers) > 1 && l.layers[1].Kind == avc.SVC }

// has reports whether any layer is of this kind.
func (l *avcLayout) has(kind avc.LayerKind) bool {
	return slices.ContainsFunc(l.layers, func(layer *avcLayer) bool { return layer.Kind == kind })
}

// hasLowerRate reports whether a layer has fewer pictures than the top one, and so decoding times of its own.
// Where layers come and go, times of their own could not be told apart by TREF.
func (l *avcLayout) hasLowerRate(layer int) bool {
	return !l.intermittent && l.layers[layer].pictures < l.pictures
}

// rates describes the stream that is re-assembled up to a layer.
func (l *avcLayout) rates(top int) (average, peak media.BitRate, framesIn256s int) {
	seconds := 1.0
	if l.pictures > 1 {
		seconds = (l.lastDTS - l.firstDTS).Seconds() * float64(l.pictures) / float64(l.pictures-1)
	}
	var bytes, pictures int64
	for _, layer := range l.layers[:top+1] {
		bytes += layer.bytes
		pictures = max(pictures, layer.pictures)
	}
	average = media.BitRate(8 * float64(bytes) / seconds)
	peak = max(average, media.BitRate(8*l.layers[top].mostBytesInSecond))
	framesIn256s = int(256*float64(pictures)/seconds + 0.5)
	return average, peak, framesIn256s
}
