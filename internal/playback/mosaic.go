package playback

import (
	"encoding/binary"
	"slices"
)

// Levels are those of 8-bit luma. docs/decode.md repeats these thresholds.
const (
	// Tiles are square. They are large enough to average grain and coding noise away, and keep small movements.
	tilesAcross = 120
	minTileSide = 4

	// A tile is dark up to this share of the way from black to white, which is where FFmpeg's blackdetect draws it.
	darkLevel = 0.10
	// A picture is black if at most this share of its tiles is not dark, which leaves room for a channel's logo.
	maxLitShare = 0.02

	// Two pictures look alike if few tiles differ by more than movedLevels, and the mean difference is small.
	movedLevels   = 6
	maxMovedShare = 0.001
	maxMeanLevels = 1.5

	limitedBlack, limitedWhite = 16, 235
	fullWhite                  = 255
)

// Mosaic is the mean luma of each tile of a picture.
type Mosaic struct {
	tiles     []float32
	fullRange bool
}

// Fill replaces the mosaic with that of p.
func (m *Mosaic) Fill(p *Picture) {
	area := p.Visible
	side := min(max(area.Dx()/tilesAcross, minTileSide), area.Dx(), area.Dy())
	across, down := area.Dx()/side, area.Dy()/side
	m.fullRange = p.FullRange
	m.tiles = slices.Grow(m.tiles[:0], across*down)[:across*down]
	clear(m.tiles)
	size := p.sampleBytes()
	scale := 1 / float32(side*side<<(p.Depth-bitsPerByte))
	for y := range down * side {
		row := p.row(p.Planes[0], area.Min.Y+y)[area.Min.X*size:]
		tiles := m.tiles[y/side*across:][:across]
		for x := range tiles {
			tiles[x] += scale * float32(sumSamples(row[x*side*size:][:side*size], size))
		}
	}
}

func sumSamples(data []byte, sampleBytes int) (sum int) {
	if sampleBytes == 1 {
		for _, b := range data {
			sum += int(b)
		}
		return sum
	}
	for ; len(data) >= 2; data = data[2:] {
		sum += int(binary.LittleEndian.Uint16(data))
	}
	return sum
}

// Black reports whether nearly all of the picture is dark.
func (m *Mosaic) Black() bool {
	limit := float32(limitedBlack + darkLevel*(limitedWhite-limitedBlack))
	if m.fullRange {
		limit = darkLevel * fullWhite
	}
	lit := 0
	for _, level := range m.tiles {
		if level > limit {
			lit++
		}
	}
	return float64(lit) <= maxLitShare*float64(len(m.tiles))
}

// Resembles reports whether the two pictures differ by no more than coding the same one twice would explain.
func (m *Mosaic) Resembles(other *Mosaic) bool {
	if len(m.tiles) != len(other.tiles) {
		return false
	}
	var moved, total float64
	for i, level := range m.tiles {
		difference := max(level-other.tiles[i], other.tiles[i]-level)
		total += float64(difference)
		if difference > movedLevels {
			moved++
		}
	}
	tiles := float64(len(m.tiles))
	return moved <= maxMovedShare*tiles && total <= maxMeanLevels*tiles
}
