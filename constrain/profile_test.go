package constrain

import (
	"testing"

	"pack/internal/fuzzing"
	"pack/media"
)

// Any profile that is accepted gives a plan that adds up, or a refusal.
func FuzzProfile(f *testing.F) {
	seeds := []string{"extends = 'scte215'\nwaive = ['shrap.interval']\n[transport]\nmux_rate = 3750000\n[video]\nmax_gop = '5s'\nrate = '2M'\n"}
	for _, name := range []string{SCTE215, DVB, H222} {
		text, _ := ProfileText(name)
		seeds = append(seeds, text)
	}
	r := Request{Video: media.Video{Size: media.Size{Width: 1280, Height: 720}, FrameRate: media.FrameRate{Num: 50, Den: 1}, BitDepth: 8}}
	fuzzing.Text(f, seeds, func(t *testing.T, s string) {
		p, err := parseProfile(s)
		if err != nil {
			return
		}
		plan, err := NewPlan(p, r)
		if err == nil && (plan.EncoderRate <= 0 || plan.EncoderRate > plan.VideoRate || plan.VideoRate >= plan.MuxRate || plan.EncoderBuffer > plan.HRDBuffer || plan.GOP < 1) {
			t.Errorf("%+v", plan)
		}
	})
}
