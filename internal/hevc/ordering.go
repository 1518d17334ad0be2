package hevc

import "pack/internal/bits"

// ordering is the sub-layer ordering information of a VPS or SPS, and the bits that it takes there.
type ordering struct {
	start, end int
	each       bool // every sub-layer has an entry
	entries    []subLayerOrdering
}

type subLayerOrdering struct {
	dpbSize, reorder int
	latency          int64
}

func readOrdering(r *bits.Reader, subLayers int) ordering {
	o := ordering{start: r.Pos()}
	if o.each = r.Flag(); !o.each {
		subLayers = 1
	}
	for range subLayers {
		o.entries = append(o.entries, subLayerOrdering{
			r.UEMax("max_dec_pic_buffering_minus1", maxDPBSize-1) + 1, r.UEMax("max_num_reorder_pics", maxDPBSize-1), r.UE(),
		})
	}
	o.end = r.Pos()
	return o
}

func (o ordering) top() subLayerOrdering { return o.entries[len(o.entries)-1] }

// check fails r if more pictures may wait for output than the DPB holds (7.4.3.1, 7.4.3.2). The limit is one fewer,
// but decoders bear with encoders that count so.
func (o ordering) check(r *bits.Reader) {
	if top := o.top(); top.reorder > top.dpbSize {
		r.Failf("max_num_reorder_pics is %d, and the DPB holds %d pictures", top.reorder, top.dpbSize)
	}
}

// write raises every entry's DPB size if the top one is below dpbSize, since it is not known which sub-layers need it.
func (o ordering) write(w *bits.Writer, dpbSize int) {
	w.Flag(o.each)
	for _, e := range o.entries {
		if o.top().dpbSize < dpbSize {
			e.dpbSize = dpbSize
		}
		w.UE(int64(e.dpbSize - 1))
		w.UE(int64(e.reorder))
		w.UE(e.latency)
	}
}
