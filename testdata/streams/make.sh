#!/usr/bin/env bash
# Makes the streams in this folder with FFmpeg's multiplexer, from synthetic sources.
# verify/streams_test.go says which rules each breaks, and how that is known.
# They were made with FFmpeg 5.1 and x265 3.5. Other versions give other bytes, so check the test's figures again.
set -euo pipefail
cd "$(dirname "$0")"

# mux NAME SECONDS SOURCE X265_PARAMS [FFMPEG_OPTION...] writes NAME.ts, with HEVC on PID 256.
# Unless X265_PARAMS says otherwise there is an IDR picture each second, and no SEI with the encoder's settings.
mux() {
	local name=$1 seconds=$2 source=$3 params=$4
	shift 4
	local common=log-level=error:pools=none:frame-threads=1:const-vbv=1
	local gop=keyint=10:min-keyint=10:scenecut=0:open-gop=0:bframes=0:repeat-headers=1:aud=1:info=0
	ffmpeg -nostdin -v error -y -f lavfi -i "$source" "$@" -t "$seconds" -pix_fmt yuv420p -bitexact \
		-c:v libx265 -preset ultrafast -x265-params "$common:$gop:$params" -f mpegts "$name.ts"
}

grey=color=gray:size=64x64:rate=10
noise=color=gray:size=128x96:rate=10,noise=all_seed=1:alls=60:allf=t
tone=(-f lavfi -i sine=frequency=440:sample_rate=48000 -c:a ac3 -b:a 64k)
# FFmpeg sends a table at the first packet after its period has run out, so 60 ms keeps within 100 ms.
tables=(-pat_period 0.06)
hrd=hrd=1:vbv-maxrate=200:vbv-bufsize=200

mux baseline 2 "$grey" "$hrd" "${tables[@]}" -muxrate 200k
mux tb-overflow 0.3 "$noise" hrd=1:vbv-maxrate=100:vbv-bufsize=100 "${tables[@]}" -muxrate 1000k
mux audio-overflow 1 "$grey" "$hrd" "${tone[@]}" "${tables[@]}" -muxrate 200k -pcr_period 60
mux underflow 0.3 "$noise" qp=30 "${tables[@]}" -muxrate 120k -pcr_period 60 -muxdelay 0.1
mux false-cbr 2 "$grey" hrd=1:bitrate=200:vbv-maxrate=200:vbv-bufsize=200 "${tables[@]}" -muxrate 200k
mux long-gop 4 "$grey" qp=30:keyint=35:min-keyint=35 "${tables[@]}" -muxrate 100k -pcr_period 60
mux settings-sei 1 "$grey" qp=30:info=1 "${tables[@]}" -muxrate 120k -pcr_period 60
mux long-delay 1 "$grey" qp=30 "${tables[@]}" -muxrate 120k -pcr_period 60 -muxdelay 3.5
mux rare-pcr 2 "$grey" qp=30 "${tables[@]}" -muxrate 160k -pcr_period 250
mux rare-tables 2 "$grey" qp=30 -pat_period 0.6 -muxrate 120k -pcr_period 60
