package verify

import "slices"

// pcrFit fits a straight line, which is a constant rate, to the times of PCRs against their packet numbers.
// Slopes are in instants a packet.
type pcrFit struct {
	samples []pcrSample
	scratch []float64
}

func (f *pcrFit) x(i int) float64 { return float64(f.samples[i].packet - f.samples[0].packet) }
func (f *pcrFit) y(i int) float64 { return float64(f.samples[i].time - f.samples[0].time) }

// deviations returns each PCR's distance from the fitted line, and the line's time for one packet.
// The list is valid until the next call.
func (f *pcrFit) deviations(samples []pcrSample) (list []float64, packetTime float64) {
	f.samples = samples
	packetTime = f.medianSlope()
	list = f.residuals(packetTime)
	centre := median(slices.Clone(list))
	if farthest := max(slices.Max(list)-centre, centre-slices.Min(list)); farthest > float64(maxPCRError) {
		// Legal jitter can fill the whole tolerance, so that only the best line shows it to be legal.
		// A lone wrong PCR is not given this benefit: the rest say where the line is.
		if slope := f.narrowestSlope(packetTime); f.isLegalJitter(slope) {
			list = f.residuals(slope)
			centre = (slices.Max(list) + slices.Min(list)) / 2
		} else {
			list = f.residuals(packetTime)
		}
	}
	for i := range list {
		list[i] -= centre
	}
	return list, packetTime
}

// medianSlope pairs PCRs that are half a batch apart. The median keeps a few wrong ones from tilting the line.
func (f *pcrFit) medianSlope() float64 {
	half := len(f.samples) / 2
	var slopes []float64
	for late := half; late < len(f.samples); late++ {
		early := late - half
		slopes = append(slopes, (f.y(late)-f.y(early))/(f.x(late)-f.x(early)))
	}
	return median(slopes)
}

// residuals gives each PCR's distance from the line of that slope through the first. It overwrites its last result.
func (f *pcrFit) residuals(slope float64) []float64 {
	f.scratch = f.scratch[:0]
	for i := range f.samples {
		f.scratch = append(f.scratch, f.y(i)-slope*f.x(i))
	}
	return f.scratch
}

// width is that of the narrowest band of this slope that holds every PCR.
func (f *pcrFit) width(slope float64) float64 {
	list := f.residuals(slope)
	return slices.Max(list) - slices.Min(list)
}

// narrowestSlope finds the slope of least width near a guess. The width is convex, so a ternary search does.
func (f *pcrFit) narrowestSlope(guess float64) float64 {
	const steps = 30 // each keeps two thirds, so these leave five millionths of the range
	// Two PCRs that are half a batch apart, and off in opposite ways, tilt the guess by this much.
	reach := 4 * float64(maxPCRError) / f.x(len(f.samples)-1)
	low := guess - reach
	high := guess + reach
	for range steps {
		third := (high - low) / 3
		if f.width(low+third) < f.width(high-third) {
			high -= third
		} else {
			low += third
		}
	}
	return low
}

// isLegalJitter reports whether, about this slope, the PCRs fit the tolerance and spread across it.
func (f *pcrFit) isLegalJitter(slope float64) bool {
	list := f.residuals(slope)
	slices.Sort(list)
	n := len(list)
	width := list[n-1] - list[0]
	widthWithoutOutliers := list[n*7/8-1] - list[n/8+1]
	return width <= float64(2*maxPCRError+cycle) && widthWithoutOutliers > float64(maxPCRError)/4
}

// median sorts values in place.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
