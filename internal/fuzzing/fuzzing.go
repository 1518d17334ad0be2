// Package fuzzing holds what the fuzz targets share.
package fuzzing

import (
	"runtime/metrics"
	"testing"
)

// Bytes fuzzes a parser from the seeds, and fails if it allocates far more than its input could need.
func Bytes(f *testing.F, seeds [][]byte, parse func(t *testing.T, b []byte)) {
	for _, b := range seeds {
		f.Add(b)
		f.Add(b[:len(b)/2])
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		before := allocated()
		parse(t, b)
		if used := allocated() - before; used > 32<<20+4096*uint64(len(b)) {
			t.Errorf("%d bytes of input took %d bytes of memory", len(b), used)
		}
	})
}

// Text is Bytes for a parser of text.
func Text(f *testing.F, seeds []string, parse func(t *testing.T, s string)) {
	var list [][]byte
	for _, s := range seeds {
		list = append(list, []byte(s))
	}
	Bytes(f, list, func(t *testing.T, b []byte) { parse(t, string(b)) })
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
