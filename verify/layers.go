package verify

import (
	"bytes"
	"slices"

	"pack/internal/layers"
)

// These bound memory.
const (
	// maxUnmerged is the most bytes that wait for another layer. It is above the largest EB in broadcast use.
	maxUnmerged = 32 << 20
	// layerUnitOverhead is a generous guess at what a waiting unit takes beyond its bytes.
	layerUnitOverhead = 2048
	// maxShown is how many access units back a layer's partner is sought.
	maxShown = 128
	// maxBaseSets is every id of VPS, SPS and PPS (H.265 7.4.3).
	maxBaseSets = 16 + 16 + 64
)

// layerUnit is a copy of one layer's share of an access unit, held until the others have come.
type layerUnit struct {
	accessUnit
	isPicture bool // and not just bytes
	stamps
	at place
}

func (u *layerUnit) memory() int64 { return int64(u.end-u.start) + layerUnitOverhead }

// layerPart is a layerUnit with what orders it among those of the other layers.
type layerPart = layers.Part[instant, *layerUnit]

// layerGroup is a base layer and the layers that build on it. Their access units are judged in the order in
// which they are re-assembled, and each layer has a buffer model that receives it and all below it
// (H.222.0 2.14.3.5, 2.14.3.7, 2.17.3).
type layerGroup struct {
	members      []*stream // lowest first
	merger       *layers.Merger[instant, *layerUnit]
	waitingBytes int64
	lastDTS      []instant   // of each layer
	current      []layerPart // the access unit being judged
	shown        []stamps    // of the last access units
	// Parts that are judged before doubtUntil may lack their partners only because packets were lost.
	doubtUntil instant
	// lacksLayer is set while access units are judged although some layer has nothing waiting.
	lacksLayer bool
	baseSets   [][]byte // the base layer's latest parameter sets
}

// joinLayers starts the models of streams that have just been listed, lowest first.
func joinLayers(members []*stream) {
	g := &layerGroup{
		members:    members,
		merger:     layers.NewMerger[instant, *layerUnit](len(members)),
		lastDTS:    make([]instant, len(members)),
		doubtUntil: distantPast,
	}
	for i, s := range members {
		s.group = g
		s.layer = i
		s.startModel(members[:i+1])
	}
}

func (g *layerGroup) base() *stream { return g.members[0] }

// push takes a layer's next unit, and judges the access units that are then complete.
func (g *layerGroup) push(s *stream, au *accessUnit, isPicture bool) {
	u := &layerUnit{
		accessUnit: *au,
		isPicture:  isPicture,
	}
	u.units = slices.Clone(au.units)
	for i := range u.units {
		u.units[i].data = bytes.Clone(u.units[i].data)
	}
	part := layerPart{
		Layer: s.layer,
		DTS:   g.lastDTS[s.layer] + 1, // without a stamp, it comes straight after the unit before
		Item:  u,
	}
	pes := s.pes.packetAt(au.start)
	if isPicture && pes.known && !pes.stampsUsed {
		pes.stampsUsed = true
		u.stamps = pes.stamps
		u.at = pes.at
		part.DTS = pes.dts
		part.TREF = pes.dts + instantOfTicks(pes.TREF.Since(pes.DTS))
		part.HasTREF = pes.HasTREF
	} else if isPicture && s.coding == codingHEVC {
		s.skip("pictures without a time stamp cannot be put in order with the other layers")
	}
	g.lastDTS[s.layer] = part.DTS
	g.waitingBytes += u.memory()
	g.merger.Push(part)
	for g.merger.Ready() {
		g.judgeNext()
	}
}

// boundMemory goes on without a layer that has paused, once too much is waiting for it.
func (g *layerGroup) boundMemory() {
	if g.waitingBytes <= maxUnmerged {
		return
	}
	for i, s := range g.members {
		if g.merger.Waiting(i) == 0 {
			s.video.assumeComplete()
		}
	}
	for g.waitingBytes > maxUnmerged/2 {
		g.judgeNext()
	}
}

// lost is told that a packet of some layer is missing.
func (g *layerGroup) lost() { g.doubtUntil = slices.Max(g.lastDTS) + second }

// drain judges all that is waiting.
func (g *layerGroup) drain() {
	for g.waitingBytes > 0 {
		g.judgeNext()
	}
}

// judgeNext judges the parts of the next access unit, lowest first.
func (g *layerGroup) judgeNext() {
	g.lacksLayer = !g.merger.Ready()
	g.current = g.merger.Next()
	g.checkLinks()
	accessPointBelow := true // in every part so far
	for _, part := range g.current {
		g.waitingBytes -= part.Item.memory()
		rules := &g.members[part.Layer].video.rules
		if !part.Item.isPicture {
			rules.passOver(&part.Item.accessUnit)
			continue
		}
		rules.judge(&part.Item.accessUnit)
		p := &rules.picture
		if p.signalledAccessPoint() && !accessPointBelow && rules.coding != codingHEVC {
			rules.report(layerAccessPoint, p.at, 0,
				"random_access_indicator is set, and the layer below has no access point in this access unit")
		}
		accessPointBelow = accessPointBelow && p.bringsParameterSets
	}
	g.current = nil
}

// checkLinks checks that decoding times and TREF bring together the parts that are shown together, and no others.
func (g *layerGroup) checkLinks() {
	top := g.current[len(g.current)-1]
	u := top.Item
	if !u.known || u.dts < g.doubtUntil {
		return
	}
	if s := g.members[top.Layer]; s.coding == codingHEVC {
		if len(g.current) > 1 {
			s.report(pesOrder, u.at, 0, "pictures of two layers have the same DTS")
		}
	} else if g.wronglyLinked(top) {
		upper := g.members[max(top.Layer, 1)]
		upper.report(layerTREF, u.at, 0,
			"the layers of the picture shown at %v are not tied together by an equal DTS or by TREF", u.pts)
	}
	g.shown = append(lastOf(g.shown, maxShown), u.stamps)
}

// wronglyLinked takes the highest part of the current AVC access unit.
func (g *layerGroup) wronglyLinked(top layerPart) bool {
	u := top.Item
	joinsOtherPicture := slices.ContainsFunc(g.current, func(part layerPart) bool {
		return part.Item.known && part.Item.pts != u.pts
	})
	missedPartner := slices.ContainsFunc(g.shown, func(earlier stamps) bool {
		return earlier.pts == u.pts && earlier.timeBase == u.timeBase
	})
	return joinsOtherPicture && top.HasTREF || missedPartner
}

// removalTime is when the decoder of a layer, and of all below it, takes the access unit being judged.
// It is fallback if none of those parts has a stamp.
func (g *layerGroup) removalTime(layer int, fallback instant) instant {
	removal := fallback
	for _, part := range g.current {
		if part.Layer <= layer && part.Item.known {
			removal = part.DTS
		}
	}
	return removal
}

func (g *layerGroup) baseHasSet(payload []byte) bool {
	return slices.ContainsFunc(g.baseSets, func(set []byte) bool { return bytes.Equal(set, payload) })
}

func (g *layerGroup) rememberBaseSet(payload []byte) {
	if !g.baseHasSet(payload) {
		g.baseSets = append(lastOf(g.baseSets, maxBaseSets), bytes.Clone(payload))
	}
}

// lastOf returns at most the last n items.
func lastOf[T any](list []T, n int) []T { return list[max(len(list)-n, 0):] }
