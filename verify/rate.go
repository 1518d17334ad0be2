package verify

import (
	"pack/internal/mpegts"
	"pack/internal/plot"
)

// rateWindow is the time over which the plotted bit rate is averaged.
const rateWindow = 100 * millisecond

// rateMeter plots the packet rate of one PID.
type rateMeter struct {
	series  *plot.Series
	window  int64
	packets int64
}

func (m *rateMeter) count(log *findings, now instant) {
	window := int64(now / rateWindow)
	if m.packets == 0 && m.series == nil {
		m.series, m.window = log.series(), window
	}
	if window > m.window {
		width := rateWindow.seconds()
		m.series.Add((float64(m.window)+0.5)*width, float64(m.packets*8*mpegts.PacketSize)/width/1e3)
		if window > m.window+1 { // both ends of a silence
			m.series.Add((float64(m.window)+1.5)*width, 0)
			m.series.Add((float64(window)-0.5)*width, 0)
		}
		m.window, m.packets = window, 0
	}
	m.packets++
}
