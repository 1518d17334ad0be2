package packager_test

// These tests read our streams with go-astits's demultiplexer, which shares no code with our tables,
// descriptors and PES headers.

import (
	"bytes"
	"errors"
	"math"
	"testing"

	"github.com/asticode/go-astits"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

// demuxed is what go-astits finds in a stream.
type demuxed struct {
	packets []*astits.Packet
	pats    []*astits.PATData
	pmts    []*astits.PMTData
	sdts    []*astits.SDTData
	pes     map[uint16][]*astits.DemuxerData // by PID
}

func writeAndDemux(t *testing.T, c packager.Config) demuxed {
	t.Helper()
	var stream bytes.Buffer
	if err := packager.Write(t.Context(), &stream, c); err != nil {
		t.Fatal(err)
	}
	return demux(t, stream.Bytes())
}

func demux(t *testing.T, stream []byte) demuxed {
	t.Helper()
	open := func() *astits.Demuxer {
		return astits.NewDemuxer(t.Context(), bytes.NewReader(stream), astits.DemuxerOptPacketSize(188))
	}
	d := demuxed{
		packets: readAll(t, open().NextPacket),
		pes:     map[uint16][]*astits.DemuxerData{},
	}
	for _, data := range readAll(t, open().NextData) {
		switch {
		case data.PAT != nil:
			d.pats = append(d.pats, data.PAT)
		case data.PMT != nil:
			d.pmts = append(d.pmts, data.PMT)
		case data.SDT != nil:
			d.sdts = append(d.sdts, data.SDT)
		case data.PES != nil:
			d.pes[data.PID] = append(d.pes[data.PID], data)
		}
	}
	return d
}

func readAll[T any](t *testing.T, next func() (T, error)) []T {
	t.Helper()
	var list []T
	for {
		item, err := next()
		if errors.Is(err, astits.ErrNoMorePackets) {
			return list
		}
		if err != nil {
			t.Fatal(err)
		}
		list = append(list, item)
	}
}

func wantEqual(t *testing.T, what string, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s: -want +got:\n%s", what, diff)
	}
}

// wantRepeated checks that a table comes more than once, and always the same.
func wantRepeated[T any](t *testing.T, what string, want T, copies []T) {
	t.Helper()
	if len(copies) < 2 {
		t.Fatalf("the %s came %d times", what, len(copies))
	}
	for _, got := range copies {
		wantEqual(t, what, want, got)
	}
}

// outline is a PMT entry without the contents of its descriptors.
type outline struct {
	PID  uint16
	Type astits.StreamType
	Tags []uint8
}

func outlines(pmt *astits.PMTData) []outline {
	var list []outline
	for _, s := range pmt.ElementaryStreams {
		o := outline{
			PID:  s.ElementaryPID,
			Type: s.StreamType,
		}
		for _, d := range s.ElementaryStreamDescriptors {
			o.Tags = append(o.Tags, d.Tag)
		}
		list = append(list, o)
	}
	return list
}

func TestAstitsReadsCableTables(t *testing.T) {
	c := plainConfig(new(synth.HEVC).Source(25))
	c.Video.Cable = true
	c.Video.Boundaries = true
	c.Video.Captions.Fields = 1
	c.Cues.PID = cuePID
	c.Cues.Source = sourceOf()
	want := []outline{{videoPID, 0x24, []uint8{0x38, 0x3F, 0x06, 0x97, 0x86}}}
	for i := range uint16(7) { // enough for the PMT to span two packets
		track := stereoAC3(30)
		track.PID += media.PID(i)
		c.Audio = append(c.Audio, track)
		want = append(want, outline{audioPID + i, 0x81, []uint8{0x05, 0x81, 0x0A}})
	}
	want = append(want, outline{cuePID, 0x86, []uint8{0x8A}})
	c.MuxRate = 4_000_000
	d := writeAndDemux(t, c)

	wantRepeated(t, "PAT", &astits.PATData{
		TransportStreamID: 1,
		Programs:          []*astits.PATProgram{{ProgramNumber: 7, ProgramMapID: pmtPID}},
	}, d.pats)
	wantEqual(t, "SDTs", 0, len(d.sdts))
	pmt := d.pmts[0]
	wantRepeated(t, "PMT", pmt, d.pmts)
	wantEqual(t, "program_number", uint16(7), pmt.ProgramNumber)
	wantEqual(t, "PCR_PID", uint16(videoPID), pmt.PCRPID)
	wantEqual(t, "CUEI", uint32(0x43554549), pmt.ProgramDescriptors[0].Registration.FormatIdentifier)
	wantEqual(t, "streams", want, outlines(pmt))

	video := pmt.ElementaryStreams[0].ElementaryStreamDescriptors
	wantEqual(t, "extension tag of the timing descriptor", uint8(3), video[1].Unknown.Content[0])
	wantEqual(t, "alignment_type", uint8(1), video[2].DataStreamAlignment.Type)
	audio := pmt.ElementaryStreams[1].ElementaryStreamDescriptors
	wantEqual(t, "AC-3", uint32(0x41432D33), audio[0].Registration.FormatIdentifier)
	wantEqual(t, "language", "spa", string(audio[2].ISO639LanguageAndAudioType.Language))
}

func TestAstitsReadsDVBTables(t *testing.T) {
	pictures := unitsOf(synth.AVC{Layers: synth.Layerings[1]}.Source(25))
	c := plainConfig(sourceOf(pictures...))
	addLayers(t, &c, true, pictures)
	c.DVB = true
	c.ServiceName = "News"
	c.Audio = []packager.Audio{stereoAC3(30)}
	c.Audio[0].Service = media.VisuallyImpaired
	d := writeAndDemux(t, c)

	service := &astits.Descriptor{
		Tag:    astits.DescriptorTagService,
		Length: 7,
		Service: &astits.DescriptorService{
			Type: 0x19, // AVC HD television
			Name: []byte("News"),
		},
	}
	wantRepeated(t, "SDT", &astits.SDTData{
		TransportStreamID: 1,
		OriginalNetworkID: 0xFF01,
		Services: []*astits.SDTDataService{{
			ServiceID:     7,
			RunningStatus: astits.RunningStatusRunning,
			Descriptors:   []*astits.Descriptor{service},
		}},
	}, d.sdts)

	pmt := d.pmts[0]
	svcTags := []uint8{0x28, 0x2A, 0x06, 0x04, 0x30}
	wantEqual(t, "streams", []outline{
		{videoPID, 0x1B, svcTags},
		{layerPID, 0x1F, svcTags},
		{audioPID, 0x06, []uint8{0x6A, 0x0A}},
	}, outlines(pmt))
	base := pmt.ElementaryStreams[0].ElementaryStreamDescriptors[0].AVCVideo
	wantEqual(t, "profile_idc", synth.AVCProfile(0).IDC, base.ProfileIDC)
	wantEqual(t, "level_idc", uint8(30), base.LevelIDC)
	audio := pmt.ElementaryStreams[2].ElementaryStreamDescriptors
	wantEqual(t, "AC-3 descriptor", &astits.DescriptorAC3{
		HasComponentType: true,
		ComponentType:    0x42, // a full main service in stereo, as the frames say
		HasBSID:          true,
		BSID:             8,
	}, audio[0].AC3)
	wantEqual(t, "language descriptor", &astits.DescriptorISO639LanguageAndAudioType{
		Language: []byte("spa"),
		Type:     astits.AudioTypeVisualImpairedCommentary,
	}, audio[1].ISO639LanguageAndAudioType)
}

// pesPacket is what the tests compare of a PES packet.
type pesPacket struct {
	StreamID uint8
	Length   uint16
	Aligned  bool
	PTS      int64
	DTS      *int64
	Data     string
}

func pesPackets(list []*astits.DemuxerData) []pesPacket {
	var packets []pesPacket
	for _, data := range list {
		header := data.PES.Header
		p := pesPacket{
			StreamID: header.StreamID,
			Length:   header.PacketLength,
			Aligned:  header.OptionalHeader.DataAlignmentIndicator,
			PTS:      header.OptionalHeader.PTS.Base,
			Data:     string(data.PES.Data),
		}
		if dts := header.OptionalHeader.DTS; dts != nil {
			p.DTS = &dts.Base
		}
		packets = append(packets, p)
	}
	return packets
}

// acrossTheWrap is a program whose clock wraps part way. Its pictures have 200 sizes in a row, so that their last
// packets have stuffing of many lengths.
func acrossTheWrap() (packager.Config, []media.Unit) {
	video := &synth.HEVC{
		Reorder: true,
		Bytes:   func(n int) int { return 400 + n },
	}
	pictures := unitsOf(video.Source(200))
	pictures[25].Boundary = true
	c := plainConfig(sourceOf(pictures...))
	c.MuxRate = 1_000_003
	c.Start = 1<<33 - 2*media.Second
	c.Video.Boundaries = true
	c.Audio = []packager.Audio{stereoAC3(250)}
	return c, pictures
}

func TestAstitsReadsEveryUnitBack(t *testing.T) {
	c, pictures := acrossTheWrap()
	stamp := func(at media.Ticks) int64 { return int64(c.Start+at) % (1 << 33) }
	var video, audio []pesPacket
	for _, u := range pictures {
		p := pesPacket{
			StreamID: 0xE0,
			Aligned:  true,
			PTS:      stamp(u.PTS),
			Data:     string(u.Data),
		}
		if u.DTS != u.PTS {
			p.DTS = new(stamp(u.DTS))
		}
		video = append(video, p)
	}
	for _, u := range unitsOf(stereoAC3(250).Source) {
		audio = append(audio, pesPacket{
			StreamID: 0xBD,
			Length:   8 + 768,
			Aligned:  true,
			PTS:      stamp(u.PTS),
			Data:     string(u.Data),
		})
	}
	d := writeAndDemux(t, c)
	wantEqual(t, "video", video, pesPackets(d.pes[videoPID]))
	wantEqual(t, "audio", audio, pesPackets(d.pes[audioPID]))
}

func TestAstitsFindsPCRsOnTheMuxRate(t *testing.T) {
	const second, span = 27_000_000, 300 << 33
	c, _ := acrossTheWrap()
	packetTime := 188 * 8 * second / float64(c.MuxRate)
	var first, last int64
	firstAt, wraps := -1, 0
	for i, p := range writeAndDemux(t, c).packets {
		if p.AdaptationField == nil || !p.AdaptationField.HasPCR {
			continue
		}
		wantEqual(t, "the PID of a PCR", uint16(videoPID), p.Header.PID)
		pcr := 300*p.AdaptationField.PCR.Base + p.AdaptationField.PCR.Extension
		if firstAt < 0 {
			firstAt = i
			first = pcr
			last = pcr
		}
		if pcr < last {
			wraps++
		}
		if gap := (pcr - last + span) % span; gap > second*40/1000 {
			t.Errorf("packet %d: %d cycles since the last PCR, which is over 40 ms", i, gap)
		}
		elapsed := float64((pcr - first + span) % span)
		if off := elapsed - float64(i-firstAt)*packetTime; math.Abs(off) > 1 {
			t.Errorf("packet %d: the PCR is %.1f cycles off", i, off)
		}
		last = pcr
	}
	wantEqual(t, "wraps of the PCR", 1, wraps)
}

func TestAstitsFindsContinuousCounters(t *testing.T) {
	c, _ := acrossTheWrap()
	last := map[uint16]uint8{}
	for i, p := range writeAndDemux(t, c).packets {
		want, seen := last[p.Header.PID]
		if p.Header.HasPayload {
			want = (want + 1) % 16
		}
		if seen && p.Header.PID != astits.PIDNull && p.Header.ContinuityCounter != want {
			t.Fatalf("packet %d: the counter is %d, want %d", i, p.Header.ContinuityCounter, want)
		}
		last[p.Header.PID] = p.Header.ContinuityCounter
	}
	wantEqual(t, "PIDs: PAT, PMT, video, audio and null", 5, len(last))
}

func TestAstitsReadsAdaptationFields(t *testing.T) {
	// Each field lists the pictures, by their place in decoding order, that have the flag.
	type flagged struct {
		RandomAccess, Priority []int
		PrivateData            map[int]string
	}
	c, _ := acrossTheWrap()
	got := flagged{PrivateData: map[int]string{}}
	picture := -1
	for _, p := range writeAndDemux(t, c).packets {
		if p.Header.PID == videoPID && p.Header.PayloadUnitStartIndicator {
			picture++
		}
		field := p.AdaptationField
		if field == nil {
			continue
		}
		if field.RandomAccessIndicator {
			got.RandomAccess = append(got.RandomAccess, picture)
			wantEqual(t, "random access starts a PES packet", true, p.Header.PayloadUnitStartIndicator)
			wantEqual(t, "random access comes with a PCR", true, field.HasPCR)
		}
		if field.ElementaryStreamPriorityIndicator {
			got.Priority = append(got.Priority, picture)
			if !hasIDRSlice(p.Payload) {
				t.Errorf("picture %d: the packet with priority does not start its slice", picture)
			}
		}
		if field.HasTransportPrivateData {
			got.PrivateData[picture] = string(field.TransportPrivateData)
		}
	}
	everySecond := []int{0, 25, 50, 75, 100, 125, 150, 175}
	wantEqual(t, "flags", flagged{
		RandomAccess: everySecond,
		Priority:     everySecond,
		PrivateData:  map[int]string{25: "\xDF\x05EBP0\xC0"},
	}, got)
}

// hasIDRSlice looks for the start of an IDR_W_RADL or an IDR_N_LP unit.
func hasIDRSlice(payload []byte) bool {
	return bytes.Contains(payload, []byte{0, 0, 1, 19 << 1}) || bytes.Contains(payload, []byte{0, 0, 1, 20 << 1})
}
