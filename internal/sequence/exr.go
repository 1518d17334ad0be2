package sequence

// The layout of an OpenEXR file.
const (
	exrVersionField = 4
	exrHeaders      = 8
	exrMultiPart    = 0x1000

	// A chunk starts with its part's number, if there are several, then its line or its tile, then its size.
	exrPartLen = 4
	exrLineLen = 4
	exrTileLen = 16
	exrSizeLen = 4
)

// exrPart is what the header of a part says.
type exrPart struct {
	Format
	tiled bool
}

func readEXR(r *reader) Header {
	multiPart := r.u32(exrVersionField)&exrMultiPart != 0
	first, at := readEXRPart(r, exrHeaders)
	parts := []exrPart{first}
	for multiPart && r.u8(at) != 0 && len(parts) < maxEntries {
		var part exrPart
		part, at = readEXRPart(r, at)
		parts = append(parts, part)
	}
	if multiPart {
		at++ // an empty header ends the list
	}
	chunk := lastEXRChunk(r, at)
	tiled := first.tiled
	if multiPart {
		number := r.u32(chunk)
		tiled = number < int64(len(parts)) && parts[number].tiled
		chunk += exrPartLen
	}
	sizeAt := chunk + exrLineLen
	if tiled {
		sizeAt = chunk + exrTileLen
	}
	return Header{Format: first.Format, Length: sizeAt + exrSizeLen + r.u32(sizeAt)}
}

// readEXRPart reads attributes, and returns the position after the zero that ends them.
func readEXRPart(r *reader, at int64) (part exrPart, end int64) {
	const (
		xMin, yMin, xMax, yMax = 0, 4, 8, 12
		halfType               = 1
	)
	part.Kind = EXR
	for range maxEntries {
		name, typeAt := r.name(at)
		if name == "" || r.err != nil {
			return part, typeAt
		}
		_, sizeAt := r.name(typeAt)
		value := sizeAt + exrSizeLen
		switch name {
		case "displayWindow":
			part.Size = sizeOf(r.i32(value+xMax)-r.i32(value+xMin)+1, r.i32(value+yMax)-r.i32(value+yMin)+1)
		case "channels":
			part.Depth = 32
			if _, pixelType := r.name(value); r.u32(pixelType) == halfType {
				part.Depth = 16
			}
		case "tiles":
			part.tiled = true
		}
		at = value + r.u32(sizeAt)
	}
	r.fail(errMalformed)
	return part, at
}

// lastEXRChunk reads the table of offsets, which ends where the first chunk begins.
func lastEXRChunk(r *reader, table int64) (last int64) {
	const offsetLen = 8
	first := table + maxEntries*offsetLen
	for at := table; at < first && r.err == nil; at += offsetLen {
		offset := r.i64(at)
		if offset <= at || offset >= r.size { // a writer fills the table in last
			r.fail(ErrCutShort)
		}
		first = min(first, offset)
		last = max(last, offset)
	}
	return last
}
