// Package media holds the value types through which pack's stages meet.
package media

// Unit is one coded access unit: a picture, an audio frame or a cue section.
type Unit struct {
	Data     []byte
	PTS, DTS Ticks
	// RandomAccess marks a picture at which decoding can start.
	RandomAccess bool
	// Boundary marks a picture that begins a segment.
	Boundary bool
	// Extras travel beside a coded picture until they are written into it.
	Extras Extras
}

// Extras is the data that belongs to one picture but does not pass through the encoder.
type Extras struct {
	// Captions holds CEA-708 cc_data triplets.
	Captions []byte
	// AFD is the active_format code, or 0 for none.
	AFD uint8
}

// CaptionServices has a bit for each caption service that a stream uses.
type CaptionServices struct {
	Fields  uint8  // CEA-608: bit 0 is field 1, and bit 1 is field 2
	Digital uint64 // CEA-708: bit n is service n
}

// Source yields units in decoding order, then io.EOF. The caller owns each unit's Data.
type Source interface {
	Next() (Unit, error)
}

// PID is a 13-bit transport stream packet identifier.
type PID uint16

// Bits is an amount of coded data.
type Bits int64

// Bytes rounds b down to whole bytes.
func (b Bits) Bytes() int64 { return int64(b) / 8 }
