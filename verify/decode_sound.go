package verify

import (
	"fmt"
	"math"

	"pack/internal/loudness"
	"pack/internal/playback"
	"pack/internal/plot"
	"pack/media"
)

const (
	// silentPeak is -60 dBFS.
	silentPeak = 0.001
	// dialnormTolerance is that of ATSC A/85, in LU.
	dialnormTolerance = 2
	// minMeasured is the shortest run of one dialnorm whose loudness is judged.
	minMeasured = second
)

// soundWatch measures the loudness of one audio stream, and looks for silence.
type soundWatch struct {
	*stream
	end    instant // of the last frame
	last   *sentUnit
	silent stretch

	meter loudness.Meter
	whole loudness.Gate

	// Dialnorm may change with each item of a programme, so each run of one value is measured by itself.
	dialnorm int
	run      stretch
	runGate  loudness.Gate

	loudnessPlot, dialnormPlot *plot.Series
}

func newSoundWatch(s *stream) *soundWatch {
	return &soundWatch{
		stream:       s,
		loudnessPlot: s.log.series(),
		dialnormPlot: s.log.series(),
	}
}

func (w *soundWatch) add(s playback.Sound, u *sentUnit) {
	if len(s.Channels) == 0 || s.SampleRate <= 0 {
		return
	}
	pts := w.end
	if u.hasPTS && u != w.last {
		pts = u.pts
	}
	duration := instant(len(s.Channels[0])) * second / instant(s.SampleRate)
	w.end = pts + duration
	w.last = u
	if start := w.log.decoding.originOf(w.program); start.sound == nil {
		start.sound = new(pts)
	}

	if s.Peak() < silentPeak {
		w.silent.include(u, pts, duration)
	} else {
		w.endStretch(decodeSilent, &w.silent)
	}

	if u.dialnorm != w.dialnorm {
		w.judgeRun()
		w.dialnorm = u.dialnorm
	}
	w.run.include(u, pts, duration)
	w.meter.Add(s.Channels, s.Speakers, s.SampleRate, func(block loudness.Power) {
		w.whole.Add(block)
		w.runGate.Add(block)
		w.plotBlock(block, u.at.time)
	})
}

// plotBlock goes by the time of arrival, as every plot does.
func (w *soundWatch) plotBlock(block loudness.Power, at instant) {
	w.loudnessPlot.Add(at.seconds(), float64(block.Loudness()))
	if w.dialnorm != 0 {
		w.dialnormPlot.Add(at.seconds(), float64(w.dialnorm))
	}
}

// toTenth rounds a loudness as reports give it.
func toTenth(l media.Loudness) media.Loudness { return media.Loudness(math.Round(float64(l)*10) / 10) }

// judgeRun holds the sound since dialnorm last changed against that value.
func (w *soundWatch) judgeRun() {
	measured, audible := w.runGate.Integrated()
	measured = toTenth(measured)
	off := math.Abs(float64(measured) - float64(w.dialnorm))
	if w.dialnorm != 0 && audible && w.run.length >= minMeasured && off > dialnormTolerance {
		w.run.remark = fmt.Sprintf(" (%.1f LKFS, with dialnorm %d)", float64(measured), w.dialnorm)
		w.reportStretch(decodeLoudness, w.run)
	}
	w.run = stretch{}
	w.runGate = loudness.Gate{}
}

func (w *soundWatch) finish(summary *Stream) {
	w.endStretch(decodeSilent, &w.silent)
	w.judgeRun()
	w.describeStretches(decodeSilent, "the sound is silent")
	w.describeStretches(decodeLoudness, "the loudness is more than 2 LU from dialnorm")
	if measured, audible := w.whole.Integrated(); audible {
		summary.Loudness = new(toTenth(measured))
	}
	w.addPlot(summary)
}
