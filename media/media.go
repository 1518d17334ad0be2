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
	// Bars is the bar data that goes with it, or the zero value for none.
	Bars Bars
}

// Bars says where the black bars of a picture end (ATSC A/53 Part 4, 6.2.3.2).
type Bars struct {
	// Flags has those of the top, bottom, left and right bar, from bit 7 down.
	Flags uint8
	// Edges has, for each flag that is set, the number of the bar's innermost line or sample.
	Edges [2]uint16
}

// CaptionServices has a bit for each caption service that a stream uses.
type CaptionServices struct {
	Fields  uint8  // CEA-608: bit 0 is field 1, and bit 1 is field 2
	Digital uint64 // CEA-708: bit n is service n
	// Languages has the ISO 639 code of each CEA-708 service that states its own, by its number. Line 21 is 0.
	Languages [64][3]byte
}

// Source yields units in decoding order, then io.EOF.
//
// One rule says who owns a buffer. A unit's Data stays valid for as long as its reader keeps it, and no stage of pack
// writes to the Data that it reads, or to its spare capacity. A reader that has finished with a unit may hand it back
// with [Recycle]. Only the source that made a buffer ever reuses it, and only after that. A reader that never
// recycles therefore owns all that pack's sources give it.
type Source interface {
	Next() (Unit, error)
}

// Recycler is a [Source] that can reuse its buffers. A source that passes on the Data of another forwards the call.
// One that also keeps that Data, or replaces it, must not forward it, nor gain the method by embedding.
type Recycler interface {
	// Recycle takes back a unit that this source yielded, at most once, and with Data as it was yielded.
	// It may be called from another goroutine than Next, and at the same time.
	Recycle(Unit)
}

// Recycle hands u back to the source that yielded it. Nothing may use u.Data afterwards.
// It does nothing unless the source is a [Recycler].
func Recycle(source Source, u Unit) {
	if recycler, ok := source.(Recycler); ok {
		recycler.Recycle(u)
	}
}

// PID is a 13-bit transport stream packet identifier.
type PID uint16

// Bits is an amount of coded data.
type Bits int64

// Bytes rounds b down to whole bytes.
func (b Bits) Bytes() int64 { return int64(b) / 8 }
