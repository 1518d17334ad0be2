//go:build cgo

package encode

import (
	"cmp"
	"runtime"
	"slices"
	"strconv"
	"time"

	"pack/constrain"
	"pack/media"
)

func (o Options) threads() int { return cmp.Or(o.Threads, runtime.GOMAXPROCS(0)) }

// needsWavefront reports user's parameters that ask for it, or for slices, which x265 refuses without it.
func needsWavefront(own []string) bool {
	asked := meaningsOf(own)
	sliceCount, _ := strconv.Atoi(asked["slices"])
	return slices.Contains(onWords, asked["wpp"]) || sliceCount > 1
}

// uprightParams have x265 work on several pictures at once, and not on several rows, if the picture is higher than
// it is wide. Its wavefront checks the buffer along the diagonal, and such a picture has rows below that. With
// const-vbv they are miscounted, which drives the quantiser to its limit. And x265 can wait for ever for one of them,
// when it codes the row above again.
func (o Options) uprightParams(size media.Size, own []string) []string {
	const mostFrameThreads = 8 // each makes the rate control's view of the buffer a picture older
	switch {
	case size.Height <= size.Width:
		return nil
	case needsWavefront(own):
		return []string{"const-vbv=0"}
	}
	return []string{"wpp=0", "frame-threads=" + number(min(o.threads(), mostFrameThreads))}
}

// x265's lookahead hands over its first picture a moment before it marks itself idle. Its threads are niced, so on busy
// cores the caller may ask for the second within that moment. It then gets none, which x265 takes for the end of the
// stream: its frame threads stop taking turns at the rate control, and the bytes depend on which is ahead.
//
// Nothing shows when the moment has passed, so the caller waits. The first picture is being coded meanwhile.
const startPause = 50 * time.Millisecond

// pauseAfter is the number of pictures with which x265 starts to code (Lookahead::checkLookaheadQueue). It is 0 if
// there is no need to pause there.
func (o Options) pauseAfter(plan constrain.Plan) int64 {
	x := o.Footprint(plan)
	if x == nil || x.FramesAtOnce(plan.Video.Size) == 1 {
		return 0
	}
	const spare = 3
	return int64(x.Lookahead + x.BFrames + spare)
}
