package verify

import "pack/internal/fault"

// profileSet says under which profiles a rule applies.
type profileSet uint8

const (
	cable profileSet = 1 << iota // scte215
	dvb
	h222

	broadcast    = cable | dvb
	everyProfile = cable | dvb | h222
)

// profile holds the limits that differ between profiles.
type profile struct {
	name           string
	set            profileSet // its own bit
	patInterval    instant
	pmtInterval    instant
	accessInterval instant // between random access points; 0 if there is no limit
}

var (
	cableProfile = profile{
		name:           "scte215",
		set:            cable,
		patInterval:    100 * millisecond, // SCTE 54 7.5
		pmtInterval:    400 * millisecond, // SCTE 54 7.5
		accessInterval: 3 * second,        // SCTE 215-2 6.4.2.3
	}
	dvbProfile = profile{
		name:           "dvb",
		set:            dvb,
		patInterval:    500 * millisecond, // TR 101 290 1.3a
		pmtInterval:    500 * millisecond, // TR 101 290 1.5a
		accessInterval: 5 * second,        // TS 101 154
	}
	h222Profile = profile{
		name: "h222",
		set:  h222,
		// H.222.0 sets no intervals, and no rule of this profile reports them.
		patInterval: dvbProfile.patInterval,
		pmtInterval: dvbProfile.pmtInterval,
	}

	profiles = []profile{cableProfile, dvbProfile, h222Profile}
)

func findProfile(name string) (profile, error) {
	if name == "" {
		return cableProfile, nil
	}
	for _, p := range profiles {
		if name == p.name {
			return p, nil
		}
	}
	return profile{}, fault.Usage.Errorf("unknown profile %q: choose scte215, dvb or h222", name)
}
