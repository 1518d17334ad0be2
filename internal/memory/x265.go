package memory

import (
	"cmp"

	"pack/media"
)

// X265 has the parameters that decide x265's memory.
type X265 struct {
	// Lookahead, BFrames and References are rc-lookahead, bframes and ref. All are 0 for intra-only.
	Lookahead  int
	BFrames    int
	References int
	// Cores is the size of the thread pool, unless Pools states another.
	Cores int
	Pools int
	// FrameThreads is 0 to leave it to x265.
	FrameThreads int
	// Adaptive is set for b-adapt, Integrals for me=sea, and Hierarchical for hme.
	Adaptive     bool
	Integrals    bool
	Hierarchical bool
	// Tuned says that the user has given parameters.
	Tuned bool
}

func (x X265) pool() int { return cmp.Or(x.Pools, x.Cores) }

// FramesAtOnce is the number of frame threads. It follows x265's ThreadPool::getFrameThreadsCount.
func (x X265) FramesAtOnce(size media.Size) int {
	switch pool := x.pool(); {
	case x.FrameThreads > 0:
		return x.FrameThreads
	case pool >= 32 && size.Height > 2000:
		return 6
	case pool >= 32:
		return 5
	case pool >= 16:
		return 4
	case pool >= 8:
		return 3
	case pool >= 4:
		return 2
	}
	return 1
}

// need counts the pictures inside x265. Each has its source and what the lookahead knows of it. Those that are
// being coded, or are references, have a reconstruction and the decisions for each block too.
func (x X265) need(j Job) Need {
	const (
		base       = 4 * MiB
		poolThread = 3 * MiB / 2
		// spare is the pictures that wait to be reused, beyond those that the parameters call for.
		spare = 2
	)
	coding := x.References + x.FramesAtOnce(j.Format.Size) + spare
	if x.BFrames > 0 {
		coding += 2 // the B pyramid's reference, and the picture ahead
	}
	held := x.Lookahead + x.BFrames + spare + coding
	if x.References == 0 { // each picture is done with as soon as it is coded
		coding = x.FramesAtOnce(j.Format.Size)
		held = coding + 1
	}
	written, unwritten := x.tables(j.Format.Size)
	pictures := atMost(held, j.Pictures) * (x.source(j.Format) + written)
	pictures += atMost(coding, j.Pictures) * x.coded(j.Format)
	return Need{
		Resident:  base + Bytes(x.pool())*poolThread + pictures,
		Untouched: atMost(held, j.Pictures) * unwritten,
		Threads:   x.pool() + x.FramesAtOnce(j.Format.Size),
	}
}

// tables is the lookahead's, for one picture. Each block has a cost from each pair of distances, and vectors to each
// distance. Only those that are tried are written.
func (x X265) tables(size media.Size) (written, unwritten Bytes) {
	const blockPixels = 16 * 16
	distances := float64(x.BFrames + 2)
	all := 2*distances*distances + 24*distances + 40
	tried := 6*distances + 40
	if x.Adaptive {
		tried = distances*distances/2 + 16*distances + 40
	}
	return perPixel(size, tried/blockPixels), perPixel(size, (all-tried)/blockPixels)
}

func (x X265) source(format media.Video) Bytes {
	sample := sampleBytes(format.BitDepth)
	half := media.Size{Width: format.Size.Width / 2, Height: format.Size.Height / 2}
	lookahead := perPixel(padded(half), 4*sample) // a plane for each half-sample position
	if x.Hierarchical {
		lookahead += lookahead / 4
	}
	return perPixel(format.Size, 1.5*sample) + lookahead
}

func (x X265) coded(format media.Video) Bytes {
	const (
		// decisions is the modes, vectors and coefficients, in bytes for each pixel.
		decisions = 6.3
		// integrals is twelve planes of 32 bits.
		integrals = 12 * 4
	)
	planes := 1.5 * sampleBytes(format.BitDepth)
	if x.Integrals {
		planes += integrals
	}
	return perPixel(padded(format.Size), planes) + perPixel(format.Size, decisions)
}

// padded adds the margins into which vectors may point.
func padded(size media.Size) media.Size {
	const across, down = 2 * (64 + 32), 2 * (64 + 16)
	return media.Size{Width: size.Width + across, Height: size.Height + down}
}
