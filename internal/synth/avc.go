package synth

import (
	"cmp"
	"slices"

	"pack/internal/avc"
	"pack/internal/bits"
	"pack/internal/nal"
	"pack/media"
)

// AVC describes a 25 fps stream of level 3 with b pictures, and an IDR picture each second.
type AVC struct {
	// Layers lists those above the base, in order.
	Layers []avc.Layer
	// HalfRateBase leaves the b pictures out of the base.
	HalfRateBase bool
	// Bytes is the size of each slice. The default is 500.
	Bytes int
}

// Layerings has each kind of stream: plain, SVC with two and three layers, MVC and MVCD.
var Layerings = [][]avc.Layer{
	nil, {{Kind: avc.SVC, ID: 1}}, {{Kind: avc.SVC, ID: 1}, {Kind: avc.SVC, ID: 3}}, {{Kind: avc.MVC, ID: 1}},
	{{Kind: avc.MVCD}, {Kind: avc.MVC, ID: 1}, {Kind: avc.MVCD, ID: 1}},
}

// AVCRate is that of the top layer.
var AVCRate = media.FrameRate{Num: 25, Den: 1}

// AVCProfile is that of a layer of this kind.
func AVCProfile(k avc.LayerKind) avc.Profile {
	return avc.Profile{IDC: [...]uint8{77, 86, 118, 138}[k], Level: 30}
}

func avcUnit(header []byte, w *bits.Writer) []byte {
	w.Stop()
	return nal.Escape(slices.Clone(header), w.Bytes())
}

// sets returns the SPS and PPS of a layer, whose index is their id.
func (a AVC) sets(index int, layer avc.Layer) [][]byte {
	var sps, pps bits.Writer
	profile, header := AVCProfile(layer.Kind), byte(0x67)
	sps.U(24, int64(profile.IDC)<<16|int64(profile.Level))
	if ues(&sps, index); index > 0 {
		header = 0x6F
		ues(&sps, 1, 0, 0)
		sps.U(2, 0)
	}
	ues(&sps, 4, 0, 4, 2) // 8 bits of frame number and of order count
	sps.Flag(false)
	ues(&sps, 19, 14)
	sps.U(4+4+1, 0x1A1) // frames only, and a VUI with timing
	sps.U(32, 1)
	sps.U(32, 2*AVCRate.Num)
	sps.U(5, 0)
	if layer.Kind == avc.MVC || layer.Kind == avc.MVCD {
		sps.Flag(true)
		ues(&sps, 1)
		for view := range 2 {
			if ues(&sps, view); layer.Kind == avc.MVCD {
				sps.U(2, 3)
			}
		}
	}
	ues(&pps, index, index)
	pps.U(2, 0)
	ues(&pps, 0, 0, 0) // one slice group, and one reference in each list
	pps.U(3, 0)
	ues(&pps, 0, 0, 0) // the QPs
	pps.U(3, 0)
	return [][]byte{avcUnit([]byte{header}, &sps), avcUnit([]byte{0x68}, &pps)}
}

// header returns that of a slice above the base, or of the base's prefix unit.
func (a AVC) header(first byte, layer avc.Layer, idr bool, temporalID byte) []byte {
	flag := byte(0)
	if idr {
		flag = 1
	}
	if a.Layers[0].Kind == avc.SVC {
		return []byte{first, 0x80 | flag<<6, byte(layer.ID) << 4, temporalID<<5 | 7}
	}
	return []byte{first, (1 - flag) << 6, byte(layer.ID >> 2), byte(layer.ID)<<6 | temporalID<<3 | flag<<2 | 1}
}

// Parts returns the layers of the nth access unit in decoding order, each with its own parameter sets.
func (a AVC) Parts(n int) (parts []Picture) {
	const gop = 25
	k := n % gop
	shown, refs := place(k, gop, true)
	reference, temporalID := byte(0x60), byte(0)
	if len(refs) == 2 {
		reference, temporalID = 0, 1
	}
	for i, layer := range append([]avc.Layer{{}}, a.Layers...) {
		if i == 0 && a.HalfRateBase && temporalID == 1 {
			continue
		}
		p := Picture{PTS: AVCRate.Time(int64(n - k + shown)), DTS: AVCRate.Time(int64(n - 1)), RandomAccess: k == 0, Layer: i}
		header := []byte{reference | byte(avc.TypeSlice)}
		if k == 0 {
			p.Units, header[0] = a.sets(i, layer), reference|byte(avc.TypeIDR)
		}
		switch {
		case layer.Kind == avc.MVCD:
			header = a.header(reference|byte(avc.TypeDepthSlice), layer, k == 0, temporalID)
		case i > 0:
			header = a.header(reference|byte(avc.TypeSliceExtension), layer, k == 0, temporalID)
		case len(a.Layers) > 0:
			p.Units = append(p.Units, a.header(reference|byte(avc.TypePrefix), layer, k == 0, temporalID))
		}
		var w bits.Writer
		ues(&w, 0, [...]int{2, 0, 1}[len(refs)], i)
		if w.U(8, int64(k+2)/2*int64(min(k, 1))); k == 0 {
			w.UE(int64(n / gop))
		}
		w.U(8, int64(2*shown))
		w.U(4, 0) // the reference lists and the marking are the default ones
		p.Units = append(p.Units, pad(avcUnit(header, &w), cmp.Or(a.Bytes, 500)))
		parts = append(parts, p)
	}
	return parts
}

// Picture returns the nth access unit, whole.
func (a AVC) Picture(n int) Picture {
	parts := a.Parts(n)
	whole := parts[0]
	for _, p := range parts[1:] {
		whole.Units = append(whole.Units, p.Units...)
	}
	return whole
}

// Source yields the first count pictures.
func (a AVC) Source(count int) media.Source {
	return &Source{Count: count, Make: func(n int) media.Unit { return a.Picture(n).Unit() }}
}
