package verify

// Layered video.
var (
	layerBase = shall(rule{
		id:       "layer.base",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.1, 2.17.1",
		summary:  "An SVC layer or a temporal subset has its base in the same program.",
		cure:     curePMT,
	})
	layerHierarchy = shall(rule{
		id:       "layer.hierarchy",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.7, 2.14.1, 2.17.1",
		summary:  "Hierarchy descriptors give each layer's type and the layer below it.",
		cure:     curePMT,
	})
	layerContent = shall(rule{
		id:       "layer.content",
		profiles: everyProfile,
		clause:   "H.222.0 2.1.77 to 2.1.79, 2.1.111, 2.17.1",
		summary:  "Each layer's PID holds only that layer's slices.",
		cure:     cureRemux,
	})
	layerParameterSets = shall(rule{
		id:       "layer.parameter-sets",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.1, 2.17.1",
		summary:  "Parameter sets are on each AVC layer's own PID, and on the base PID of HEVC.",
		cure:     cureRemux,
	})
	layerPrefix = shall(rule{
		id:       "layer.prefix",
		profiles: everyProfile,
		clause:   "H.222.0 2.1.78",
		summary:  "The base layer of SVC has prefix NAL units.",
		cure:     cureRemux,
	})
	layerDelimiter = shall(rule{
		id:       "layer.delimiter",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.1, 2.14.3.4",
		summary:  "A layer's delimiter is well formed, and comes first.",
		cure:     cureRemux,
	})
	layerStreamID = shall(rule{
		id:       "layer.stream-id",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "All layers of an AVC stream have the same stream_id.",
		cure:     cureRemux,
	})
	layerPES = shall(rule{
		id:       "layer.pes",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.3.5",
		summary:  "Each AVC layer's part of a picture has its own PES packet and PTS.",
		cure:     cureRemux,
	})
	layerTREF = shall(rule{
		id:       "layer.tref",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.7, 2.14.3.5",
		summary:  "Layers of one picture have the same DTS, or a TREF that the hierarchy announces.",
		cure:     cureRemux,
	})
	layerAccessPoint = shall(rule{
		id:       "layer.access-point",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5",
		summary:  "An access point in an AVC layer has one in the layers below.",
		cure:     "repeat the lower layers' parameter sets there, or clear the flag",
	})
	descriptorLayer = shall(rule{
		id:       "descriptor.layer",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.11, 2.6.77, 2.6.79",
		summary:  "The alignment type and the SVC or MVC extension descriptor are true of their layer.",
		cure:     curePMT,
	})
)
