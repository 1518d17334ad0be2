//go:build cgo

package encode

import (
	"time"

	"pack/constrain"
)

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
