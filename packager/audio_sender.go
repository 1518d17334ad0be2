package packager

import (
	"fmt"

	"pack/internal/mpegts"
	"pack/internal/queue"
)

// audioSender puts one audio track into transport packets. It spreads a frame's packets over the
// frame's duration, as early as the small audio buffer allows.
type audioSender struct {
	*audioTrack
	out     *packetWriter
	counter pidCounter
	pes     pesCutter
	release mpegts.Clock // when the next packet may be sent
	spacing mpegts.Clock // between the packets of the frame in hand
	phase   phase        // of its program

	tb       transportBuffer
	buffered queue.Queue[bufferedUnit] // the frames in B; the last is the one being sent
	fullness int64                     // of B, in bytes
}

func newAudioSender(track *audioTrack, out *packetWriter, programPhase phase) *audioSender {
	a := &audioSender{
		audioTrack: track,
		out:        out,
		counter:    pidCounter{pid: track.PID},
		phase:      programPhase,
	}
	if a.Boundaries {
		a.pmtEntry.Descriptors = append(a.pmtEntry.Descriptors, a.config.Video.boundaryDescriptors(SAPFirstShown)...)
	}
	a.tb.setRate(track.rx)
	a.scheduleFrame()
	return a
}

// scheduleFrame works out when the packets of the frame in hand go.
func (a *audioSender) scheduleFrame() {
	if a.ended {
		a.release = never
		return
	}
	a.pes.load(a.pesHeader(), a.frame, len(a.frame))
	a.buffered.Push(bufferedUnit{removal: a.decode})

	bytes := int64(a.pes.bytesLeft())
	first := a.nextPacketFields()
	packets := packetsFor(a.pes.bytesLeft() + mpegts.PayloadSize - first.payloadRoom())
	a.spacing = a.duration / mpegts.Clock(packets)
	// While this frame waits, the next ones come in. It may wait for as long as they take to fill the rest of B,
	// up to two frames.
	wait := min(2*a.duration, a.duration*mpegts.Clock(a.bufferSize-bytes)/mpegts.Clock(bytes))
	// Tracks are staggered, so that their packets do not come in bursts.
	position := phase(a.index)*fullPhase + a.phase
	stagger := a.spacing * mpegts.Clock(position) / mpegts.Clock(phase(len(a.config.Audio))*fullPhase)
	a.release = a.decode - wait - a.duration - stagger
}

// removeDecoded takes the frames that have been decoded by now out of B.
func (a *audioSender) removeDecoded(now mpegts.Clock) {
	for a.buffered.Len() > 1 && a.buffered.Front().removal <= now {
		decoded := a.buffered.Pop()
		a.fullness -= decoded.bytes
	}
}

// ready reports whether the next packet may go in this slot.
func (a *audioSender) ready(s slot) bool {
	return s.start >= a.release && a.tb.admits(s.start) && a.fitsB()
}

func (a *audioSender) fitsB() bool {
	payload := int64(min(a.pes.bytesLeft(), mpegts.PayloadSize))
	return a.fullness+payload <= a.bufferSize
}

// blockedUntil is a time before which the track is not ready.
func (a *audioSender) blockedUntil(now mpegts.Clock) mpegts.Clock {
	at := a.tb.blockedUntil(now)
	if !a.fitsB() {
		at = max(at, a.buffered.Front().removal)
	}
	return at
}

func (a *audioSender) nextPacketFields() packetFields {
	fields := packetFields{unitStart: !a.pes.started()}
	if fields.unitStart && a.boundary {
		fields.randomAccess = true
		fields.privateData = encoderBoundaryPoint
	}
	return fields
}

func (a *audioSender) send(s slot) error {
	fields := a.nextPacketFields()
	payload := a.pes.take(fields.payloadRoom())
	a.out.write(&a.counter, &fields, payload)

	a.fullness += int64(len(payload))
	a.buffered.Back().bytes += int64(len(payload))
	arrival := a.tb.add(s)
	if arrival >= a.decode {
		return a.config.lateError(fmt.Sprintf("audio track %d", a.number()), a.pts)
	}
	a.release += a.spacing
	if a.pes.bytesLeft() > 0 {
		return nil
	}
	if err := a.nextFrame(); err != nil {
		return err
	}
	a.scheduleFrame()
	return nil
}
