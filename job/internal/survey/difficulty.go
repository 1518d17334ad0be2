//go:build cgo

package survey

import (
	"context"
	"errors"
	"io"

	"pack/decode"
	"pack/internal/difficulty"
	"pack/internal/fault"
	"pack/job/internal/facts"
	"pack/job/internal/plan"
	"pack/media"
)

// MeasureDifficulty makes a pass over the pictures that the plan is to encode, and sums them in steps of this length.
func (s *Sources) MeasureDifficulty(
	ctx context.Context,
	video plan.Video,
	step media.Ticks,
	progress Progress,
) (*facts.Difficulty, error) {
	format := video.Format()
	rate := format.FrameRate
	meter, err := difficulty.New(format.Size, int(max(rate.Frame(step), 1)))
	if err != nil {
		return nil, fault.Environment.Errorf("the pictures cannot be measured (%w): use [Share] equal", err)
	}
	defer meter.Close()
	pictures, err := s.Video.Pictures(format, 0, video.Seeks)
	if err != nil {
		return nil, err
	}
	defer pictures.Close()

	measured := &facts.Difficulty{}
	for start := media.Ticks(0); ctx.Err() == nil; start += step {
		wanted := max(rate.Frame(start+step)-rate.Frame(start), 1)
		bits, count, err := measurePictures(pictures, meter, wanted)
		if err != nil {
			return nil, err
		}
		progress.Advance(count)
		switch steps := len(measured.Rates); {
		case count == 0:
			return measured, nil
		case 2*count < wanted && steps > 0: // its intra picture would make a short last step seem hard
			measured.Rates = append(measured.Rates, measured.Rates[steps-1])
		default:
			measured.Rates = append(measured.Rates, media.BitRate(float64(bits)/rate.Time(count).Seconds()))
		}
	}
	return nil, context.Cause(ctx)
}

// measurePictures takes the next pictures, which are fewer than were wanted only at the end.
func measurePictures(
	pictures *decode.Pictures,
	meter *difficulty.Meter,
	wanted int64,
) (total media.Bits, count int64, err error) {
	for ; count < wanted; count++ {
		frame, _, err := pictures.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return 0, 0, err
		}
		bits, err := meter.Add(frame)
		frame.Free()
		if err != nil {
			return 0, 0, err
		}
		total += bits
	}
	return total, count, nil
}
