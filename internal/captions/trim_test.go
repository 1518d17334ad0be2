package captions

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// digitalPacket is the triplets of a packet with one block of service 1.
func digitalPacket(block string) (data []byte) {
	packet := append([]byte{0, 1<<5 | byte(len(block))}, block...)
	packet = append(packet, make([]byte, len(packet)%2)...)
	packet[0] = byte(len(packet) / 2)
	kind := byte(0xFF)
	for pair := range slices.Chunk(packet, 2) {
		data = append(data, kind, pair[0], pair[1])
		kind = 0xFE
	}
	return data
}

func TestDigitalCaptionsInForce(t *testing.T) {
	var (
		loadFirst  = digitalPacket("\x98\x18\x00\x00\x00\x1F\x09ONE")
		loadSecond = digitalPacket("\x99\x18\x00\x00\x00\x1F\x09TWO")
		showFirst  = digitalPacket("\x89\x01")
		swap       = digitalPacket("\x8B\x03")
		remove     = digitalPacket("\x8C\x01")
		painted    = digitalPacket("\x98\x38\x00\x00\x00\x1F\x09ROLL")
	)
	for name, test := range map[string]struct{ before, want [][]byte }{
		"loaded":            {[][]byte{loadFirst}, [][]byte{loadFirst}},
		"shown":             {[][]byte{loadFirst, showFirst}, [][]byte{loadFirst, showFirst}},
		"deleted":           {[][]byte{loadFirst, showFirst, remove}, nil},
		"replaced":          {[][]byte{loadFirst, showFirst, loadSecond, swap}, [][]byte{loadSecond, swap}},
		"painted on":        {[][]byte{painted}, nil},
		"a packet half way": {[][]byte{painted, painted[:6]}, [][]byte{painted[:6]}},
	} {
		t.Run(name, func(t *testing.T) {
			got := InForce(slices.Concat(test.before...))
			if diff := cmp.Diff(string(slices.Concat(test.want...)), string(got)); diff != "" {
				t.Error(diff)
			}
		})
	}
}
