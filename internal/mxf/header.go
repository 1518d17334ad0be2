// Package mxf reads the header metadata of an MXF file (SMPTE ST 377-1), for the items that libav passes over.
package mxf

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
)

// Item names a property whose local tag the primer pack assigns. It is the last eight bytes of its universal label.
type Item string

// Set is the values of one local set, by their tags.
type Set map[uint16][]byte

// Header is the metadata of the header partition.
type Header struct {
	tags     map[Item]uint16
	sets     map[string]Set // by instance UID
	packages map[string]Set // by package UID
	material []Set
}

// Static local tags (ST 377-1 Annexes A to F).
const (
	tagInstanceUID     = 0x3C0A
	tagPackageUID      = 0x4401
	tagTracks          = 0x4403
	tagDescriptor      = 0x4701
	tagTrackID         = 0x4801
	tagSequence        = 0x4803
	tagComponents      = 0x1001
	tagSourcePackageID = 0x1101
	tagSourceTrackID   = 0x1102
	tagFileDescriptors = 0x3F01
	tagLinkedTrackID   = 0x3006
)

const subDescriptors Item = "\x06\x01\x01\x04\x06\x10\x00\x00"

const (
	keyLen = 16
	// Every key starts with this, and a local set's goes on with the second.
	keyPrefix      = "\x06\x0E\x2B\x34"
	localSetPrefix = keyPrefix + "\x02\x53"
	// How the second halves of keys start.
	primerKey          = "\x0D\x01\x02\x01\x01\x05"
	materialPackageKey = "\x0D\x01\x01\x01\x01\x01\x36"
	essenceKey         = "\x0D\x01\x03\x01"

	// maxHeader is far above any header metadata, and keeps the search away from the essence.
	maxHeader = 16 << 20
	// batchHeaderLen is the count and the size that come before the elements of a batch or an array.
	batchHeaderLen = 8
)

// ReadHeader returns what it has read if the file is cut short or malformed.
func ReadHeader(file io.Reader) Header {
	h := Header{
		tags:     map[Item]uint16{},
		sets:     map[string]Set{},
		packages: map[string]Set{},
	}
	r := bufio.NewReader(io.LimitReader(file, maxHeader))
	for {
		key, length, ok := readKeyAndLength(r)
		if !ok || strings.HasPrefix(key[keyLen/2:], essenceKey) {
			return h
		}
		value, err := io.ReadAll(io.LimitReader(r, length))
		switch {
		case err != nil:
			return h
		case strings.HasPrefix(key[keyLen/2:], primerKey):
			h.addPrimer(value)
		case strings.HasPrefix(key, localSetPrefix):
			h.addSet(key, value)
		}
	}
}

// readKeyAndLength reads a length in the basic encoding rules (SMPTE ST 336).
func readKeyAndLength(r io.Reader) (key string, length int64, ok bool) {
	const longForm = 0x80
	var start [keyLen + 1]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || !bytes.HasPrefix(start[:], []byte(keyPrefix)) {
		return "", 0, false
	}
	key = string(start[:keyLen])
	if start[keyLen] < longForm {
		return key, int64(start[keyLen]), true
	}
	var field [8]byte
	size := int(start[keyLen] - longForm)
	if size > len(field) {
		return "", 0, false
	}
	_, err := io.ReadFull(r, field[len(field)-size:])
	length = int64(binary.BigEndian.Uint64(field[:]))
	return key, length, err == nil && length >= 0
}

// elements parts a batch or an array whose elements have this size.
func elements(value []byte, size int) [][]byte {
	body := value[min(batchHeaderLen, len(value)):]
	return slices.Collect(slices.Chunk(body[:len(body)/size*size], size))
}

func (h *Header) addPrimer(value []byte) {
	const tagLen = 2
	for _, entry := range elements(value, tagLen+keyLen) {
		h.tags[Item(entry[tagLen+keyLen/2:])] = binary.BigEndian.Uint16(entry)
	}
}

func (h *Header) addSet(key string, value []byte) {
	const tagAndLength = 4
	set := Set{}
	for len(value) >= tagAndLength {
		end := min(tagAndLength+int(binary.BigEndian.Uint16(value[2:])), len(value))
		set[binary.BigEndian.Uint16(value)] = value[tagAndLength:end]
		value = value[end:]
	}
	if uid := set[tagInstanceUID]; len(uid) > 0 {
		h.sets[string(uid)] = set
	}
	if uid := set[tagPackageUID]; len(uid) > 0 {
		h.packages[string(uid)] = set
	}
	if strings.HasPrefix(key[keyLen/2:], materialPackageKey) {
		h.material = append(h.material, set)
	}
}

// follow returns the sets that a list of references names.
func (h *Header) follow(references []byte) []Set {
	var sets []Set
	for _, uid := range elements(references, keyLen) {
		sets = append(sets, h.sets[string(uid)])
	}
	return sets
}

// Value is nil if the set lacks the item.
func (h *Header) Value(set Set, item Item) []byte {
	tag, known := h.tags[item]
	if !known {
		return nil
	}
	return set[tag]
}

// SubDescriptors lists those of a descriptor.
func (h *Header) SubDescriptors(descriptor Set) []Set {
	return h.follow(h.Value(descriptor, subDescriptors))
}

// Descriptor describes the essence that the material package's track with this id plays. It may be nil.
func (h *Header) Descriptor(trackID uint32) Set {
	if len(h.material) == 0 {
		return nil
	}
	for _, track := range h.follow(h.material[0][tagTracks]) {
		if !bytes.Equal(track[tagTrackID], binary.BigEndian.AppendUint32(nil, trackID)) {
			continue
		}
		for _, clip := range h.follow(h.sets[string(track[tagSequence])][tagComponents]) {
			if descriptor := h.clipDescriptor(clip); descriptor != nil {
				return descriptor
			}
		}
	}
	return nil
}

func (h *Header) clipDescriptor(clip Set) Set {
	source := h.packages[string(clip[tagSourcePackageID])]
	descriptor := h.sets[string(source[tagDescriptor])]
	if descriptor[tagFileDescriptors] == nil {
		return descriptor
	}
	for _, one := range h.follow(descriptor[tagFileDescriptors]) {
		if bytes.Equal(one[tagLinkedTrackID], clip[tagSourceTrackID]) {
			return one
		}
	}
	return nil
}
