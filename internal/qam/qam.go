// Package qam has the payload rates of the cable channels of 6 MHz (ITU-T J.83 Annex B, SCTE 54), in bits a second.
package qam

// The rates, by the size of the constellation.
const (
	Rate64  = 26_970_350
	Rate256 = 38_810_700
)
