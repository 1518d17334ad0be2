package avc

// Layer says which sub-bitstream of H.222.0 a slice belongs to. The zero value is the base layer or view.
type Layer struct {
	// Kind is 0 for the base, which also has the quality layers of dependency_id 0.
	Kind LayerKind
	// ID is the dependency_id or the view_id.
	ID int
}

// LayerKind is an annex of H.264.
type LayerKind uint8

// The kinds of layer above the base.
const (
	SVC LayerKind = iota + 1
	MVC
	MVCD
)

func (k LayerKind) String() string { return [...]string{"AVC", "SVC", "MVC", "MVCD"}[k] }

// Layer is that of a slice with this header.
func (h Header) Layer() Layer {
	switch {
	case !h.Type.Enhancement() || h.Scalable && h.Dependency == 0:
		return Layer{}
	case h.Scalable:
		return Layer{SVC, int(h.Dependency)}
	case h.Type == TypeDepthSlice:
		return Layer{MVCD, h.View}
	}
	return Layer{MVC, h.View}
}
