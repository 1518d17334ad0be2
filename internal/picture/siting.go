package picture

import (
	"fmt"

	"pack/media"
)

// chromaGrid says where chroma samples lie.
type chromaGrid struct {
	// across and down are how many luma samples one chroma sample covers.
	across, down int
	// x and y place the first chroma sample from the first luma sample, in swscale's steps.
	x, y int
}

// stepsPerSample is swscale's unit of position.
const stepsPerSample = 256

// fullGrid is that of 4:4:4, RGB and grey.
var fullGrid = chromaGrid{across: 1, down: 1}

var subsampledGrids = map[string]chromaGrid{
	"4:2:2": {across: 2, down: 1},
	"4:2:0": {across: 2, down: 2},
	"4:4:0": {across: 1, down: 2},
	"4:1:1": {across: 4, down: 1},
	"4:1:0": {across: 4, down: 4},
}

// gridOf follows H.265 Figure E.1.
func gridOf(chroma string, siting media.ChromaSiting) chromaGrid {
	g, ok := subsampledGrids[chroma]
	if !ok {
		return fullGrid
	}
	switch siting {
	case media.ChromaCentre, media.ChromaTop, media.ChromaBottom:
		g.x = (g.across - 1) * stepsPerSample / 2
	}
	switch siting {
	case media.ChromaLeft, media.ChromaCentre:
		g.y = (g.down - 1) * stepsPerSample / 2
	case media.ChromaBottomLeft, media.ChromaBottom:
		g.y = (g.down - 1) * stepsPerSample
	}
	return g
}

func (c *chain) targetGrid() chromaGrid { return gridOf("4:2:0", c.to.ChromaSiting) }

// isLeftOfTwo reports the usual siting across: with the first of each two luma samples.
func (g chromaGrid) isLeftOfTwo() bool { return g.across == 2 && g.x == 0 }

// onlyMoves reports that other has as many samples, in other places.
func (g chromaGrid) onlyMoves(other chromaGrid) bool {
	return g != other && g.across == other.across && g.down == other.down
}

// optionsTo is for libav's scale filter, which otherwise takes all chroma to be centred.
func (g chromaGrid) optionsTo(to chromaGrid) string {
	return fmt.Sprintf("in_h_chr_pos=%d:in_v_chr_pos=%d:out_h_chr_pos=%d:out_v_chr_pos=%d", g.x, g.y, to.x, to.y)
}

// targetSiting keeps the siting of 4:2:0 whose samples can pass as they are.
// All else gets the one that receivers assume.
func targetSiting(f Frame) media.ChromaSiting {
	if f.Pixels.Chroma == "4:2:0" && !f.FullRange && f.Orientation == Upright {
		return f.Siting
	}
	return media.ChromaLeft
}
