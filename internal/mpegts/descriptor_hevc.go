package mpegts

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// DynamicRange is HDR_WCG_idc.
type DynamicRange uint8

// Its values (SCTE 215-2 Table 2).
const (
	SDR DynamicRange = iota
	WideGamut
	HDR
	RangeUnknown
)

func (d DynamicRange) String() string {
	return [...]string{"SDR", "wide gamut only", "HDR", "no indication"}[d&3]
}

// DynamicRangeOf is the value that SCTE 215-2 6.3.2.1 gives to a stream with this colour.
// SDR in a BT.2020 container would be 1, which SCTE reserves, so it gets no indication.
func DynamicRangeOf(c media.Colour) DynamicRange {
	switch {
	case c.HDR():
		return HDR
	case c.Transfer == 1 || c.Transfer >= 4 && c.Transfer <= 7 || c.Transfer >= 13 && c.Transfer <= 15:
		if c.Primaries == 1 || c.Primaries >= 4 && c.Primaries <= 7 { // BT.709 and the SD systems
			return SDR
		}
	}
	return RangeUnknown
}

// HEVCVideo is the HEVC video descriptor (2.6.95), in its final layout.
type HEVCVideo struct {
	PTL                          hevc.PTL
	Subset                       bool // the temporal ids are stated
	Stills                       bool
	DayPictures                  bool // HEVC_24hr_picture_present_flag
	NoSubPictureHRD              bool
	Range                        DynamicRange
	MinTemporalID, MaxTemporalID uint8
}

// ParseHEVCVideo reads the descriptor's data.
func ParseHEVCVideo(data []byte) (HEVCVideo, error) {
	r := bits.NewReader(data)
	d := HEVCVideo{
		PTL:             hevc.ReadPTL(r),
		Subset:          r.Flag(),
		Stills:          r.Flag(),
		DayPictures:     r.Flag(),
		NoSubPictureHRD: r.Flag(),
	}
	r.Skip(2) // reserved
	d.Range = DynamicRange(r.U(2))
	if d.Subset {
		d.MinTemporalID = r.Byte(3)
		r.Skip(5) // reserved
		d.MaxTemporalID = r.Byte(3)
		r.Skip(5) // reserved
	}
	return d, descriptorError("HEVC video", r)
}

// Descriptor encodes d.
func (d HEVCVideo) Descriptor() Descriptor {
	var w bits.Writer
	d.PTL.Write(&w)
	for _, f := range []bool{d.Subset, d.Stills, d.DayPictures, d.NoSubPictureHRD} {
		w.Flag(f)
	}
	w.Ones(2)
	w.U(2, int64(d.Range))
	if d.Subset {
		w.U(8, int64(d.MinTemporalID<<5|0x1F))
		w.U(8, int64(d.MaxTemporalID<<5|0x1F))
	}
	return Descriptor{TagHEVCVideo, w.Bytes()}
}

// TimingAndHRD is the timing and HRD descriptor of HEVC (2.6.97) or AVC (2.6.66).
type TimingAndHRD struct {
	Managed bool // hrd_management_valid_flag
	// The time scale is N/K of the system clock. All three are zero without timing information.
	N, K, UnitsInTick int64
}

const extensionHEVCTiming = 0x03

// NewTimingAndHRD describes a stream with this VUI clock.
func NewTimingAndHRD(t nal.Timing, managed bool) TimingAndHRD {
	if !t.Known() {
		return TimingAndHRD{Managed: managed}
	}
	a, b := t.TimeScale, int64(ClockSecond)
	for b != 0 {
		a, b = b, a%b
	}
	return TimingAndHRD{managed, t.TimeScale / a, int64(ClockSecond) / a, t.UnitsInTick}
}

// IsHEVCTiming reports whether d is the HEVC timing and HRD descriptor.
func (d Descriptor) IsHEVCTiming() bool {
	return d.Tag == TagExtension && len(d.Data) > 0 && d.Data[0] == extensionHEVCTiming
}

// ParseTimingAndHRD reads either codec's descriptor.
func ParseTimingAndHRD(d Descriptor) (TimingAndHRD, error) {
	r := bits.NewReader(d.Data)
	if d.Tag == TagExtension {
		r.Skip(8)
	}
	t := TimingAndHRD{Managed: r.Flag()}
	r.Skip(6) // reserved, or HEVC's target schedule
	if hasTiming := r.Flag(); hasTiming {
		t.N, t.K = 1, int64(ClockPerTick)
		if is90kHz := r.U(8)>>7 == 1; !is90kHz {
			t.N, t.K = r.I64(32), r.I64(32)
		}
		t.UnitsInTick = r.I64(32)
	}
	return t, descriptorError("timing and HRD", r)
}

// HEVC encodes t for an HEVC stream.
func (t TimingAndHRD) HEVC() Descriptor {
	var w bits.Writer
	w.U(8, extensionHEVCTiming)
	t.write(&w)
	return Descriptor{TagExtension, w.Bytes()}
}

func (t TimingAndHRD) write(w *bits.Writer) {
	w.Flag(t.Managed)
	w.Ones(6)        // for HEVC: no target schedule
	w.Flag(t.K != 0) // picture_and_timing_info_present_flag
	if t.K == 0 {
		return
	}
	is90kHz := t.N == 1 && t.K == int64(ClockPerTick)
	w.Flag(is90kHz)
	w.Ones(7)
	if !is90kHz {
		w.U(32, t.N)
		w.U(32, t.K)
	}
	w.U(32, t.UnitsInTick)
}

func descriptorError(name string, r *bits.Reader) error {
	if r.Err() != nil {
		return fmt.Errorf("%s descriptor: %w", name, r.Err())
	}
	return nil
}
