package packager

import (
	"errors"
	"io"
	"math"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/queue"
	"pack/media"
)

// maxStampGap is the longest time between two PTSs (H.222.0 2.7.4).
const maxStampGap = 700 * millisecond

// videoTrack steps through the video in decoding order, one layer of one access unit at a time. It knows when each
// may be sent and what EB holds. The transport stream and the program stream both draw on it.
type videoTrack struct {
	Video
	config   *Config
	pictures *pictureReader
	splitter splitter
	layers   []layer
	// specsChanged asks for a new PMT or program stream map before the next packet.
	specsChanged bool
	ended        bool

	units []layerUnit // of the access unit in hand
	index int         // in units, of the one being sent
	// unitNumber counts the units before it in the whole video.
	unitNumber int64
	pes        pesCutter // what is left of the unit
	// That unit may be sent from release on, and must be in EB before deadline.
	release, deadline mpegts.Clock

	buffered   queue.Queue[bufferedUnit] // the last is the unit being sent
	intake     hrdIntake
	lastDecode mpegts.Clock // of the access unit in hand
	lastShown  mpegts.Clock // the latest presentation time so far
}

func newVideoTrack(c *Config, pictures *pictureReader) (*videoTrack, error) {
	t := &videoTrack{
		Video:      c.Video,
		config:     c,
		pictures:   pictures,
		splitter:   newSplitter(&c.Video),
		unitNumber: -1,
		intake:     hrdIntake{free: distantPast},
		lastDecode: distantPast,
		lastShown:  distantPast,
	}
	for _, pid := range t.pids() {
		t.layers = append(t.layers, layer{pidCounter: pidCounter{pid: pid}})
	}
	if err := t.nextUnit(); err != nil {
		return nil, err
	}
	if t.ended {
		return nil, fault.Input.Errorf("the video has no pictures")
	}
	return t, nil
}

// unit is the one being sent. There is none once the video has ended.
func (t *videoTrack) unit() *layerUnit { return &t.units[t.index] }

// base is the lowest layer, whose PID carries the PCR.
func (t *videoTrack) base() *layer { return &t.layers[0] }

func (t *videoTrack) pmtEntries() []mpegts.Stream {
	var entries []mpegts.Stream
	for _, l := range t.layers {
		entries = append(entries, mpegts.Stream{
			Type:        l.streamType,
			PID:         l.pid,
			Descriptors: l.descriptors,
		})
	}
	return entries
}

// nextUnit moves on to the next layer of the access unit, or else to the next access unit.
func (t *videoTrack) nextUnit() error {
	t.index++
	if t.index >= len(t.units) {
		err := t.readAccessUnit()
		if err != nil || t.ended {
			return err
		}
	}
	t.unitNumber++
	u := t.unit()
	t.pes.load(t.pesHeader(u), u.data, mpegts.Unbounded)
	t.deadline = t.config.systemTime(u.due)
	t.release = t.deadline - mpegts.ClockOf(t.config.Delay)
	removal := t.config.systemTime(u.dts)
	if t.HRDManaged {
		t.deadline, removal = t.intake.book(t.layers[len(t.layers)-1].hrd, t.deadline, len(u.data))
	}
	t.buffered.Push(bufferedUnit{
		removal: removal,
		layer:   u.layer,
	})
	return t.checkSlicePosition(u)
}

// hrdIntake follows the HRD as it takes units out of MB.
type hrdIntake struct {
	free mpegts.Clock // when it will have taken in all that have been booked
}

// book reserves the time in which the HRD takes a unit in. The unit must be in MB before that starts,
// and has left it when that ends.
func (h *hrdIntake) book(hrd nal.Schedule, due mpegts.Clock, bytes int) (deadline, removal mpegts.Clock) {
	// The stream states the HRD's delays in whole ticks, so its times may differ from ours by a few.
	const rounding = 4 * mpegts.ClockPerTick
	// The HRD starts on a picture when it is free, and at most a full buffer's time before removal (H.265 C.3.2).
	earliest := due - timeFor(hrd.Size.Bytes(), hrd.Rate)
	begin := max(h.free, earliest)
	h.free = begin + timeFor(int64(bytes), hrd.Rate)
	return begin - rounding - millisecond, h.free + rounding
}

// readAccessUnit splits the next access unit into units, or ends the video.
func (t *videoTrack) readAccessUnit() error {
	picture, err := t.pictures.next()
	if errors.Is(err, io.EOF) {
		t.ended = true
		t.release = never
		return nil
	}
	if err != nil {
		return err
	}
	if err := t.checkOrder(picture); err != nil {
		return err
	}
	t.lastDecode = t.config.systemTime(picture.DTS)
	t.lastShown = max(t.lastShown, t.config.systemTime(picture.PTS))
	t.index = 0
	t.units, t.specsChanged, err = t.splitter.split(t.units[:0], picture)
	if err != nil {
		return err
	}
	if t.specsChanged {
		return t.configureLayers()
	}
	return nil
}

// checkOrder refuses a picture that cannot follow the one before.
func (t *videoTrack) checkOrder(picture media.Unit) error {
	first := t.lastDecode == distantPast
	if first && !picture.RandomAccess {
		return fault.Input.Errorf("the video does not begin with a random access point")
	}
	decode := t.config.systemTime(picture.DTS)
	backwards := picture.PTS < picture.DTS || decode <= t.lastDecode
	paused := !first && !t.Stills && decode-t.lastDecode > maxStampGap
	if backwards || paused {
		return fault.Input.Errorf("the video's time stamps run backwards, or pause for more than 700 ms, at %v",
			picture.PTS)
	}
	return nil
}

func (t *videoTrack) configureLayers() error {
	for i, spec := range t.splitter.specs() {
		t.layers[i].configure(spec, t.HRDManaged)
	}
	// TB holds fewer than three packets, and all must drain between two PCRs.
	if t.base().tb.packetTime > pcrInterval/3 {
		return fault.Usage.Errorf("the video's transport buffer drains at %v, too slowly for the PCR: "+
			"signal a higher HRD rate", t.base().rx)
	}
	return nil
}

func (t *videoTrack) pesHeader(u *layerUnit) mpegts.PESHeader {
	return mpegts.PESHeader{
		ID:      mpegts.IDVideo,
		Aligned: true,
		HasPTS:  true,
		HasDTS:  u.dts != u.pts,
		HasTREF: u.hasTREF,
		PTS:     t.config.stamp(u.pts),
		DTS:     t.config.stamp(u.dts),
		TREF:    t.config.stamp(u.tref),
	}
}

// removeDecoded takes the units that have been decoded by now out of each EB.
func (t *videoTrack) removeDecoded(now mpegts.Clock) {
	for t.buffered.Len() > 1 && t.buffered.Front().removal <= now {
		decoded := t.buffered.Pop()
		for i := decoded.layer; i < len(t.layers); i++ {
			t.layers[i].fullness -= decoded.bytes
		}
	}
}

// ebHasRoom reports whether up to this many more bytes of the unit fit.
func (t *videoTrack) ebHasRoom(bytes int) bool {
	return int64(min(bytes, t.pes.bytesLeft())) <= t.ebRoom()
}

// ebRoom is how many more bytes fit the EB of the unit's layer, and of each above.
func (t *videoTrack) ebRoom() int64 {
	room := int64(math.MaxInt64)
	for i := t.unit().layer; i < len(t.layers); i++ {
		room = min(room, t.layers[i].capacity-t.layers[i].fullness)
	}
	return room
}

// delivered records that more bytes of the unit will be in EB at a time, and moves on if they were its last.
// Moving on may hand the picture back to its source, so the bytes must have been copied out by now.
func (t *videoTrack) delivered(bytes int, at mpegts.Clock) error {
	t.buffered.Back().bytes += int64(bytes)
	for i := t.unit().layer; i < len(t.layers); i++ {
		t.layers[i].fullness += int64(bytes)
	}
	if at >= t.deadline {
		return t.lateError()
	}
	if t.pes.bytesLeft() == 0 {
		return t.nextUnit()
	}
	return nil
}

func (t *videoTrack) lateError() error { return t.config.lateError("the picture", t.unit().pts) }
