package verify

import (
	"slices"

	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

// psFixture sends each PES packet of a fixture in a pack of its own.
type psFixture struct {
	*fixture
	header *mpegps.SystemHeader
	buffer int64
	rate   media.BitRate
	edit   func([]byte)
}

// level3CPB is 1200 times MaxCPB, in bytes, rounded up to what the field can state.
const level3CPB = 1465 * 1024

func goodPS(a synth.AVC) *psFixture {
	f := &psFixture{fixture: avcFixture(a), buffer: level3CPB, rate: 40_000_000}
	f.header = &mpegps.SystemHeader{Rate: f.rate, Bounds: []mpegps.Bound{{ID: mpegts.IDVideo, Bytes: level3CPB}}}
	for i := range f.pmt.Streams {
		f.pmt.Streams[i].PID = media.PID(mpegts.IDVideo)
	}
	for _, p := range f.video {
		p.at += media.Ticks(p.Layer) * 13 * ms
	}
	return f
}

func (f *psFixture) bytes() (b []byte) {
	pack := func(at media.Ticks) { b = mpegps.Pack{SCR: mpegts.ClockOf(f.start + at), Rate: f.rate}.Append(b) }
	if pack(f.video[0].at - 10*ms); f.header != nil {
		b = f.header.Append(b)
	}
	b = mpegps.AppendMap(b, 0, f.pmt.Streams)
	var sized []int
	for _, p := range f.video {
		h, data := p.PESHeader, p.Bytes()
		h.PTS, h.DTS = mpegts.StampOf(f.start+p.Picture.PTS), mpegts.StampOf(f.start+p.Picture.DTS)
		if h.HasDTS = h.DTS != h.PTS; !slices.Contains(sized, p.Layer) {
			h.BufferBytes, sized = f.buffer, append(sized, p.Layer)
		}
		pack(p.at)
		b = append(h.Append(b, len(data)), data...)
	}
	if b = append(b, mpegps.EndCode...); f.edit != nil {
		f.edit(b)
	}
	return b
}
