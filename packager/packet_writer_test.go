package packager

import (
	"bufio"
	"bytes"
	"io"
	"math/rand/v2"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/relay"
)

type packetMethod func(*packetWriter, *pidCounter, *packetFields, []byte)

// writeAssorted writes the same packets each time: of every length, on two PIDs, and some with a PCR.
func writeAssorted(t *testing.T, out io.Writer, write packetMethod) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	w := newPacketWriter(t.Context(), out)
	counters := []pidCounter{{pid: 0x100}, {pid: 0x1ABC}}
	for i := range 20_000 {
		fields := packetFields{
			unitStart: random.IntN(2) == 0,
			hasPCR:    random.IntN(10) == 0,
			pcr:       mpegts.Clock(i),
		}
		length := min(random.IntN(2*mpegts.PayloadSize), fields.payloadRoom())
		write(w, &counters[random.IntN(2)], &fields, bytes.Repeat([]byte{byte(i)}, length))
		if !w.full() {
			continue
		}
		if err := w.flush(); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.flush(); err != nil {
		t.Fatal(err)
	}
}

func TestRepeatedHeadersAreThoseOfAstits(t *testing.T) {
	var want bytes.Buffer
	writeAssorted(t, io.MultiWriter(&want), func(w *packetWriter, c *pidCounter, fields *packetFields, payload []byte) {
		if len(payload) > 0 {
			c.payloads++
		}
		w.compose(c, fields, payload)
	})
	// Each gives an output, and what ends it.
	cases := map[string]func(*bytes.Buffer) (io.Writer, func() error){
		"an output that lends its buffers": func(b *bytes.Buffer) (io.Writer, func() error) {
			w := relay.New(b)
			return w, w.Close
		},
		"one whose buffer is at times too small": func(b *bytes.Buffer) (io.Writer, func() error) {
			w := bufio.NewWriterSize(b, 5*batchSize/2)
			return w, w.Flush
		},
	}
	for name, open := range cases {
		t.Run(name, func(t *testing.T) {
			var got bytes.Buffer
			out, finish := open(&got)
			writeAssorted(t, out, (*packetWriter).write)
			if err := finish(); err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(got.Bytes(), want.Bytes()) {
				t.Errorf("%d bytes differ from the %d that go-astits writes", got.Len(), want.Len())
			}
		})
	}
}
