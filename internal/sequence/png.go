package sequence

// The layout of a PNG file (ISO/IEC 15948 clauses 5 and 11.2).
const (
	pngSignatureLen = 8
	pngWidth        = 16
	pngHeight       = 20
	pngBitDepth     = 24
	// pngChunkOverhead is the length, the type and the CRC.
	pngChunkOverhead = 12
	pngEnd           = "\x00\x00\x00\x00IEND\xAE\x42\x60\x82"
)

func readPNG(r *reader) Header {
	h := Header{
		Format: Format{
			Kind:  PNG,
			Size:  sizeOf(r.u32(pngWidth), r.u32(pngHeight)),
			Depth: int(r.u8(pngBitDepth)),
		},
		Length: r.size,
	}
	if string(r.bytes(r.size-pngChunkOverhead, pngChunkOverhead)) == pngEnd {
		return h // which spares following thousands of chunks
	}
	h.Length = pngSignatureLen
	for range maxEntries {
		last := string(r.bytes(h.Length, pngChunkOverhead)) == pngEnd
		h.Length += pngChunkOverhead + r.u32(h.Length)
		if last || r.err != nil {
			return h
		}
	}
	r.fail(errMalformed)
	return h
}
