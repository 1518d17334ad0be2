//go:build cgo

package test

import (
	"slices"
	"strings"

	"pack/internal/libav"
)

// inInstalledDialect rewrites a command of FFmpeg 5.1 so that the installed version makes the same file of it.
func inInstalledDialect(args []string) []string {
	if libav.Major == 5 {
		return args
	}
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = strings.Replace(arg, ":temporal-layers=1", ":temporal-layers=2", 1) // x265 4.1 counts the base too
	}
	return withDisplayRotation(withTagFilter(args))
}

// afterInputs is where the options of the output start.
func afterInputs(args []string) (start int) {
	for i, arg := range args {
		if arg == "-i" {
			start = i + 2
		}
	}
	return start
}

// tagParams has setparams' name for each option that tags the pictures.
var tagParams = map[string]string{
	"-color_primaries":        "color_primaries",
	"-color_trc":              "color_trc",
	"-colorspace":             "colorspace",
	"-color_range":            "range",
	"-chroma_sample_location": "chroma_location",
}

// withTagFilter tags the frames. FFmpeg 7.1 ignores some of those options, and converts the samples for the others.
func withTagFilter(args []string) []string {
	start := afterInputs(args)
	var params, filters []string
	for i := start; i < len(args)-1; i++ {
		if name, ok := tagParams[args[i]]; ok {
			params = append(params, name+"="+args[i+1])
		}
		if args[i] == "-pix_fmt" {
			filters = []string{"format=" + args[i+1]}
		}
	}
	if params == nil {
		return args
	}
	chain := strings.Join(append(filters, "setparams="+strings.Join(params, ":")), ",")
	if i := slices.Index(args, "-vf"); i >= 0 {
		args[i+1] += "," + chain
		return args
	}
	return slices.Insert(args, start, "-vf", chain)
}

// withDisplayRotation turns the rotate tag, which FFmpeg 7.1 ignores, into an option of the first input.
func withDisplayRotation(args []string) []string {
	for i, arg := range args {
		if degrees, ok := strings.CutPrefix(arg, "rotate="); ok && args[i-1] == "-metadata:s:v" {
			return slices.Concat([]string{"-display_rotation", degrees}, args[:i-1], args[i+1:])
		}
	}
	return args
}

// captionInput is an input whose subtitle stream has the cc_data of a file's pictures. HEVC goes by way of H.264,
// because the movie filter of FFmpeg 7.1 stops at its second IDR picture.
func (d *desk) captionInput(file string) string {
	d.Helper()
	if libav.Major >= 7 && d.probe(file, "v:0", "stream=codec_name")[0] == "hevc" {
		d.ffmpeg("-i", file, "-map 0:v:0 -fps_mode passthrough -enc_time_base:v 1/90000 -s 16x16", x264,
			"-bf 0 -a53cc 1 captioned.nut")
		file = "captioned.nut"
	}
	return lavfi("movie=%s[out+subcc]", file)
}
