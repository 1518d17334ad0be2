package sequence

// Tags of TIFF 6.0.
const (
	tiffImageWidth      = 256
	tiffImageLength     = 257
	tiffBitsPerSample   = 258
	tiffStripOffsets    = 273
	tiffStripByteCounts = 279
	tiffTileOffsets     = 324
	tiffTileByteCounts  = 325
)

// tiffTypeLens is the bytes of a value, by its type.
var tiffTypeLens = map[int64]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8}

// tiffField is where the values of an entry lie.
type tiffField struct{ at, count, valueLen int64 }

func (f tiffField) value(r *reader, index int64) int64 {
	switch {
	case index >= f.count:
		return 0
	case f.valueLen == 2:
		return r.u16(f.at + index*f.valueLen)
	}
	return r.u32(f.at + index*f.valueLen)
}

// readTIFF reads the first image file directory, which is the one that libav decodes.
func readTIFF(r *reader) Header {
	const (
		firstDirectory = 4
		entryLen       = 12
		// An entry has a tag, and then these.
		typeAt, countAt, valueAt = 2, 4, 8
		countLen, offsetLen      = 2, 4
	)
	directory := r.u32(firstDirectory)
	entriesEnd := directory + countLen + r.u16(directory)*entryLen
	end := entriesEnd + offsetLen
	fields := map[int64]tiffField{}
	for entry := directory + countLen; entry < entriesEnd && r.err == nil; entry += entryLen {
		f := tiffField{
			at:       entry + valueAt,
			count:    r.u32(entry + countAt),
			valueLen: tiffTypeLens[r.u16(entry+typeAt)],
		}
		if f.count*f.valueLen > offsetLen {
			f.at = r.u32(f.at)
			end = max(end, f.at+f.count*f.valueLen)
		}
		fields[r.u16(entry)] = f
	}
	return Header{
		Format: Format{
			Kind:  TIFF,
			Size:  sizeOf(fields[tiffImageWidth].value(r, 0), fields[tiffImageLength].value(r, 0)),
			Depth: int(max(fields[tiffBitsPerSample].value(r, 0), 1)),
		},
		Length: max(
			end,
			tiffDataEnd(r, fields[tiffStripOffsets], fields[tiffStripByteCounts]),
			tiffDataEnd(r, fields[tiffTileOffsets], fields[tiffTileByteCounts]),
		),
	}
}

// tiffDataEnd is where the strip or tile that is stored last ends.
func tiffDataEnd(r *reader, offsets, byteCounts tiffField) int64 {
	var last, lastAt int64
	for i := int64(0); i < min(offsets.count, maxEntries) && r.err == nil; i++ {
		if at := offsets.value(r, i); at > lastAt {
			last = i
			lastAt = at
		}
	}
	return lastAt + byteCounts.value(r, last)
}
