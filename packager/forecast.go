package packager

import (
	"errors"
	"io"

	"pack/internal/mpegts"
	"pack/internal/queue"
)

const (
	// A packet is reckoned to take this much longer than TB needs for it, since others get in its way and TB must
	// be left to empty. A planned video's TB drains at 110 % of its packet rate or more.
	packetTimePercent = 106

	// At 110 %, a video that is a whole delay behind takes ten delays to catch up. So a picture that far ahead can
	// still decide what must be sent now.
	delaysAhead = 10
	// These bound the memory: how far beyond the longest delay a video is read, and by how many units in all.
	maxTimeAhead  = 10 * mpegts.ClockSecond
	maxUnitsAhead = 4096
)

// forecast reads a video ahead, to tell how long its next packet can wait for other programs.
//
// The picture's own deadline does not say that. TB passes packets only a little faster than the video makes them, so
// a large picture must start early, and so must all those before it. The latest time to finish the unit in hand is
// the least, over it and each later unit, of that unit's deadline less the time for the packets in between.
type forecast struct {
	config   *Config
	pictures *pictureReader
	// It reads at least minAhead past the unit in hand, and at most maxAhead.
	minAhead, maxAhead mpegts.Clock

	// These follow the pictures as they are read, which the track's own do only as they are sent.
	splitter splitter
	specs    []layerSpec
	intake   hrdIntake
	split    []layerUnit
	read     int64 // how many pictures
	ended    bool

	units queue.Queue[comingUnit] // the first is the one in hand
	// tightest has those units whose slack is less than that of every later one, so its first has the least.
	tightest queue.Queue[comingUnit]
	newest   comingUnit
	inHand   int64 // the unit's number, or -1 at first
}

// comingUnit is a layerUnit that has yet to be sent.
type comingUnit struct {
	number     int64 // from 0
	due        mpegts.Clock
	deadline   mpegts.Clock // for leaving TB
	packetTime mpegts.Clock
	// These are sums over the video so far, this unit included.
	packetsBefore, packets int64
	sendingTime            mpegts.Clock
}

// slack is when the video would have to start, if it were sent without a pause, for this unit to be just in time.
func (u *comingUnit) slack() mpegts.Clock { return u.deadline - u.sendingTime }

func newForecast(c *Config, pictures *pictureReader, l lineup) *forecast {
	var longestDelay mpegts.Clock
	for i := range l {
		longestDelay = max(longestDelay, mpegts.ClockOf(l[i].Delay))
	}
	// When any video comes to its last picture, the ends of those that end with it are in sight.
	minAhead := longestDelay + audioOverhang
	return &forecast{
		config:   c,
		pictures: pictures,
		minAhead: minAhead,
		maxAhead: min(delaysAhead*mpegts.ClockOf(c.Delay), longestDelay+maxTimeAhead),
		splitter: newSplitter(&c.Video),
		intake:   hrdIntake{free: distantPast},
		newest:   comingUnit{number: -1},
		inHand:   -1,
	}
}

// moveTo makes a unit the one in hand. It must be called for each, while the track holds its picture.
func (f *forecast) moveTo(number int64) error {
	if number == f.inHand {
		return nil
	}
	f.inHand = number
	for f.units.Len() > 0 && f.units.Front().number < number {
		f.units.Drop()
	}
	for f.tightest.Len() > 0 && f.tightest.Front().number < number {
		f.tightest.Drop()
	}
	for !f.ended && !f.seesEnough() {
		if err := f.readPicture(); err != nil {
			return err
		}
	}
	return nil
}

func (f *forecast) seesEnough() bool {
	if f.units.Len() == 0 {
		return false
	}
	if f.units.Len() >= maxUnitsAhead {
		return true
	}
	ahead := f.newest.due - f.units.Front().due
	// No unread unit can start before its release. If all before it can be sent by then, it changes nothing.
	release := f.newest.due - mpegts.ClockOf(f.config.Delay)
	settled := release-f.newest.sendingTime >= f.tightest.Front().slack()
	return ahead >= f.minAhead && (settled || ahead >= f.maxAhead)
}

func (f *forecast) readPicture() error {
	picture, err := f.pictures.peek(f.read)
	if errors.Is(err, io.EOF) {
		f.ended = true
		return nil
	}
	if err != nil {
		return err
	}
	f.read++
	var specsChanged bool
	f.split, specsChanged, err = f.splitter.split(f.split[:0], picture)
	if err != nil {
		return err
	}
	if specsChanged {
		f.specs = f.splitter.specs()
	}
	for i := range f.split {
		f.add(&f.split[i])
	}
	return nil
}

func (f *forecast) add(u *layerUnit) {
	spec := &f.specs[u.layer]
	due := f.config.systemTime(u.due)
	throughMB := timeFor(mpegts.PayloadSize, spec.rbx)
	deadline := due - throughMB
	if f.config.Video.HRDManaged {
		deadline, _ = f.intake.book(f.specs[len(f.specs)-1].hrd, due, len(u.data))
	}
	packetTime := max(timeFor(mpegts.PacketSize, spec.rx), throughMB) * packetTimePercent / 100
	packets := packetsFor(mpegts.MaxVideoHeader + len(u.data))
	f.newest = comingUnit{
		number:        f.newest.number + 1,
		due:           due,
		deadline:      deadline,
		packetTime:    packetTime,
		packetsBefore: f.newest.packets,
		packets:       f.newest.packets + packets,
		sendingTime:   f.newest.sendingTime + mpegts.Clock(packets)*packetTime,
	}
	f.units.Push(f.newest)
	for f.tightest.Len() > 0 && f.tightest.Back().slack() >= f.newest.slack() {
		f.tightest.DropBack()
	}
	f.tightest.Push(f.newest)
}

// latestSend is the latest time for the next packet, when this many bytes of the unit in hand are left.
func (f *forecast) latestSend(bytesLeft int) mpegts.Clock {
	u := f.units.Front()
	finish := f.tightest.Front().slack() + u.sendingTime
	return finish - mpegts.Clock(packetsFor(bytesLeft))*u.packetTime
}

// packetsLeft counts from the start of the unit in hand to the end of the video, if that is in sight.
func (f *forecast) packetsLeft() (packets int64, known bool) {
	if !f.ended {
		return 0, false
	}
	return f.newest.packets - f.units.Front().packetsBefore, true
}

func packetsFor(bytes int) int64 { return int64(bytes+mpegts.PayloadSize-1) / mpegts.PayloadSize }
