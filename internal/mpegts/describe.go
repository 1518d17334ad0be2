package mpegts

import (
	"fmt"
	"strings"

	"pack/internal/audio"
	"pack/internal/bits"
	"pack/media"
)

// Printable gives stream text with anything but printable ASCII replaced by a question mark.
func Printable(b []byte) string {
	out := []byte(string(b))
	for i, c := range out {
		if c < ' ' || c > '~' {
			out[i] = '?'
		}
	}
	return string(out)
}

type describer struct {
	name string
	// text reads the fields. It is nil for a descriptor that is only named.
	text func(r *bits.Reader) string
}

var describers = map[Tag]describer{
	TagHierarchy: {"hierarchy", parsed(ParseHierarchy, func(d Hierarchy) string {
		return fmt.Sprintf("type %d, layer %d, embedded layer %d", d.Type, d.Index, d.Embedded)
	})},
	TagRegistration: {"registration", func(r *bits.Reader) string { return Printable(r.Bytes(4)) }},
	TagAlignment:    {"data stream alignment", func(r *bits.Reader) string { return fmt.Sprint("type ", r.U(8)) }},
	TagCA: {"conditional access", func(r *bits.Reader) string {
		return fmt.Sprintf("system %#04x, PID %d", r.U(16), readPID(r))
	}},
	TagLanguage: {"ISO 639 language", func(r *bits.Reader) string {
		return repeated(r, func() string { return fmt.Sprintf("%s, audio type %d", Printable(r.Bytes(3)), r.U(8)) })
	}},
	TagMaximumBitRate: {"maximum bit rate", func(r *bits.Reader) string {
		return media.BitRate(400 * (r.U(24) & 0x3FFFFF)).String()
	}},
	TagSmoothing: {"smoothing buffer", func(r *bits.Reader) string {
		return fmt.Sprintf("leak %v, %d bytes", media.BitRate(400*(r.U(24)&0x3FFFFF)), r.U(24)&0x3FFFFF)
	}},
	TagAVCVideo:   {"AVC video", parsed(ParseAVCVideo, func(d AVCVideo) string { return d.Profile.String() })},
	TagMPEG4Audio: {name: "MPEG-4 audio"},
	TagCableAAC:   {name: "MPEG AAC"},
	TagMPEG2AAC:   {name: "MPEG-2 AAC audio"},
	TagSVCExtension: {"SVC extension", parsed(ParseSVCExtension, func(d SVCExtension) string {
		return fmt.Sprintf("%v, %.4g fps, dependency_id %d, quality_id %d to %d, temporal_id %d to %d",
			d.Size, float64(d.FramesIn256s)/256, d.Dependency,
			d.Quality.Min, d.Quality.Max, d.Temporal.Min, d.Temporal.Max)
	})},
	TagMVCExtension: {"MVC extension", parsed(ParseMVCExtension, func(d MVCExtension) string {
		return fmt.Sprintf("view order %d to %d, temporal_id %d to %d",
			d.Views.Min, d.Views.Max, d.Temporal.Min, d.Temporal.Max)
	})},
	TagHEVCVideo:  {"HEVC video", parsed(ParseHEVCVideo, describeHEVC)},
	TagExtension:  {"extension", func(r *bits.Reader) string { return fmt.Sprintf("extension tag %#02x", r.U(8)) }},
	TagStreamID:   {"stream identifier", func(r *bits.Reader) string { return fmt.Sprint("component tag ", r.U(8)) }},
	TagTeletext:   {"teletext", languages(2)},
	TagSubtitling: {"DVB subtitling", languages(5)},
	TagDVBAC3:     {"DVB AC-3", describeDVBDolby},
	TagDVBEAC3:    {"DVB enhanced AC-3", describeDVBDolby},
	TagDVBAAC:     {"DVB AAC", func(r *bits.Reader) string { return fmt.Sprintf("profile and level %#02x", r.U(8)) }},
	TagAC3: {"AC-3 audio", parsed(ParseAC3Audio, func(d AC3Audio) string {
		rate := "a reserved rate"
		if int(d.RateCode) < len(audio.AC3Rates) {
			rate = audio.AC3Rates[d.RateCode].String()
		}
		return fmt.Sprintf("%s, bsid %d, bsmod %d, num_channels %d", rate, d.BSID, d.Service, d.Channels)
	})},
	TagEAC3: {"E-AC-3 audio", func(r *bits.Reader) string {
		r.Skip(10)
		return fmt.Sprintf("service type %d, channel code %d", r.U(3), r.U(3))
	}},
	TagCaptionService: {"caption service", describeCaptions},
	TagCueIdentifier: {"cue identifier", func(r *bits.Reader) string {
		return fmt.Sprint("cue stream type ", r.U(8))
	}},
	TagAdaptationData: {name: "adaptation field data"},
}

// Describe names d and puts its fields into words. The error says that it is too short for them.
func (d Descriptor) Describe() (name, text string, err error) {
	if d.IsHEVCTiming() || d.Tag == TagAVCTiming {
		t, err := ParseTimingAndHRD(d)
		text = "leak method"
		if t.Managed {
			text = "HRD schedule"
		}
		if t.K != 0 {
			text += fmt.Sprintf(", tick %d/%.0f s", t.UnitsInTick, float64(t.N)*float64(ClockSecond)/float64(t.K))
		}
		return "timing and HRD", text, err
	}
	if d.Tag == TagEBP {
		// The tag is user private: what does not read as an EBP descriptor is someone else's.
		if ebp, err := ParseEBPDescriptor(d.Data); err == nil && len(ebp.Partitions) > 0 {
			return "EBP", ebp.String(), nil
		}
	}
	known, ok := describers[d.Tag]
	if !ok {
		return "unknown", "", nil
	}
	if known.text == nil {
		return known.name, "", nil
	}
	r := bits.NewReader(d.Data)
	text = known.text(r)
	return known.name, text, descriptorError(known.name, r)
}

func parsed[T any](parse func([]byte) (T, error), text func(T) string) func(*bits.Reader) string {
	return func(r *bits.Reader) string {
		d, err := parse(r.Bytes(r.Left() / 8))
		if err != nil {
			r.Failf("%w", bits.ErrShort)
		}
		return text(d)
	}
}

func repeated(r *bits.Reader, item func() string) string {
	var items []string
	for r.Left() > 0 && r.Err() == nil {
		items = append(items, item())
	}
	return strings.Join(items, "; ")
}

// languages describes a list of entries, each a language and then skip bytes.
func languages(skip int) func(*bits.Reader) string {
	return func(r *bits.Reader) string {
		return repeated(r, func() string {
			defer r.Skip(8 * skip)
			return Printable(r.Bytes(3))
		})
	}
}

func describeHEVC(d HEVCVideo) string {
	text := fmt.Sprintf("%v; HDR_WCG_idc %d (%v)", d.PTL, uint8(d.Range), d.Range)
	if d.Subset {
		text += fmt.Sprintf("; TemporalId %d to %d", d.MinTemporalID, d.MaxTemporalID)
	}
	if d.Stills {
		text += "; still pictures"
	}
	if !d.NoSubPictureHRD {
		text += "; sub-picture HRD"
	}
	return text
}

func describeDVBDolby(r *bits.Reader) string {
	if r.Left() == 0 || r.U(8)&0x80 == 0 {
		return ""
	}
	return fmt.Sprintf("component type %#02x", r.U(8))
}

func describeCaptions(r *bits.Reader) string {
	var items []string
	for range r.U(8) & 0x1F {
		language, kind := Printable(r.Bytes(3)), r.U(8)
		r.Skip(16) // easy_reader, wide_aspect_ratio, reserved
		if kind&0x80 != 0 {
			items = append(items, fmt.Sprintf("%s, 708 service %d", language, kind&0x3F))
		} else {
			items = append(items, fmt.Sprintf("%s, 608 field %d", language, 1+kind&1))
		}
	}
	return strings.Join(items, "; ")
}
