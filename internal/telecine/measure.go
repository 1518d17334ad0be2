package telecine

// Luma is a picture's brightness in eight bits, row after row. It has every line, but may be narrower than its source.
type Luma struct {
	Samples []byte
	Width   int
}

func (l Luma) height() int { return len(l.Samples) / l.Width }

func (l Luma) row(y int) []byte { return l.Samples[y*l.Width : (y+1)*l.Width] }

// Parity is 0 for the top field, whose lines have even numbers, and 1 for the bottom one.
type Parity int

// The two fields.
const (
	Top Parity = iota
	Bottom
)

// Other is the opposite field.
func (p Parity) Other() Parity { return 1 - p }

// blocks has a mean, in levels of luma, for each block of a picture. It is nil where there is nothing to compare with.
type blocks []float32

// A block is small enough that a small thing which moves stands out from noise.
const (
	blockWidth  = 8
	blockHeight = 16
)

func (b blocks) mean() float64 {
	var sum float64
	for _, v := range b {
		sum += float64(v)
	}
	return sum / float64(max(len(b), 1))
}

func (b blocks) peak() float64 {
	var peak float32
	for _, v := range b {
		peak = max(peak, v)
	}
	return float64(peak)
}

// Measures compares a frame with the one before it.
type Measures struct {
	// change is how much each field differs from the same field of the frame before.
	change [2]blocks
	// comb is that of the frame, and crossComb that of each field when it is woven with the other of the frame before.
	comb      blocks
	crossComb [2]blocks
}

// Measure takes two frames of one size. The previous has no samples if there is none.
func Measure(previous, current Luma) *Measures {
	m := &Measures{comb: comb([2]Luma{current, current})}
	if len(previous.Samples) == 0 {
		return m
	}
	m.change = [2]blocks{change(previous, current, Top), change(previous, current, Bottom)}
	m.crossComb = [2]blocks{comb([2]Luma{current, previous}), comb([2]Luma{previous, current})}
	return m
}

// grid adds up the rows of a picture into blocks.
type grid struct {
	blocks
	across int
	// The lines from top up to bottom count. Those outside may hold line 21, or a tape's head switch.
	top, bottom int
}

func newGrid(l Luma) grid {
	const edgeShare = 60
	edge := l.height()/edgeShare + 1
	g := grid{
		across: (l.Width + blockWidth - 1) / blockWidth,
		top:    edge,
		bottom: l.height() - edge,
	}
	g.blocks = make(blocks, g.across*(l.height()/blockHeight+1))
	return g
}

func (g grid) add(x, y, sum int, samplesInBlock float32) {
	g.blocks[y/blockHeight*g.across+x/blockWidth] += float32(sum) / samplesInBlock
}

func change(previous, current Luma, parity Parity) blocks {
	g := newGrid(current)
	for y := g.top + (g.top+int(parity))%2; y < g.bottom; y += 2 {
		before, now := previous.row(y), current.row(y)
		for left := 0; left < len(now); left += blockWidth {
			sum := 0
			for x := left; x < min(left+blockWidth, len(now)); x++ {
				difference := int(now[x]) - int(before[x])
				sum += max(difference, -difference)
			}
			g.add(left, y, sum, blockWidth*blockHeight/2)
		}
	}
	return g.blocks
}

// comb weaves the top field of one picture with the bottom field of another. It measures how far each sample lies
// outside the range of those above and below it, which is not at all on a slope or an edge.
func comb(fields [2]Luma) blocks {
	g := newGrid(fields[Top])
	for y := g.top; y < g.bottom; y++ {
		line := fields[y%2].row(y)
		above, below := fields[1-y%2].row(y-1), fields[1-y%2].row(y+1)
		for left := 0; left < len(line); left += blockWidth {
			sum := 0
			for x := left; x < min(left+blockWidth, len(line)); x++ {
				a, b, own := int(above[x]), int(below[x]), int(line[x])
				sum += max(min(a, b)-own, own-max(a, b), 0)
			}
			g.add(left, y, sum, blockWidth*blockHeight)
		}
	}
	return g.blocks
}

// FirstField finds the order of the fields from the motion near frames[i]. It reports false if too little moves.
// A frame's first field is nearer in time to the frame before than its second is, and so combs less with it.
func FirstField(frames []*Measures, i int) (Parity, bool) {
	const (
		nearby     = 4 // frames, so that an edit which changes the order is followed
		convincing = 0.4
	)
	for _, reach := range []int{nearby, Reach} {
		var votes float64
		for _, m := range frames[max(i-reach, 0):min(i+reach+1, len(frames))] {
			moving := larger(m.change[Top], m.change[Bottom])
			top := m.crossComb[Top].meanWhere(moving)
			bottom := m.crossComb[Bottom].meanWhere(moving)
			votes += (bottom - top) / (bottom + top + noise)
		}
		switch {
		case votes > convincing:
			return Top, true
		case votes < -convincing:
			return Bottom, true
		}
	}
	return Top, false
}

// larger takes the larger value of each block. Either may be nil.
func larger(a, b blocks) blocks {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	out := make(blocks, len(a))
	for i := range a {
		out[i] = max(a[i], b[i])
	}
	return out
}

// meanWhere weighs each block by how much it moves, so that still detail does not pass for combing.
func (b blocks) meanWhere(moving blocks) float64 {
	var sum, weights float32
	for i := range min(len(b), len(moving)) {
		weight := moving[i] * moving[i]
		sum += weight * b[i]
		weights += weight
	}
	if weights == 0 {
		return 0
	}
	return float64(sum / weights)
}
