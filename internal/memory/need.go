package memory

import (
	"slices"

	"pack/internal/picture"
	"pack/media"
)

// Need is what a process takes at its peak.
type Need struct {
	// Resident leaves out the code and the file cache, which the kernel can give up.
	Resident Bytes
	// Untouched is allocated and never written.
	Untouched Bytes
	Threads   int
}

// Measured with a copy and an encode of a tiny clip, on 2 and on 16 threads.
const (
	baseResident = 16 * MiB
	baseThreads  = 7
	// baseUntouched is writable and never written: tables of the libraries and of Go's runtime.
	baseUntouched = 90 * MiB
	// usualReserve is the code, and what Go's runtime reserves without making it writable.
	usualReserve = 1380 * MiB
	// stackSize is what internal/libav/alloc gives a thread where address space is limited.
	stackSize = 2 * MiB
)

// Data is what counts against RLIMIT_DATA: all that is private and writable.
func (n Need) Data() Bytes { return n.Resident + n.Untouched + Bytes(n.Threads)*stackSize }

// AddressSpace is what counts against RLIMIT_AS. Without that limit, malloc reserves more.
func (n Need) AddressSpace() Bytes { return n.Data() + reserve }

// reserve is this process's own where that matters, since it differs with the libraries.
var reserve = func() Bytes {
	own := ownFigures()
	if ProcessLimits().AddressSpace == 0 || own["VmSize"] == 0 {
		return usualReserve
	}
	return own["VmSize"] - own["VmData"]
}()

// Job has what decides a job's need.
type Job struct {
	// Format is that of the output, and Pictures its length, or 0 if that is not known.
	Format   media.Video
	Pictures int64
	// Rate is the video's.
	Rate media.BitRate
	// ReadAhead is the coded video that the packager holds.
	ReadAhead media.Ticks
	// Decoder is zero if no picture is decoded to be encoded.
	Decoder Decoder
	// X265 is nil if x265 does not run. A GPU keeps its pictures in its own memory, and its driver is not counted.
	X265          *X265
	AudioChannels int
	// Decode says that the verifier decodes the output.
	Decode bool
}

// WithThreads is the job with this many threads for x265, unless its parameters say how many.
func (j Job) WithThreads(threads int) Job {
	if j.X265 != nil {
		x := *j.X265
		x.Cores = threads
		j.X265 = &x
	}
	return j
}

// Need is that of a process which does this many such jobs at once.
func (j Job) Need(workers int) Need { return Together(slices.Repeat([]Job{j}, workers)...) }

// Together is the need of a process which does these jobs at once.
func Together(jobs ...Job) Need {
	need := Need{Resident: baseResident, Untouched: baseUntouched, Threads: baseThreads}
	for _, j := range jobs {
		own := j.own()
		need.Resident += own.Resident
		need.Untouched += own.Untouched
		need.Threads += own.Threads
	}
	return need
}

// own is what the job adds to the need of its process.
func (j Job) own() Need {
	const (
		audioChannel = MiB / 4
		// queuedTime is the coded video between the stages, with the garbage that Go has yet to collect.
		queuedTime = 3 * media.Second
		// verifiedPictures is a usual DPB, and the picture in hand.
		verifiedPictures = 6
		// queuedPictures are converted: in the queue, and in the hands of the stages on each side.
		queuedPictures = 4
	)
	output := outputFrame(j.Format)
	var one Need
	if j.X265 != nil {
		one = j.X265.need(j)
	}
	one.Resident += Bytes(j.AudioChannels)*audioChannel + Bytes(j.Rate.Over(queuedTime+j.ReadAhead).Bytes())
	if j.Decode {
		decoded := FrameBytes(output) + perPixel(output.Coded, HEVC.Tables)
		one.Resident += atMost(verifiedPictures, j.Pictures) * decoded
	}
	if j.Decoder.Threads > 0 {
		one.Resident += j.Decoder.resident() + atMost(queuedPictures, j.Decoder.Pictures)*FrameBytes(output)
		one.Threads += j.Decoder.threads()
	}
	return one
}

// least is what the jobs are sure to need. It leaves out what is only assumed, and allows for the estimate's error.
func least(jobs []Job) Need {
	const share = 0.85
	var sure []Job
	for _, j := range jobs {
		j.Pictures = max(j.Pictures, 1)
		j.Decoder.Pictures = max(j.Decoder.Pictures, 1)
		j.Decoder.Codec.References = 0
		j.Decode = false
		sure = append(sure, j)
	}
	need := Together(sure...)
	need.Resident = need.Resident.times(share)
	need.Untouched = need.Untouched.times(share)
	return need
}

// atMost is a count of pictures, cut to as many as there are if that is known.
func atMost(pictures int, all int64) Bytes {
	if all <= 0 {
		return Bytes(pictures)
	}
	return Bytes(min(int64(pictures), all))
}

// savings reads on from "raise the limit".
func (j Job) savings() string {
	switch {
	case j.X265 != nil && j.X265.Tuned:
		return ", or use a faster [Preset], a smaller [Size] or leaner [X265Params]"
	case j.X265 != nil:
		return ", or use a faster [Preset] or a smaller [Size]"
	}
	return ""
}

func outputFrame(format media.Video) picture.Frame {
	return picture.Frame{
		Coded:  format.Size,
		Pixels: picture.Pixels{Depth: format.BitDepth, Chroma: "4:2:0"},
	}
}

func perPixel(size media.Size, bytes float64) Bytes {
	return Bytes(float64(size.Width) * float64(size.Height) * bytes)
}
