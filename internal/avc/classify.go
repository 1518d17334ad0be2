package avc

import (
	"slices"

	"pack/internal/nal"
)

// Classifier gives each unit's part in finding access units (7.4.1.2.3). The zero value is ready.
// It takes a slice at macroblock 0 to begin a layer's picture, so arbitrary slice order misleads it.
type Classifier struct {
	// seen lists the layers that the access unit has had so far.
	seen []layerKey
	// All layers of an access unit share one temporal_id, which a base slice has only in its prefix unit.
	temporalID, prefixID optionalID
}

type optionalID struct {
	id    uint8
	known bool
}

type layerKey struct {
	kind  Type // 0 for the base
	order int  // DQId
	view  int
}

// Classify needs the first five bytes of each unit, in order.
func (c *Classifier) Classify(unit []byte) nal.Role {
	h, ok := ParseHeader(unit)
	switch t := h.Type; {
	case !ok:
	case t == TypeAUD || t == TypeLayerDelimiter:
		c.seen = c.seen[:0]
		return nal.RoleDelimiter
	case t == TypePrefix:
		c.prefixID = optionalID{h.TemporalID, true}
		return nal.RoleLeading
	case t >= TypeSEI && t <= TypePPS || t >= 13 && t <= 18:
		return nal.RoleLeading
	case t.VCL():
		return c.slice(h, unit)
	}
	return nal.RoleOther
}

func (c *Classifier) slice(h Header, unit []byte) nal.Role {
	const maxLayers = 128
	key, temporal := layerKey{}, c.prefixID
	if c.prefixID = (optionalID{}); h.Type.Enhancement() {
		key, temporal = layerKey{h.Type, int(h.Dependency)<<4 | int(h.Quality), h.View}, optionalID{h.TemporalID, true}
	}
	if !h.FirstSlice(unit) {
		return nal.RoleSlice
	}
	// Layers come in rising order, so one that does not rise begins the next access unit.
	opens := len(c.seen) == 0 || len(c.seen) == maxLayers || key.kind == 0 || temporal.known && c.temporalID.known && temporal != c.temporalID ||
		slices.ContainsFunc(c.seen, func(k layerKey) bool { return k == key || k.order > key.order })
	if c.temporalID = temporal; opens {
		c.seen = append(c.seen[:0], key)
		return nal.RoleFirstSlice
	}
	c.seen = append(c.seen, key)
	return nal.RoleSlice
}
