//go:build cgo

package test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pack/internal/mpegts"
)

// The CRCs are those of other people's encoders. The layer II cases take each table of bit allocations.
func TestAudioCRCsOfOtherEncoders(t *testing.T) {
	const layer2 = "-c:a libtwolame -error_protection 1 "
	each(t, map[string]string{
		"AC-3 at 44.1 kHz":      "-c:a ac3 -ar 44100",
		"E-AC-3":                "-c:a eac3",
		"layer II, table A":     layer2 + "-ac 2 -b:a 192k -mode joint_stereo",
		"layer II, table B":     layer2 + "-ac 2 -b:a 256k -ar 44100",
		"layer II, table C":     layer2 + "-b:a 48k",
		"layer II, table D":     layer2 + "-b:a 48k -ar 32000",
		"layer II at half rate": layer2 + "-ac 2 -b:a 64k -ar 24000",
	}, func(d *desk, options string) {
		d.ffmpeg(lavfi("anoisesrc=r=48000:d=1:seed=1"), options, "good.ts")
		equal(d, "a bad CRC before", slices.Contains(d.brokenRules("--profile h222 good.ts"), "audio.crc"), false)

		b, err := os.ReadFile(filepath.Join(d.dir, "good.ts"))
		if err != nil {
			d.Fatal(err)
		}
		// The PES header has 14 bytes, and each of these CRCs covers the eighth byte of a frame.
		const ffmpegPID, covered = 256, 14 + 7
		for packet := range slices.Chunk(b, mpegts.PacketSize) {
			if p := (*mpegts.Packet)(packet); p.PID() == ffmpegPID && p.Start() {
				p.Payload()[covered] ^= 1
			}
		}
		if err := os.WriteFile(filepath.Join(d.dir, "bad.ts"), b, 0o600); err != nil {
			d.Fatal(err)
		}
		equal(d, "a bad CRC after", slices.Contains(d.brokenRules("--profile h222 bad.ts"), "audio.crc"), true)
	})
}

// An E-AC-3 frame names its service after the mixing metadata.
func TestEAC3IsSignalledAsItsFramesSay(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(1), tone(440, 1), "-c:v mpeg2video -c:a eac3 -ac 6 -audio_service_type hi -dmix_mode ltrt in.mkv")
	d.pack("--audio-codec eac3 --audio-tracks 1,1 in.mkv out.ts")
	// The first track must become a main service, and the second stays one for the hearing impaired.
	d.contains(d.run(packPath, "verify --json out.ts").stdout, "service type 0|service type 3")
}

func TestRandomAccessWithoutPCRSaysHowToWaiveIt(t *testing.T) {
	d := newDesk(t)
	b, err := os.ReadFile("../testdata/streams/baseline.ts")
	if err != nil {
		t.Fatal(err)
	}
	const flagsByte = 5
	for packet := range slices.Chunk(b, mpegts.PacketSize) {
		if p := (*mpegts.Packet)(packet); p.Flags()&mpegts.RandomAccess != 0 {
			p[flagsByte] &^= byte(mpegts.HasPCR)
		}
	}
	if err := os.WriteFile(filepath.Join(d.dir, "in.ts"), b, 0o600); err != nil {
		t.Fatal(err)
	}
	d.contains(d.try(packPath, "verify in.ts").stdout, "Many channels on air|--ignore ts.random-access-pcr")
}

func TestGapsInEachAudioCodec(t *testing.T) {
	each(t, map[string]string{
		"E-AC-3":      "-c:a eac3",
		"layer III":   "-c:a libmp3lame -ar 44100",
		"AAC in ADTS": "-c:a aac",
		"AAC in LATM": "-c:a aac -mpegts_flags latm",
	}, func(d *desk, options string) {
		d.ffmpeg(tone(440, 3), options, "whole.ts")
		d.ffmpeg(tone(440, 3), "-af aselect=not(between(t\\,1\\,1.1)) -pes_payload_size 0", options, "gap.ts")
		equal(d, "a gap in the whole", slices.Contains(d.brokenRules("--profile h222 whole.ts"), "audio.gap"), false)
		equal(d, "a gap", slices.Contains(d.brokenRules("--profile h222 gap.ts"), "audio.gap"), true)
	})
}

func TestEAC3NeedsAMainServiceOnCable(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tone(440, 1), "-c:a eac3 -audio_service_type hi in.ts")
	d.contains(d.try(packPath, "verify in.ts").stdout, "audio.main-service")
}
