package parse

import (
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/timecode"
	"pack/media"
)

// No text may give a flag a value that would overflow or divide by zero later.
func FuzzValues(f *testing.F) {
	fuzzing.Text(f, []string{"3.75M", "qam256", "30000/1001", "29.97", "1920x1080", "0x1E1", "1m30s", "00:01:00;02", "-24", "NaN", "1e308"}, func(t *testing.T, s string) {
		within := func(what string, v float64, err error, low, high float64) {
			if inside := v >= low && v <= high; err == nil && !inside {
				t.Errorf("%s %g", what, v)
			}
		}
		bitRate, err := media.ParseBitRate(s)
		within("bit rate", float64(bitRate), err, 1, 1e10)
		rate, err := media.ParseFrameRate(s)
		within("frame rate", rate.PerSecond(), err, 1e-3, 1e3)
		size, err := media.ParseSize(s)
		within("width", float64(size.Width), err, 1, 1<<16)
		within("height", float64(size.Height), err, 1, 1<<16)
		duration, err := Duration(s)
		within("duration", duration.Seconds(), err, 1e-6, 1e6)
		pid, err := PID(s)
		within("PID", float64(pid), err, 0x30, 0x1FEF)
		loudness, err := Loudness(s)
		within("loudness", float64(loudness), err, -70, 0)
		rates, err := AudioRates(s)
		within("number of rates", float64(len(rates)), err, 1, float64(len(s)))
		language, err := Language(s)
		within("length of a language code", float64(len(language)), err, 3, 3)
		code, err := timecode.Parse(s)
		within("frames", float64(code.Count(media.FrameRate{Num: 30000, Den: 1001})), err, 0, 101*3600*30)
	})
}
