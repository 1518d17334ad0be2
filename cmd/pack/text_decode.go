package main

import (
	"fmt"

	"pack/verify"
)

// decoded gives what decoding made of each stream.
func (p *page) decoded(r *verify.Report) {
	for _, s := range r.Streams {
		if s.Decoded == nil {
			continue
		}
		text := plural(*s.Decoded, "frame")
		if s.Loudness != nil {
			text += fmt.Sprintf(", %.1f LKFS", float64(*s.Loudness))
		}
		p.line("decoded", "PID %d: %s", s.PID, text)
	}
}
