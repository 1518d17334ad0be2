package main

import (
	"io"
	"os"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/outfile"
)

// checkNotASource refuses an OUTPUT that holds something other than a transport stream. If OUTPUT is forgotten, the
// last source stands in its place, and --force must not cost that source.
func checkNotASource(output string) error {
	info, err := os.Stat(output)
	mayBeSource := err == nil && info.Mode().IsRegular() && info.Size() > 0 && !outfile.IsStdout(output)
	if !mayBeSource || startsWithPackets(output) {
		return nil
	}
	return fault.Usage.Errorf("%q would be the OUTPUT, but it exists and is not a transport stream, so even --force "+
		"does not replace it: end the command with the name of the stream to write", output)
}

// startsWithPackets is false for a file that cannot be read. Packets further in do not count, since flat grey
// in raw video is a run of sync bytes.
func startsWithPackets(path string) bool {
	const headBytes = 4096 // some twenty packets
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	head, err := io.ReadAll(io.LimitReader(f, headBytes))
	if err != nil {
		return false
	}
	var packets int
	framer := mpegts.Framer{
		Packets:  func(run []byte, stride int) { packets += len(run) / stride },
		LostSync: func(int64, int64) {},
	}
	if framer.Add(head) != nil || framer.Close() != nil {
		return false
	}
	const timeCodeBytes = 4 // before each packet of the 192-byte form
	return packets > 0 && framer.First() <= timeCodeBytes
}
