//go:build cgo

package encode

// These tables class every name that x265_param_parse of x265 3.5 or 4.1 knows. x265 checks few ranges itself, and
// crashes, hangs or writes an unreadable stream outside some of them.

// structureNames are the parameters that decide the order of picture types.
var structureNames = []string{"bframes", "b-adapt", "b-pyramid", "scenecut", "hist-scenecut", "fades"}

// removedNames are the allowed parameters that x265 3.6 gave up.
var removedNames = []string{"hist-threshold"}

var (
	searchMethods = oneOf("dia", "hex", "umh", "star", "sea", "full").or(whole(0, 5))
	// coarseMethods leaves out sea, which crashes on the scaled-down pictures.
	coarseMethods = oneOf("dia", "hex", "umh", "star", "full", "0", "1", "2", "3", "5")
	logLevels     = oneOf("none", "error", "warning", "info", "debug", "full").or(whole(-1, 4))
)

// allowedParams only tune how well, or how fast, pictures are coded.
var allowedParams = map[string]values{
	// Threads and logs.
	"asm":               onOrOff.or(oneOf("auto", "avx512")), // x265 uses any other set even if the processor lacks it
	"pools":             threadPools,
	"numa-pools":        threadPools,
	"frame-threads":     whole(0, 16),
	"lookahead-threads": whole(0, 16),
	"lookahead-slices":  whole(0, 16),
	"slices":            whole(1, 8), // x265 has room for 16 NAL units in a picture, headers included
	"wpp":               onOrOff,
	"pmode":             onOrOff,
	"pme":               onOrOff,
	"log":               logLevels,
	"log-level":         logLevels,
	"cu-stats":          onOrOff,
	"psnr":              onOrOff,
	"ssim":              onOrOff,

	// Blocks and modes.
	"ctu":                    oneOf("16", "32", "64"),
	"min-cu-size":            oneOf("8", "16", "32"),
	"max-tu-size":            oneOf("4", "8", "16", "32"),
	"tu-intra-depth":         whole(1, 4),
	"tu-inter-depth":         whole(1, 4),
	"limit-tu":               whole(0, 4),
	"limit-refs":             whole(0, 3),
	"limit-modes":            onOrOff,
	"rect":                   onOrOff,
	"amp":                    onOrOff,
	"early-skip":             onOrOff,
	"rskip":                  whole(0, 2),
	"rskip-edge-threshold":   whole(0, 100),
	"splitrd-skip":           onOrOff,
	"fast-intra":             onOrOff,
	"b-intra":                onOrOff,
	"constrained-intra":      onOrOff,
	"cip":                    onOrOff,
	"strong-intra-smoothing": onOrOff,
	"rd":                     whole(1, 6),
	"rd-refine":              onOrOff,
	"rdpenalty":              whole(0, 2),
	"dynamic-rd":             decimal(0, 4),
	"psy-rd":                 decimal(0, 5).orOff(),
	"ssim-rd":                onOrOff,

	// Transform and quantisation.
	"rdoq":         whole(0, 2).orOff(),
	"rdoq-level":   whole(0, 2).orOff(),
	"psy-rdoq":     decimal(0, 50).orOff(),
	"tskip":        onOrOff,
	"tskip-fast":   onOrOff,
	"signhide":     onOrOff,
	"nr-intra":     whole(0, 2000),
	"nr-inter":     whole(0, 2000),
	"cbqpoffs":     whole(-12, 12),
	"crqpoffs":     whole(-12, 12),
	"scaling-list": oneOf("off", "default"), // anything else names a file

	// Motion.
	"me":               searchMethods,
	"merange":          whole(0, 512),
	"subme":            whole(0, 7),
	"hme":              onOrOff,
	"hme-search":       coarseMethods.or(coarseMethods.list(3)),
	"hme-range":        whole(0, 512).list(3),
	"max-merge":        whole(1, 5),
	"ref":              whole(1, 8), // NumPicTotalCurr is at most 8 (H.265 A.4.2)
	"temporal-mvp":     onOrOff,
	"weightp":          onOrOff,
	"weightb":          onOrOff,
	"analyze-src-pics": onOrOff,

	// Picture types.
	"bframes":        whole(0, 16),
	"bframe-bias":    whole(-90, 100),
	"b-adapt":        whole(0, 2).orOff(),
	"b-pyramid":      onOrOff,
	"rc-lookahead":   whole(0, 250),
	"scenecut":       whole(0, 100).orOff(),
	"scenecut-bias":  decimal(0, 100),
	"hist-scenecut":  onOrOff,
	"hist-threshold": decimal(0, 1),
	"fades":          onOrOff,
	"dup-threshold":  whole(1, 99),

	// How the planned rate is shared out.
	"aq-mode":             whole(0, 4),
	"aq-strength":         decimal(0, 3),
	"aq-motion":           onOrOff,
	"hevc-aq":             onOrOff,
	"qp-adaptation-range": decimal(1, 6),
	"qg-size":             oneOf("8", "16", "32", "64"),
	"opt-cu-delta-qp":     onOrOff,
	"cutree":              onOrOff,
	"const-vbv":           onOrOff,
	"rc-grain":            onOrOff,
	"ipratio":             decimal(0.5, 6),
	"ip-factor":           decimal(0.5, 6),
	"pbratio":             decimal(0.5, 6),
	"pb-factor":           decimal(0.5, 6),
	"qcomp":               decimal(0.5, 1),
	"qpstep":              whole(1, 51),
	"qpmin":               whole(0, 36), // a higher floor spoils the picture, whatever the rate
	"qblur":               decimal(0, 99),
	"cplxblur":            decimal(0, 999),
	"slow-firstpass":      onOrOff,
	"max-ausize-factor":   decimal(0.5, 1),
	"hdr-opt":             onOrOff,
	"hdr10-opt":           onOrOff,

	// Loop filters.
	"deblock":         whole(-6, 6).or(whole(-6, 6).list(2)).or(onOrOff),
	"lft":             onOrOff,
	"sao":             onOrOff,
	"sao-non-deblock": onOrOff,
	"limit-sao":       onOrOff,
	"selective-sao":   whole(0, 4),

	// Syntax that displaces nothing.
	"hash":             whole(0, 3),
	"idr-recovery-sei": onOrOff,
	"log2-max-poc-lsb": whole(8, 16), // fewer bits cannot tell all reference pictures apart
}

// refusal is a group of parameters that are refused for one reason.
type refusal struct {
	// reason reads on from the parameter's name, and says what to use instead.
	reason string
	names  []string
	// unlessOff lists switches that may still be turned off, which changes nothing.
	unlessOff []string
}

var refusedParams = []refusal{
	{
		reason: "would break the profile: use [VideoRate] or [MuxRate]",
		names: []string{
			"bitrate", "crf", "crf-min", "crf-max", "qp", "qpmax", "lossless", "cu-lossless", "strict-cbr", "zones",
			"zonefile", "vbv-maxrate", "vbv-bufsize", "vbv-init", "vbv-end", "vbv-end-fr-adj", "min-vbv-fullness",
			"max-vbv-fullness", "sbrc", "frame-rc",
		},
	},
	{
		reason: "would break the profile: use [GOP] or [Cues]",
		names: []string{
			"keyint", "min-keyint", "open-gop", "intra-refresh", "radl", "gop-lookahead", "qpfile", "chunk-start",
			"chunk-end",
		},
	},
	{
		reason: "would break the profile: use [Size], [FrameRate] or [BitDepth]",
		names: []string{
			"fps", "input-res", "input-csp", "input-depth", "output-depth", "interlace", "field", "sar", "total-frames",
			"frames", "frame-dup", "pic-struct",
		},
	},
	{
		reason: "would break the profile: use [TemporalLayers]",
		names:  []string{"temporal-layers"},
	},
	{
		reason: "would hide or clip part of the picture: crop or grade the source, or use [Size]",
		names:  []string{"display-window", "crop-rect", "overscan", "min-luma", "max-luma"},
	},
	{
		reason:    "spoils the picture: use a faster [Preset]",
		unlessOff: []string{"lowpass-dct"},
	},
	{
		reason: "filters the picture before it is coded: use nr-intra and nr-inter, or clean the source",
		names:  []string{"mcstf"},
	},
	{
		reason: "would displace the colour and HDR signalling: use the source's own tags",
		names: []string{
			"colorprim", "transfer", "colormatrix", "range", "chromaloc", "videoformat", "master-display", "max-cll",
			"atc-sei", "dhdr10-info", "dolby-vision-profile", "dolby-vision-rpu", "video-signal-type-preset",
		},
		unlessOff: []string{"hdr", "hdr10", "cll", "dhdr10-opt"},
	},
	{
		reason: "would break the profile: use what pack signals by itself",
		names: []string{
			"profile", "level", "level-idc", "high-tier", "allow-non-conformance", "uhd-bd", "hrd", "hrd-concat", "aud",
			"annexb", "repeat-headers", "info", "single-sei", "vui-timing-info", "vui-hrd-info", "cra-nal", "eob",
			"eos",
		},
		unlessOff: []string{"opt-qp-pps", "opt-ref-list-length-pps"},
	},
	{
		reason: "makes x265 read or write a file of its own: leave it out, and use [Verbose] for x265's figures",
		names:  []string{"csv", "csv-log-level", "lambda-file", "nalu-file", "film-grain", "aom-film-grain"},
	},
	{
		reason: "needs the files of another pass, and pack encodes in one: use a slower [Preset]",
		names: []string{
			"pass", "stats", "analysis-save", "analysis-load", "analysis-reuse-file", "analysis-reuse-mode",
			"analysis-reuse-level", "analysis-save-reuse-level", "analysis-load-reuse-level", "refine-analysis-type",
			"masking-strength",
		},
		unlessOff: []string{
			"multi-pass-opt-analysis", "multi-pass-opt-distortion", "multi-pass-opt-rps", "vbv-live-multi-pass",
			"scenecut-aware-qp", "dynamic-refine", "refine-intra", "refine-inter", "refine-mv", "refine-ctu-distortion",
			"scale-factor",
		},
	},
	{
		reason:    "is for programs that drive x265 in another way, and can crash or hang this one: leave it out",
		names:     []string{"copy-pic"},
		unlessOff: []string{"ctu-info", "force-flush"},
	},
	{
		reason: "is for another encoder: use [Encoder]",
		names: []string{
			"svt", "svt-hme", "svt-search-width", "svt-search-height", "svt-compressed-ten-bit-format",
			"svt-speed-control", "svt-preset-tuner", "svt-hierarchical-level", "svt-base-layer-switch-mode",
			"svt-pred-struct", "svt-fps-in-vps",
		},
	},
	{
		reason: "belongs to x265's own command line: use [Preset], or the parameters that it stands for",
		names:  []string{"preset", "tune"},
	},
}
