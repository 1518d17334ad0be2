package hevc_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

func streams() (list [][]byte) {
	for _, h := range []*synth.HEVC{
		{}, {Reorder: true, SubLayers: true}, {HRD: nal.Schedule{Rate: 640_000, Size: 640_000}, SubPicture: true}, {HRD: nal.Schedule{Rate: 640_000, Size: 64_000}, LowDelay: true},
	} {
		h.Bytes = func(int) int { return 20 }
		list = append(list, slices.Concat(h.Picture(0).Bytes(), h.Picture(1).Bytes(), h.Picture(2).Bytes()))
	}
	return list
}

// checkRewrite holds that an SPS with new timing reads as before in all else.
func checkRewrite(t *testing.T, sps *hevc.SPS) {
	timing, ptl := nal.Timing{UnitsInTick: 1001, TimeScale: 60000}, hevc.NewPTL(hevc.Main, 123)
	again, err := hevc.ParseSPS(sps.Rewrite(ptl, timing, nil))
	if err != nil || again.Timing != timing || again.HRD != nil || again.PTL() != ptl || again.Size != sps.Size || again.BitDepth != sps.BitDepth || again.DPBSize != sps.DPBSize {
		t.Errorf("%+v became %+v: %v", sps, again, err)
	}
}

func FuzzUnits(f *testing.F) {
	fuzzing.Bytes(f, streams(), func(t *testing.T, b []byte) {
		var p hevc.Parser
		var sps *hevc.SPS
		for _, unit := range nal.Units(b) {
			hevc.Classify(unit)
			h, ok := hevc.ParseHeader(unit)
			switch {
			case !ok:
			case h.Type == hevc.TypeVPS:
				if vps, err := hevc.ParseVPS(unit); err == nil && sps != nil {
					vps.Rewrite(sps)
				}
			case h.Type == hevc.TypeSPS:
				if s, err := hevc.ParseSPS(unit); err == nil {
					sps = s
					p.AddSPS(s)
					checkRewrite(t, s)
				}
			case h.Type == hevc.TypePPS:
				_ = hevc.CheckPPS(unit)
				if pps, err := hevc.ParsePPS(unit); err == nil {
					p.AddPPS(pps)
				}
			case h.Type.Slice():
				_, _ = p.Segment(h, unit, false)
				if picture, err := p.Picture(h, unit); err == nil && h.Type.IDR() && picture.POC != 0 {
					t.Errorf("an IDR picture has order count %d", picture.POC)
				}
			case sps != nil:
				messages, _ := nal.ParseSEI(nil, hevc.RBSP(nil, unit))
				for _, m := range messages {
					if _, _, _ = sps.ParsePictureTiming(m.Payload); sps.HRD != nil {
						_, _ = sps.HRD.ParseBufferingPeriod(m.Payload)
					}
				}
			}
		}
	})
}

// record builds a decoder configuration record from arrays of one unit, each of which begins with its array's type.
func record(version, lengthSize byte, arrays ...string) []byte {
	b := append([]byte{version}, make([]byte, 20)...)
	b = append(b, 0xC|(lengthSize-1), byte(len(arrays)))
	for _, a := range arrays {
		b = append(append(b, a[0], 0, 1, 0, byte(len(a)-1)), a[1:]...)
	}
	return b
}

func TestConfigRecord(t *testing.T) {
	good := record(1, 2, "\xA2pps", "\x3Funknown", "\x27sei", "\xA1sps", "\x20vps")
	c, err := hevc.ParseConfig(append(good, "trailing"...))
	if got := string(bytes.Join(slices.Concat(c.ParameterSets, c.SEI), []byte(" "))); err != nil || c.LengthSize != 2 || got != "vps sps pps sei" {
		t.Errorf("%q in %+v: %v", got, c, err)
	}
	for cause, b := range map[string][]byte{"version is 2": record(2, 4), "3 bytes": record(1, 3), "configuration record": good[:len(good)-1]} {
		if _, err := hevc.ParseConfig(b); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzConfig(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{record(1, 4, "\x20vps", "\x21sps", "\x22pps", "\x27sei")}, func(t *testing.T, b []byte) {
		if c, err := hevc.ParseConfig(b); err == nil && !slices.Contains([]int{1, 2, 4}, c.LengthSize) {
			t.Errorf("lengths of %d bytes", c.LengthSize)
		}
	})
}

// The figures are those of H.265 Table A.8, with the factors of Main.
func TestLevelLimits(t *testing.T) {
	l, err := hevc.NewPTL(hevc.Main, 123).Limits()
	if err != nil || l.VCLRate != 20_000_000 || l.NALRate != 22_000_000 || l.NALSize != 22_000_000 {
		t.Errorf("level 4.1: %+v, %v", l, err)
	}
	hd := media.Size{Width: 1920, Height: 1080}
	if !l.HoldsRate(hd, media.FrameRate{Num: 60, Den: 1}) || l.HoldsRate(hd, media.FrameRate{Num: 100, Den: 1}) || l.HoldsPicture(media.Size{Width: 3840, Height: 2160}) || l.MaxDPB(hd) != 6 {
		t.Error("level 4.1 is for 1080p60, with six pictures")
	}
	if _, err := hevc.NewPTL(hevc.Main, 124).Limits(); err == nil {
		t.Error("level_idc 124 has limits")
	}
}
