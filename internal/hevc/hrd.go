package hevc

import (
	"pack/internal/bits"
	"pack/internal/nal"
	"pack/media"
)

// HRD is hrd_parameters (E.2.2).
type HRD struct {
	HasNAL, HasVCL bool
	SubPicture     bool // sub_pic_hrd_params_present_flag
	// Widths of the fields in the timing SEI messages, in bits.
	InitialDelayWidth, RemovalDelayWidth, OutputDelayWidth int
	SubLayers                                              []SubLayerHRD
}

// SubLayerHRD applies to the sub-layers up to its index.
type SubLayerHRD struct {
	// PictureTicks is the fixed time between output pictures, or 0 if it may vary.
	PictureTicks nal.ClockTicks
	// FixedWithinSequence says that the fixed time need not hold from one coded video sequence to the next.
	FixedWithinSequence bool
	LowDelay            bool
	NAL, VCL            []nal.Schedule
}

// Top applies to the whole stream.
func (h *HRD) Top() *SubLayerHRD { return &h.SubLayers[len(h.SubLayers)-1] }

func readHRD(r *bits.Reader, subLayers int) *HRD {
	h := &HRD{HasNAL: r.Flag(), HasVCL: r.Flag(), InitialDelayWidth: 24, RemovalDelayWidth: 24, OutputDelayWidth: 24}
	var rateScale, sizeScale int
	if h.HasNAL || h.HasVCL {
		if h.SubPicture = r.Flag(); h.SubPicture {
			r.Skip(8 + 5 + 1 + 5) // tick divisor and the decoding units' field widths
		}
		rateScale, sizeScale = r.U(4), r.U(4)
		if h.SubPicture {
			r.Skip(4) // cpb_size_du_scale
		}
		h.InitialDelayWidth, h.RemovalDelayWidth, h.OutputDelayWidth = r.U(5)+1, r.U(5)+1, r.U(5)+1
	}
	h.readSubLayers(r, subLayers, rateScale, sizeScale)
	return h
}

// readSubLayers reads what follows the information that is common to all sub-layers.
func (h *HRD) readSubLayers(r *bits.Reader, subLayers, rateScale, sizeScale int) {
	schedules := func(present bool, count int) (list []nal.Schedule) {
		for i := 0; present && i < count; i++ {
			s := nal.Schedule{
				Rate: media.BitRate(r.UE()+1) * nal.RateStep << rateScale,
				Size: media.Bits(r.UE()+1) * nal.SizeStep << sizeScale,
			}
			if h.SubPicture {
				r.SkipUE(2) // the decoding units' size and rate
			}
			s.CBR = r.Flag()
			list = append(list, s)
		}
		return list
	}
	h.SubLayers = make([]SubLayerHRD, subLayers)
	for i := range h.SubLayers {
		l := &h.SubLayers[i]
		if general := r.Flag(); general || r.Flag() { // fixed_pic_rate_general_flag, ..._within_cvs_flag
			l.PictureTicks = nal.ClockTicks(r.UEMax("elemental_duration_in_tc_minus1", 2047) + 1)
			l.FixedWithinSequence = !general
		} else {
			l.LowDelay = r.Flag()
		}
		count := 1
		if !l.LowDelay {
			count += r.UEMax("cpb_cnt_minus1", 31)
		}
		l.NAL = schedules(h.HasNAL, count)
		l.VCL = schedules(h.HasVCL, count)
	}
}

// write needs rates and sizes that are multiples of nal.RateStep and nal.SizeStep.
func (h *HRD) write(w *bits.Writer) {
	w.Flag(h.HasNAL)
	w.Flag(h.HasVCL)
	if h.HasNAL || h.HasVCL {
		if w.Flag(h.SubPicture); h.SubPicture {
			w.U(8+5+1+5, 0)
		}
		w.U(4+4, 0) // bit_rate_scale, cpb_size_scale
		if h.SubPicture {
			w.U(4, 0)
		}
		for _, width := range []int{h.InitialDelayWidth, h.RemovalDelayWidth, h.OutputDelayWidth} {
			w.U(5, int64(width-1))
		}
	}
	for _, l := range h.SubLayers {
		if w.Flag(l.PictureTicks > 0); l.PictureTicks > 0 {
			w.UE(int64(l.PictureTicks - 1))
		} else {
			w.Flag(false)
			w.Flag(l.LowDelay)
		}
		if l.PictureTicks > 0 || !l.LowDelay {
			w.UE(int64(max(len(l.NAL), len(l.VCL), 1) - 1))
		}
		for _, list := range [][]nal.Schedule{l.NAL, l.VCL} {
			for _, s := range list {
				rate, size := int64(s.Rate/nal.RateStep-1), int64(s.Size/nal.SizeStep-1)
				w.UE(rate)
				w.UE(size)
				if h.SubPicture {
					w.UE(size)
					w.UE(rate)
				}
				w.Flag(s.CBR)
			}
		}
	}
}
