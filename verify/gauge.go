package verify

import (
	"math"

	"pack/internal/plot"
	"pack/media"
)

// overflows compares a buffer's level with its size, in bytes. Half a byte is rounding.
func overflows(level float64, size int64) bool { return level > float64(size)+0.5 }

// gauge records how full a buffer gets, in bytes.
type gauge struct {
	peak   float64
	size   int64        // when it was at its peak
	series *plot.Series // nil unless plots are wanted
}

func (g *gauge) record(t instant, level float64, size int64) {
	if level >= g.peak {
		g.peak = level
		g.size = size
	}
	g.plot(t, level)
}

// plot is record for a level that cannot be a peak.
func (g *gauge) plot(t instant, level float64) {
	if g.series != nil {
		g.series.Add(t.seconds(), level)
	}
}

// finish adds the buffer's chart, marked where the rules were broken, and returns its summary.
func (g *gauge) finish(log *findings, pid media.PID, name string, rules ...*rule) Buffer {
	log.plot(pid, name, "bytes", g.series, []float64{float64(g.size)}, rules...)
	return Buffer{
		Name:      name,
		SizeBytes: g.size,
		PeakBytes: int64(math.Round(g.peak)),
	}
}
