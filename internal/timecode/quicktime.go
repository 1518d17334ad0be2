package timecode

import (
	"encoding/binary"
	"io"
	"slices"

	"pack/internal/bits"
	"pack/internal/quicktime"
	"pack/media"
)

// This file reads QuickTime's time code track. libav gives only its first sample, whatever the edit list shows.

// sample starts a run of time code.
type sample struct {
	start media.Ticks // in the media
	count int64       // of frames since zero
}

// tmcd is a time code track.
type tmcd struct {
	rate    media.FrameRate
	drop    bool
	edits   []quicktime.Edit
	samples []sample
}

// FromMovie reads the time code of the first picture of a MOV or MP4 file. origin is that picture's time in the movie.
func FromMovie(file io.ReaderAt, size int64, videoTrack int, origin media.Ticks) (Track, bool) {
	movie := quicktime.File(file, size)
	if !movie.Track(videoTrack).Find("edts", "elst").Exists() {
		origin = 0 // the delay of reordered pictures is no part of the time line
	}
	for trak := range movie.Find("moov").Children {
		if trak.Type != "trak" || trak.SampleEntry().Type != "tmcd" {
			continue
		}
		t := tmcd{edits: movie.Edits(trak)}
		mediaScale := trak.Find("mdia", "mdhd").TimeScale()
		if mediaScale == 0 || !t.readDescription(trak.SampleEntry()) {
			continue
		}
		t.readSamples(file, trak.Find("mdia", "minf", "stbl"), mediaScale)
		if len(t.samples) > 0 {
			return t.from(origin), true
		}
	}
	return Track{}, false
}

func (t *tmcd) from(origin media.Ticks) Track {
	first := t.countAt(origin)
	track := Track{Code: CodeOf(first, t.rate, t.drop).String(), Rate: t.rate}
	var changes []media.Ticks
	for _, e := range t.edits {
		changes = append(changes, e.Start)
		for _, s := range t.samples {
			if at := e.MovieTime(s.start); at > e.Start && at < e.End {
				changes = append(changes, at)
			}
		}
	}
	day := Code{Hours: hoursPerDay, Drop: t.drop}.Count(t.rate)
	for _, at := range changes {
		if at > origin && (t.countAt(at)-first-t.rate.Frame(at-origin))%day != 0 {
			track.Break = at - origin
			break
		}
	}
	return track
}

// countAt runs on from the nearest edit and sample before a time of the movie, or back from the first.
func (t *tmcd) countAt(at media.Ticks) int64 {
	// The movie's time scale is often too coarse for a frame's exact time.
	slack := t.rate.Time(1) / 4
	e := t.edits[0]
	for _, later := range t.edits {
		if later.Start <= at+slack {
			e = later
		}
	}
	mediaTime := at - e.Start + e.MediaTime
	s := t.samples[0]
	for _, later := range t.samples {
		if later.start <= mediaTime+slack {
			s = later
		}
	}
	return s.count + t.rate.Frame(mediaTime-s.start-slack)
}

func (t *tmcd) readDescription(entry quicktime.Box) bool {
	const dropFrameFlag, counterFlag = 0x1, 0x8
	r := bits.NewReader(entry.Bytes())
	r.Skip(48) // reserved
	r.Skip(16) // data reference index
	r.Skip(32) // reserved
	flags := r.I64(32)
	scale := r.I64(32)
	frameDuration := r.I64(32)
	numberOfFrames := r.I64(8)
	if r.Err() != nil || flags&counterFlag != 0 || scale == 0 || frameDuration == 0 || numberOfFrames == 0 {
		return false
	}
	// The scale is often rounded, as in 2997/100, or is that of video at twice the rate.
	perSecond := float64(scale) / float64(frameDuration)
	whole := float64(labelsPerSecond(media.FrameRate{Num: scale, Den: frameDuration}))
	const halfwayToNTSC = 1.0005
	t.drop = flags&dropFrameFlag != 0
	t.rate = media.FrameRate{Num: numberOfFrames, Den: 1}
	if perSecond*halfwayToNTSC < whole {
		t.rate = media.FrameRate{Num: 1000 * numberOfFrames, Den: 1001}
	}
	return true
}

// maxEntries bounds the work that a damaged table can ask for. A track has an entry for each cut at most.
const maxEntries = 1000

const sampleLen = 4

func (t *tmcd) readSamples(file io.ReaderAt, stbl quicktime.Box, mediaScale quicktime.TimeScale) {
	offsets := sampleOffsets(stbl)
	stts, _ := stbl.Find("stts").Fields()
	var start int64
	for range min(stts.I64(32), maxEntries) {
		count := stts.I64(32)
		delta := stts.I64(32)
		for ; count > 0 && len(t.samples) < len(offsets); count-- {
			var value [sampleLen]byte
			if _, err := file.ReadAt(value[:], offsets[len(t.samples)]); err != nil {
				return
			}
			t.samples = append(t.samples, sample{
				start: mediaScale.Ticks(start),
				count: int64(int32(binary.BigEndian.Uint32(value[:]))),
			})
			start += delta
		}
	}
}

// sampleOffsets finds each sample in the file (ISO/IEC 14496-12 8.7.4 and 8.7.5).
func sampleOffsets(stbl quicktime.Box) (offsets []int64) {
	type run struct{ firstChunk, samplesPerChunk int64 }
	var runs []run
	stsc, _ := stbl.Find("stsc").Fields()
	for range min(stsc.I64(32), maxEntries) {
		runs = append(runs, run{firstChunk: stsc.I64(32), samplesPerChunk: stsc.I64(32)})
		stsc.Skip(32) // sample_description_index
	}
	slices.Reverse(runs)

	table := stbl.Find("stco")
	width := 32
	if !table.Exists() {
		table = stbl.Find("co64")
		width = 64
	}
	chunks, _ := table.Fields()
	for chunk := range min(chunks.I64(32), maxEntries) {
		offset := chunks.I64(width)
		i := slices.IndexFunc(runs, func(r run) bool { return r.firstChunk <= chunk+1 })
		if i < 0 || chunks.Err() != nil {
			break
		}
		for n := range min(runs[i].samplesPerChunk, int64(maxEntries-len(offsets))) {
			offsets = append(offsets, offset+n*sampleLen)
		}
	}
	return offsets
}
