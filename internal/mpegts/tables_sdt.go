package mpegts

import (
	"math"

	"pack/internal/bits"
)

// Service is a running television service in DVB's service description table (EN 300 468 5.2.3).
type Service struct {
	Program uint16
	Video   StreamType
	Name    string
}

// SDTSections returns the whole sections of an SDT.
func SDTSections(transportStream uint16, services []Service) [][]byte {
	var entries [][]byte
	for _, s := range services {
		entries = append(entries, s.marshal())
	}
	return sectionsOf(TableSDT, transportStream, sdtHead(), entries)
}

// MarshalSDT returns the body of an SDT section for one service.
func MarshalSDT(program uint16, video StreamType, name string) []byte {
	service := Service{
		Program: program,
		Video:   video,
		Name:    name,
	}
	return append(sdtHead(), service.marshal()...)
}

// ServiceNameFits reports whether a service descriptor can hold the name.
func ServiceNameFits(name string) bool {
	return len(Service{Name: name}.descriptor().Data) <= math.MaxUint8
}

// sdtHead is what comes before the services in each section.
func sdtHead() []byte {
	const temporaryNetwork = 0xFF01
	var w bits.Writer
	w.U(16, temporaryNetwork) // original_network_id
	w.Ones(8)
	return w.Bytes()
}

func (s Service) marshal() []byte {
	loop := Descriptors{s.descriptor()}.Append(nil)
	var w bits.Writer
	w.U(16, int64(s.Program))
	w.U(8, 0xFC) // no EIT
	w.U(4, 8)    // running, and free to air
	w.U(12, int64(len(loop)))
	return append(w.Bytes(), loop...)
}

// descriptor is the service_descriptor, with no provider's name (EN 300 468 6.2.33).
func (s Service) descriptor() Descriptor {
	const (
		serviceHEVC = 0x1F
		serviceAVC  = 0x19
		utf8Table   = "\x15"
	)
	kind := byte(serviceHEVC)
	if s.Video == TypeAVC {
		kind = serviceAVC
	}
	name := s.Name
	if Printable([]byte(name)) != name {
		name = utf8Table + name
	}
	return Descriptor{TagService, append([]byte{kind, 0, byte(len(name))}, name...)}
}
