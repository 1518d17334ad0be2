package mxf

import (
	"encoding/binary"
	"io"
)

// FooterOffset is where the header partition says that the footer starts (ST 377-1 7.1), or 0 if it does not say.
func FooterOffset(file io.Reader) int64 {
	if _, _, ok := readKeyAndLength(file); !ok {
		return 0
	}
	var pack struct {
		MajorVersion, MinorVersion uint16
		KAGSize                    uint32
		ThisPartition              int64
		PreviousPartition          int64
		FooterPartition            int64
	}
	if binary.Read(file, binary.BigEndian, &pack) != nil {
		return 0
	}
	return pack.FooterPartition
}
