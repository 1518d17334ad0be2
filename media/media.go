// Package media holds the value types through which pack's stages meet.
package media

// Unit is one coded access unit: a picture, an audio frame or a cue section.
type Unit struct {
	Data     []byte
	PTS, DTS Ticks
	// RandomAccess marks a picture at which decoding can start.
	RandomAccess bool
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
