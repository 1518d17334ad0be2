package verify

import (
	"pack/internal/mpegts"
	"pack/internal/plot"
)

// rateWindow is the time over which the plotted bit rate is averaged.
const rateWindow = 100 * millisecond

// rateMeter plots the bit rate of one PID.
type rateMeter struct {
	series  *plot.Series
	window  int64 // the number of the current window
	packets int64 // in that window
}

// count takes a packet that arrives now.
func (m *rateMeter) count(log *findings, now instant) {
	window := int64(now / rateWindow)
	if m.packets == 0 && m.series == nil {
		m.series = log.series()
		m.window = window
	}
	if window > m.window {
		m.plotWindow(m.window, m.packets)
		if window > m.window+1 { // both ends of a silence
			m.plotWindow(m.window+1, 0)
			m.plotWindow(window-1, 0)
		}
		m.window = window
		m.packets = 0
	}
	m.packets++
}

// plotWindow adds a point in kbit/s at the middle of a window.
func (m *rateMeter) plotWindow(window, packets int64) {
	width := rateWindow.seconds()
	middle := (float64(window) + 0.5) * width
	bits := float64(packets * mpegts.PacketSize * bitsPerByte)
	m.series.Add(middle, bits/width/1e3)
}
