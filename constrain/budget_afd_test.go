package constrain

import (
	"testing"

	"pack/internal/captions"
	"pack/internal/nal"
	"pack/media"
)

func TestBudgetHasRoomForAFDAndBarData(t *testing.T) {
	const (
		pictures  = 50
		unitBytes = 5 // the start code and the header of the NAL unit
	)
	bars := captions.BarsMessage(media.Bars{Flags: 0xC0})
	needed := media.BitRate(8 * pictures * (unitBytes + len(nal.AppendSEI(nil, captions.AFDMessage(4), bars))))

	profile := Profile{GOP: media.Second}
	request := Request{Video: media.Video{FrameRate: media.FrameRate{Num: pictures, Den: 1}}}
	without := signallingRate(profile, request)
	request.AFD = true
	if got := signallingRate(profile, request) - without; got < needed {
		t.Errorf("AFD and bar data get %v, and need %v", got, needed)
	}
}
