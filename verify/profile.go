package verify

import (
	"pack/internal/fault"
)

// profileSet says under which profiles a rule applies.
type profileSet uint8

const (
	cable profileSet = 1 << iota
	dvb
	mpeg

	broadcast = cable | dvb
	all       = cable | dvb | mpeg
)

// profile holds the limits that differ between profiles.
type profile struct {
	name                     string
	set                      profileSet
	patInterval, pmtInterval instant
	accessInterval           instant // between random access points
}

var profiles = []profile{
	{"scte215", cable, 100 * millisecond, 400 * millisecond, 3 * second},
	{"dvb", dvb, 500 * millisecond, 500 * millisecond, 5 * second},
	{"h222", mpeg, 500 * millisecond, 500 * millisecond, 0},
}

func findProfile(name string) (profile, error) {
	for _, p := range profiles {
		if name == p.name || name == "" {
			return p, nil
		}
	}
	return profile{}, fault.Usage.Errorf("unknown profile %q: choose scte215, dvb or h222", name)
}
