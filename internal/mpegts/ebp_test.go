package mpegts

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
)

var ebpDescriptorCases = []struct {
	name, data string
	written    string // if it differs from data
	want       EBPDescriptor
	text       string
}{
	{
		name:    "an operator's, with reserved bits of zero",
		data:    "\x0C\x00\x0F\xA1\x83\x03\xE9\x41",
		written: "\x0F\x00\x0F\xA1\x83\x03\xE9\x5F",
		want: EBPDescriptor{500, []EBPPartition{
			{ID: PartitionSegment, Explicit: true, Boundary: true, Distance: 1001, MaxSAP: 2, AcquisitionTime: true},
		}},
		text: "segment every 2.002 s, SAP type up to 2, with acquisition time",
	},
	{
		name: "implicit, then explicit with no boundary",
		data: "\x13\x45\x0F\x0F\x00\x00\x00\x00\x00\x00\x00\x07\x86\x06\xFE",
		want: EBPDescriptor{1, []EBPPartition{
			{ID: PartitionFragment, PID: 481, HasRepresentation: true, Representation: 7},
			{ID: 3, Explicit: true, Distance: 6},
		}},
		text: "fragment as on PID 481; partition 3 every 6 s",
	},
}

func TestEBPDescriptor(t *testing.T) {
	for _, c := range ebpDescriptorCases {
		t.Run(c.name, func(t *testing.T) {
			got, err := ParseEBPDescriptor([]byte(c.data))
			if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
				t.Errorf("error %v, difference %s", err, diff)
			}
			if c.written == "" {
				c.written = c.data
			}
			d := c.want.Marshal()
			if string(d.Data) != c.written {
				t.Errorf("written as % X", d.Data)
			}
			if name, text, err := d.Describe(); name != "EBP" || text != c.text || err != nil {
				t.Errorf("described as %q, %q, %v", name, text, err)
			}
		})
	}
}

func TestOtherUsesOfTheEBPTag(t *testing.T) {
	for _, data := range []string{"", "\xFF", "vendor", "\x00\x01\x02"} {
		if name, _, err := (Descriptor{TagEBP, []byte(data)}).Describe(); name != "unknown" || err != nil {
			t.Errorf("%q is described as %q, %v", data, name, err)
		}
	}
}

var ebpCases = []struct {
	name, private string
	want          []EBP
	fails         bool
}{
	{name: "segment and fragment", private: "\xDF\x05EBP0\xC0", want: []EBP{{Partitions: 0b110}}},
	{
		name:    "every field",
		private: "\xDF\x12EBP0\xBD\x80\x5F\xA3\x7E\x01\x02\x03\x04\x05\x06\x07\x08\x83",
		want: []EBP{{
			Partitions: 1<<2 | 1<<3 | 1<<9,
			Concealed:  true,
			HasSAP:     true,
			SAP:        2,
			Groups:     []uint8{GroupAdInsertion, GroupStart},
			HasTime:    true,
			Time:       0x0102030405060708,
		}},
	},
	{name: "after another item", private: "\xDF\x04ABCD\xDF\x05EBP0\x40", want: []EBP{{Partitions: 0b10}}},
	{name: "someone else's bytes", private: "\x01\xFFEBP0"},
	{name: "no room for the time", private: "\xDF\x06EBP0\x48\x00", fails: true},
	{name: "groups without end", private: "\xDF\x06EBP0\x50\x81", fails: true},
	{name: "longer than the field", private: "\xDF\x09EBP0\x40", fails: true},
}

func TestEBP(t *testing.T) {
	for _, c := range ebpCases {
		t.Run(c.name, func(t *testing.T) {
			got, err := ParseEBPs([]byte(c.private))
			if diff := cmp.Diff(c.want, got); (err != nil) != c.fails || diff != "" {
				t.Errorf("error %v, difference %s", err, diff)
			}
		})
	}
}

func FuzzEBP(f *testing.F) {
	var seeds [][]byte
	for _, c := range ebpCases {
		seeds = append(seeds, []byte(c.private))
	}
	for _, c := range ebpDescriptorCases {
		seeds = append(seeds, []byte(c.data))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if list, _ := ParseEBPs(b); len(list)*len("\xDF\x05EBP0\xC0") > len(b) {
			t.Errorf("%d EBPs in %d bytes", len(list), len(b))
		}
		d, err := ParseEBPDescriptor(b)
		if err != nil {
			return
		}
		again, err := ParseEBPDescriptor(d.Marshal().Data)
		if diff := cmp.Diff(d, again); err != nil || diff != "" {
			t.Errorf("written and read again: error %v, difference %s", err, diff)
		}
	})
}
