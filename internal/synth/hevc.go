package synth

import (
	"cmp"

	"pack/internal/bits"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// HEVC describes a stream. The zero value is 320x240 at 25 fps and level 3, with an IDR picture each second.
type HEVC struct {
	Size    media.Size
	Rate    media.FrameRate
	Level   hevc.LevelIDC
	Colour  media.Colour
	GOP     int
	DPBSize int
	// Reorder makes every other picture a b picture, and SubLayers gives those TemporalId 1.
	Reorder, SubLayers bool
	// Lag is how many pictures later than need be each is shown.
	Lag   int
	Still bool
	// HRD adds the parameters and the timing SEI. Delay is that of every buffering period, or zero for a full buffer.
	HRD                  nal.Schedule
	Delay                nal.InitialDelay
	LowDelay, SubPicture bool
	// FixedRate makes the HRD promise a picture at every clock tick.
	FixedRate bool
	// Bytes gives the size of each slice. The default is 1000.
	Bytes func(n int) int

	sets [][]byte
	sps  *hevc.SPS
}

// PTL is that of the stream.
func (h *HEVC) PTL() hevc.PTL { return hevc.NewPTL(hevc.Main, cmp.Or(h.Level, 90)) }

func (h *HEVC) rate() media.FrameRate { return cmp.Or(h.Rate, media.FrameRate{Num: 25, Den: 1}) }

// Timing is that of the VUI.
func (h *HEVC) Timing() nal.Timing {
	return nal.Timing{UnitsInTick: h.rate().Den, TimeScale: h.rate().Num}
}

func hevcUnit(t hevc.Type, temporalID uint8, w *bits.Writer) []byte {
	w.Stop()
	return hevc.Header{Type: t, TemporalID: temporalID}.AppendUnit(nil, w.Bytes())
}

func ues(w *bits.Writer, values ...int) {
	for _, v := range values {
		w.UE(int64(v))
	}
}

// ParameterSets returns the VPS, SPS and PPS. The description must not change after the first call.
func (h *HEVC) ParameterSets() [][]byte {
	if h.sets != nil {
		return h.sets
	}
	top, size, dpb := int64(0), cmp.Or(h.Size, media.Size{Width: 320, Height: 240}), cmp.Or(h.DPBSize, 4)
	if h.SubLayers {
		top = 1
	}
	ptl := func(w *bits.Writer) {
		h.PTL().Write(w)
		w.U(16*int(top), 0)
	}
	reorder := 0
	if h.Reorder {
		reorder = 1
	}
	var vps, sps bits.Writer
	vps.U(32, 3<<26|top<<17|0x1FFFF)
	ptl(&vps)
	vps.Flag(false)
	ues(&vps, dpb-1, reorder, 0)
	vps.U(6+1+2, 4) // one layer, one layer set, no timing

	sps.U(8, top<<1|1)
	ptl(&sps)
	ues(&sps, 0, 1, size.Width, size.Height)
	sps.Flag(false)
	ues(&sps, 0, 0, 4) // 8 bits, and 8 of order count
	sps.Flag(false)
	ues(&sps, dpb-1, reorder, 0, 0, 2, 0, 2, 0, 0)
	sps.U(4+1+3, 8) // no tools, and no reference sets
	colour := cmp.Or(h.Colour, media.Colour{Primaries: 1, Transfer: 1, Matrix: 1})
	sps.U(1+2+1+3+1+1, 0x135) // a VUI with colour
	sps.U(24, int64(colour.Primaries)<<16|int64(colour.Transfer)<<8|int64(colour.Matrix))
	sps.U(7+1, 0)

	plain, _ := hevc.ParseSPS(hevcUnit(hevc.TypeSPS, 0, &sps))
	h.sets = [][]byte{hevcUnit(hevc.TypeVPS, 0, &vps), plain.Rewrite(h.PTL(), h.Timing(), h.hrd(int(top)+1)), HEVCPPS(0)}
	h.sps, _ = hevc.ParseSPS(h.sets[1])
	return h.sets
}

// HEVCPPS returns a PPS with this id, which turns no tool on.
func HEVCPPS(id int) []byte {
	var w bits.Writer
	ues(&w, id, 0)
	w.U(7, 0)        // the flags of the slice header
	ues(&w, 0, 0, 0) // one reference in each list, and the QP
	w.U(3, 0)
	ues(&w, 0, 0) // the chroma QP offsets
	w.U(10, 0)
	ues(&w, 0) // log2_parallel_merge_level_minus2
	w.U(2, 0)
	return hevcUnit(hevc.TypePPS, 0, &w)
}

func (h *HEVC) hrd(subLayers int) *hevc.HRD {
	if h.HRD.Rate == 0 {
		return nil
	}
	hrd := &hevc.HRD{HasNAL: true, SubPicture: h.SubPicture, InitialDelayWidth: 24, RemovalDelayWidth: 16, OutputDelayWidth: 8}
	for range subLayers {
		hrd.SubLayers = append(hrd.SubLayers, hevc.SubLayerHRD{LowDelay: h.LowDelay, NAL: []nal.Schedule{h.HRD}})
	}
	if h.FixedRate {
		hrd.Top().PictureTicks = 1
	}
	return hrd
}

// Picture returns the nth access unit in decoding order.
func (h *HEVC) Picture(n int) Picture {
	gop, sets, lag := cmp.Or(h.GOP, 25), h.ParameterSets(), h.Lag
	if h.Reorder {
		lag++
	}
	k := n % gop
	shown, refs := place(k, gop, h.Reorder)
	p := Picture{PTS: h.rate().Time(int64(n - k + shown)), DTS: h.rate().Time(int64(n - lag)), RandomAccess: k == 0}
	header := hevc.Header{Type: hevc.TypeTrailR}
	if k == 0 {
		header.Type = hevc.TypeIDRNoLP
	} else if len(refs) == 2 {
		if header.Type = 0; h.SubLayers {
			header.TemporalID, p.Layer = 1, 1
		}
	}
	p.Units = [][]byte{hevc.Header{Type: hevc.TypeAUD, TemporalID: header.TemporalID}.AppendUnit(nil, []byte{0x50})}
	if k == 0 {
		p.Units = append(p.Units, sets...)
	}
	if h.sps.HRD != nil {
		messages := []nal.SEI{h.sps.PictureTiming(0, nal.PictureTiming{Removal: nal.ClockTicks((n+gop-1)%gop + 1), Output: nal.ClockTicks(shown - k + lag)})}
		if k == 0 {
			delay := cmp.Or(h.Delay, nal.InitialDelay{Delay: media.Ticks(h.HRD.Size) * media.Second / media.Ticks(h.HRD.Rate)})
			messages = append([]nal.SEI{h.sps.HRD.BufferingPeriod(0, nal.BufferingPeriod{NAL: []nal.InitialDelay{delay}})}, messages...)
		}
		p.Units = append(p.Units, HEVCSEI(header.TemporalID, messages...))
	}
	size := 1000
	if h.Bytes != nil {
		size = h.Bytes(n)
	}
	if p.Units = append(p.Units, HEVCSlice(header, 0, shown, refs, size)); h.Still {
		p.Units = append(p.Units, hevc.Header{Type: hevc.TypeEndOfSequence}.AppendUnit(nil, nil))
	}
	return p
}

// Source yields the first count pictures.
func (h *HEVC) Source(count int) media.Source {
	return &Source{Count: count, Make: func(n int) media.Unit { return h.Picture(n).Unit() }}
}

// HEVCSEI returns a prefix SEI unit.
func HEVCSEI(temporalID uint8, messages ...nal.SEI) []byte {
	return hevc.Header{Type: hevc.TypePrefixSEI, TemporalID: temporalID}.AppendUnit(nil, nal.AppendSEI(nil, messages...))
}

// HEVCSegment returns a later slice of a picture of the default size, which starts at this tree block.
func HEVCSegment(h hevc.Header, address int) []byte {
	const addressWidth, sliceTypeI, size = 7, 2, 20
	var w bits.Writer
	w.Flag(false)
	if h.Type.IRAP() {
		w.Flag(false)
	}
	ues(&w, 0)
	w.U(addressWidth, int64(address))
	ues(&w, sliceTypeI)
	return pad(hevcUnit(h.Type, h.TemporalID, &w), size)
}

// HEVCSlice returns a whole picture's slice. refs holds at most one distance back and then one forward.
func HEVCSlice(h hevc.Header, pps, poc int, refs []int, size int) []byte {
	var w bits.Writer
	w.Flag(true)
	kind := 2 - len(refs)
	if h.Type.IRAP() {
		w.Flag(false)
		kind = 2
	}
	if ues(&w, pps, kind); !h.Type.IDR() {
		w.U(8+1, int64(poc)<<1)
		ues(&w, min(len(refs), 1), max(len(refs)-1, 0))
		for _, distance := range refs {
			w.UE(int64(max(distance, -distance) - 1))
			w.Flag(!h.Type.IRAP())
		}
	}
	return pad(hevcUnit(h.Type, h.TemporalID, &w), size)
}
