package captions

import (
	"cmp"
	"encoding/binary"
	"slices"

	"pack/internal/notes"
	"pack/internal/window"
	"pack/media"
)

// ParseSample returns the cc_data of a sample of a QuickTime c608 or c708 track. whole is false if some of it could
// not be read.
func ParseSample(sample []byte) (data []byte, whole bool) {
	const headerLen = 8 // size and type
	whole = true
	for len(sample) >= headerLen {
		size := int64(binary.BigEndian.Uint32(sample))
		if size == 0 { // the atom runs to the end, or is padding
			size = int64(len(sample))
		}
		if size < headerLen || size > int64(len(sample)) {
			break
		}
		body := sample[headerLen:size]
		switch string(sample[4:headerLen]) {
		case "cdat":
			data = appendPairs(data, field1, body)
		case "cdt2":
			data = appendPairs(data, field2, body)
		case "ccdp":
			packets, ok := parseCDPs(body)
			data = append(data, packets...)
			whole = whole && ok
		}
		sample = sample[size:]
	}
	return data, whole && isFiller(sample)
}

func isFiller(b []byte) bool {
	return !slices.ContainsFunc(b, func(c byte) bool { return c != 0 && c != nullByte && c != reservedByte })
}

func appendPairs(data []byte, field byte, pairs []byte) []byte {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		t := newTriplet(field, withParity(pairs[0]), withParity(pairs[1]))
		data = append(data, t[:]...)
	}
	return data
}

// scriptOf gives each pair of a track the frame from which it is due. A sample's pairs follow each other frame by
// frame, so padding among them is a pause.
func scriptOf(track []media.Unit) (script []Pair) {
	var latest [channelCount]*int64
	for _, u := range track {
		start := SCCRate.Frame(u.PTS)
		var offset [channelCount]int64
		var afterNull [channelCount]bool
		for t := range triplets(u.Data) {
			if !t.valid() {
				continue
			}
			channel := t.channel()
			frame := start + offset[channel]
			// One null pair is kept after another pair, because it may part two control codes.
			spare := t.null() && (offset[channel] == 0 || afterNull[channel])
			afterNull[channel] = t.null()
			if t.line21() {
				offset[channel]++
			}
			if spare {
				continue
			}
			if latest[channel] != nil {
				frame = max(frame, *latest[channel])
			}
			latest[channel] = &frame
			script = append(script, Pair{At: SCCRate.Time(frame), Type: t.ccType(), Data: [2]byte(t[1:])})
		}
	}
	return script
}

// Script joins a source's caption tracks, and is nil if they hold only padding. Each channel comes from the first
// track that uses it. What the tracks have before the first picture is hidden by the source's own edit.
// ancillary is the script of an ancillary data track, or nil. Only what w holds can be a loss.
func Script(tracks [][]media.Unit, ancillary []Pair, w window.Window) (script []Pair, losses []notes.Loss) {
	var scripts [][]Pair
	for _, track := range tracks {
		scripts = append(scripts, scriptOf(track))
	}
	scripts = append(scripts, slices.Clone(ancillary))
	var used Channels
	for _, pairs := range scripts {
		sortByTime(pairs)
		pairs, _ = Trim(pairs)
		fresh := ChannelsOf(Data(pairs)) &^ used
		var spare []Pair
		for _, p := range pairs {
			if fresh.has(p.triplet()) {
				script = append(script, p)
			} else if w.Holds(p.At) {
				spare = append(spare, p)
			}
		}
		if n := missing(Data(spare), Data(script)); n > 0 {
			losses = append(losses, Loss(n, FirstText(spare).At,
				"two caption tracks have different captions in one channel, and only the first can be carried: "+
					"give the right ones with [Captions]"))
		}
		used |= fresh
	}
	sortByTime(script)
	return script, losses
}

func sortByTime(script []Pair) {
	slices.SortStableFunc(script, func(a, b Pair) int { return cmp.Compare(a.At, b.At) })
}
