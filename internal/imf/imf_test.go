package imf

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/internal/timecode"
	"pack/media"
)

const testPlaylist = `<?xml version="1.0" encoding="ISO-8859-1"?>
<c:CompositionPlaylist xmlns:c="http://www.smpte-ra.org/schemas/2067-3/2013">
<c:EssenceDescriptorList><EssenceDescriptor><Id>urn:uuid:D</Id><CDCIDescriptor>
	<ColorPrimaries>urn:smpte:ul:060e2b34.0401010d.04010101.03040000</ColorPrimaries>
	<TransferCharacteristic>urn:smpte:ul:060e2b34.0401010d.04010101.010B0000</TransferCharacteristic>
	<SubDescriptors><JPEG2000SubDescriptor><Rsiz>16384</Rsiz></JPEG2000SubDescriptor></SubDescriptors>
</CDCIDescriptor></EssenceDescriptor></c:EssenceDescriptorList>
<c:CompositionTimecode><TimecodeDropFrame>1</TimecodeDropFrame><TimecodeRate>30</TimecodeRate>
	<TimecodeStartAddress>00:59:58:00</TimecodeStartAddress></c:CompositionTimecode>
<c:EditRate> 60000 1001 </c:EditRate>
<c:SegmentList><Segment><SequenceList>
	<MarkerSequence><TrackId>m</TrackId></MarkerSequence><IABSequence><TrackId>i</TrackId></IABSequence>
	<MainImageSequence><TrackId>v</TrackId><ResourceList><Resource><IntrinsicDuration>100</IntrinsicDuration>
		<EntryPoint>40</EntryPoint><RepeatCount>2</RepeatCount><SourceEncoding>urn:uuid:d</SourceEncoding>
		<TrackFileId> urn:uuid:AB </TrackFileId></Resource></ResourceList></MainImageSequence>
</SequenceList></Segment><Segment><SequenceList>
	<MainAudioSequence><TrackId>a</TrackId><ResourceList><Resource><EditRate>48000 1</EditRate>
		<IntrinsicDuration>9000</IntrinsicDuration><SourceDuration>4004</SourceDuration>
		<TrackFileId>urn:uuid:ab</TrackFileId></Resource></ResourceList></MainAudioSequence>
	<MainImageSequence><TrackId>v</TrackId><ResourceList><Resource><IntrinsicDuration>5</IntrinsicDuration>
		<TrackFileId>urn:uuid:ab</TrackFileId></Resource></ResourceList></MainImageSequence>
</SequenceList></Segment></c:SegmentList></c:CompositionPlaylist>`

const testAssetMap = `<AssetMap><AssetList>
<Asset><Id>urn:uuid:ab</Id><ChunkList><Chunk><Path>a%20b.mxf</Path><Length>4</Length></Chunk></ChunkList></Asset>
<Asset><Id>urn:uuid:c</Id><ChunkList><Chunk><Path>./lists/cpl.xml</Path></Chunk></ChunkList></Asset>
<Asset><Id>urn:uuid:p</Id><ChunkList><Chunk><Path>pkl.xml</Path></Chunk></ChunkList></Asset>
</AssetList></AssetMap>`

const testPackingList = `<PackingList><AssetList><Asset><Id>urn:uuid:ab</Id><Size>4</Size></Asset></AssetList>
</PackingList>`

// writePackage replaces one text with another in every file's name and content.
func writePackage(t *testing.T, from, to string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, text := range map[string]string{
		"ASSETMAP.xml":  testAssetMap,
		"lists/cpl.xml": testPlaylist,
		"pkl.xml":       testPackingList,
		"a b.mxf":       "data",
	} {
		path := filepath.Join(dir, strings.ReplaceAll(name, from, to))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, from, to)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestOpen(t *testing.T) {
	dir := writePackage(t, "", "")
	for _, name := range []string{"", "lists/cpl.xml", "ASSETMAP.xml", "pkl.xml"} {
		path := filepath.Join(dir, name)
		c, err := Open(path)
		if err != nil || !Is(path) {
			t.Fatalf("%q is not taken for a package: %v", name, err)
		}
		var plays []string
		for _, r := range append(c.Picture.Resources, c.Sound[0].Resources...) {
			plays = append(plays, fmt.Sprintf("%d+%d x%d at %s",
				r.Entry, r.Duration, r.Repeats, r.Start.FloatString(3)))
		}
		got := []any{plays, c.Files, c.Others, c.TimeCode, c.Picture.Essence}
		want := []any{
			[]string{"40+60 x2 at 0.000", "0+5 x1 at 2.002", "0+4004 x1 at 2.002"},
			map[ID]string{"ab": filepath.Join(dir, "a b.mxf")},
			[]string{"IAB"},
			timecode.Track{Code: "00:59:58;00", Rate: media.FrameRate{Num: 30000, Den: 1001}},
			Essence{Colour: media.Colour{Primaries: 9, Transfer: 18}, HighThroughput: true},
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%q: %s", name, diff)
		}
	}
}

func TestFaults(t *testing.T) {
	const outside = "only files inside the package"
	cases := map[string]struct{ from, to, want string }{
		"a URL":                 {"a%20b", "http://127.0.0.1/a", outside},
		"an absolute path":      {"a%20b", "/a", outside},
		"an escaped way up":     {"a%20b", "%2e%2e/a", outside},
		"a protocol is a name":  {"a%20b", "concat:a", `concat:a.mxf" is missing`},
		"no asset map":          {"ASSETMAP", "other", "ASSETMAP.xml is missing"},
		"a missing file":        {"a b", "other", `a b.mxf" is missing`},
		"short for the map":     {"<Length>4", "<Length>5", "cut short, at 4 of 5 bytes"},
		"short for the list":    {"<Size>4", "<Size>6", "cut short, at 4 of 6 bytes"},
		"supplemental":          {"urn:uuid:AB", "urn:uuid:ff", "supplemental"},
		"a CPL that is cut":     {"</c:CompositionPlaylist>", "", "damaged or cut short"},
		"a cinema package":      {"c:SegmentList", "c:ReelList", "DCP"},
		"encrypted":             {"<EntryPoint>", "<KeyId>k</KeyId><EntryPoint>", "encrypted"},
		"two eyes":              {"<EntryPoint>", "<LeftEye/><EntryPoint>", "stereoscopic"},
		"a rate of zero":        {"60000 1001", "0 1", "not an edit rate"},
		"past its end":          {">4004<", ">9001<", "segment 2: MainAudioSequence, resource 1: 9001 edit units"},
		"no repeats":            {"<RepeatCount>2", "<RepeatCount>0", "RepeatCount is 0"},
		"too many repeats":      {"<RepeatCount>2", "<RepeatCount>1000001", "more than 1000000"},
		"too long":              {"<RepeatCount>2", "<RepeatCount>200000", "more than 48 hours"},
		"no picture":            {"MainImageSequence", "OtherSequence", "no MainImageSequence"},
		"a file in many chunks": {"</Length>", "</Length></Chunk><Chunk>", "2 chunks"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := Open(filepath.Join(writePackage(t, c.from, c.to), "lists/cpl.xml"))
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got error %v, want %q", err, c.want)
			}
		})
	}
}

func FuzzPlaylist(f *testing.F) {
	fuzzing.Text(f, []string{testPlaylist}, func(t *testing.T, s string) {
		if c, err := Parse(s); err == nil && len(c.Picture.Resources) == 0 {
			t.Error("a composition has no pictures")
		}
	})
}

func FuzzAssetMap(f *testing.F) {
	fuzzing.Text(f, []string{testAssetMap, testPackingList}, func(t *testing.T, s string) {
		_ = unmarshal(s, &packingList{})
		m := assetMap{path: "package/ASSETMAP.xml"}
		if unmarshal(s, &m) != nil {
			return
		}
		for _, a := range m.Assets {
			if path, err := m.locate(a); err == nil && !strings.HasPrefix(path+"/", "package/") {
				t.Errorf("%q is outside the package", path)
			}
		}
	})
}
