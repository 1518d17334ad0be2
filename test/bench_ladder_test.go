//go:build cgo && slurm && bench

package test

import (
	"fmt"

	"pack/job"
)

// benchLadder gives FFmpeg one split, and each rung's own encoder settings and rates.
func benchLadder(d *desk) {
	const flags = "ladder --preset medium --rung 1280x720@3400k,960x540@1600k,640x360@800k"
	d.master("in.mov", "1280:720", 2)
	rungs := decodeJSON[job.LadderPlan](d, d.run(packPath, flags, "--dry-run --json in.mov out").stdout).Rungs
	split := fmt.Sprintf("format=yuv420p10,split=%d", len(rungs))
	var scalers string
	var outputs []string
	for i, rung := range rungs {
		p := rung.Plan
		split += fmt.Sprintf("[in%d]", i)
		scalers += fmt.Sprintf(";[in%d]scale=%d:%d:flags=bicubic[out%[1]d]", i, p.Width, p.Height)
		outputs = append(outputs, words(
			fmt.Sprintf("-map [out%d] -map 0:a -c:v libx265 -preset %s", i, p.Preset),
			fmt.Sprintf("-b:v %d -maxrate %[1]d -bufsize %d", p.EncoderRate, p.EncoderBuffer),
			"-rc_init_occupancy", int64(p.EncoderBuffer*9/10),
			fmt.Sprintf("-x265-params log-level=none:info=0:const-vbv=1:repeat-headers=1:keyint=%d:min-keyint=%[1]d:"+
				"open-gop=0:high-tier=0:level-idc=%s", p.GOP, p.Level),
			fmt.Sprintf("-c:a ac3 -b:a %d -muxrate %d peer%d.ts", p.Audio[0].Rate, p.MuxRate, i),
		)...)
	}
	d.compare("Ladder of 720p, 540p and 360p", 3,
		words(packPath, flags, "-q --force in.mov out"),
		withFFmpeg("-i in.mov -filter_complex", split+scalers, outputs))
}
