package vine

import (
	"cmp"
	"slices"
	"sync"

	"github.com/sklar/sklar/internal/pair"
)

// Model is a vine with its pair copulas. It is immutable, and safe for concurrent use.
type Model struct {
	*Structure
	// Sampling is the vine's own order: 0, 1, 2, … if the trees allow it, and otherwise as near to that as they do.
	Sampling Order
	// The programs for that order, each compiled when it is first needed.
	Density, Forward, Inverse func() *Program

	kernels []pair.Kernel // of (A, B); nil for independence
	swapped []pair.Kernel // of (B, A)
}

// NewModel takes the kernel of each of s.Edges, which is nil for independence. It keeps both arguments.
func NewModel(s *Structure, kernels []pair.Kernel) *Model {
	m := &Model{Structure: s, kernels: kernels, swapped: make([]pair.Kernel, len(kernels))}
	for e, kernel := range kernels {
		if kernel != nil {
			m.swapped[e] = kernel.Swapped()
		}
	}
	m.Sampling = s.Order(cmp.Less[int])
	m.Density = sync.OnceValue(m.compileDensity)
	m.Forward = sync.OnceValue(func() *Program { return m.CompileForward(m.Sampling) })
	m.Inverse = sync.OnceValue(func() *Program { return m.CompileInverse(m.Sampling, 0) })
	return m
}

// Feeding looks for a dependent edge that has a result of a marked edge as an argument, also through independent ones.
func (m *Model) Feeding(marked func(e int) bool) (source, target Edge, found bool) {
	origin := map[conditional]int{}
	for e, edge := range m.Edges {
		ofA, ofB := m.results(e)
		results := []conditional{ofA, ofB}
		for k, argument := range []conditional{edge.first, edge.second} {
			from, isMarked := origin[argument]
			switch {
			case isMarked && m.kernels[e] != nil:
				return m.Edges[from], edge, true
			case isMarked:
				origin[results[k]] = from
			case marked(e):
				origin[results[k]] = e
			}
		}
	}
	return Edge{}, Edge{}, false
}

// compileDensity returns the program that reads a point, and adds up its log density.
func (m *Model) compileDensity() *Program {
	c := newCompiler(m)
	c.withDensity = true
	for place, j := range m.Sampling.Variables {
		c.ascend(j, m.Sampling.chains[place])
	}
	return c.finish()
}

// CompileForward returns the Rosenblatt transform of the variables of an order. It reads a point and writes uniforms.
func (m *Model) CompileForward(order Order) *Program {
	c := newCompiler(m)
	for place, j := range order.Variables {
		c.write(writeUniform, j, c.ascend(j, order.chains[place]))
	}
	return c.finish()
}

// CompileInverse returns the inverse of that. It reads the point of the first given variables, and for the others reads
// uniforms and writes the point.
func (m *Model) CompileInverse(order Order, given int) *Program {
	c := newCompiler(m)
	for place, j := range order.Variables {
		if place < given {
			c.ascend(j, order.chains[place])
		} else {
			c.write(writePoint, j, c.descend(j, order.chains[place]))
		}
	}
	return c.finish()
}

// compiler writes the steps of a program. Until finish, each result has a register of its own.
type compiler struct {
	model       *Model
	steps       []step
	registers   int
	holding     []register // by conditional
	withDensity bool
}

func newCompiler(m *Model) *compiler {
	return &compiler{model: m, holding: make([]register, m.Dim+2*len(m.Edges))}
}

func (c *compiler) newRegister() register {
	c.registers++
	return register(c.registers)
}

func (c *compiler) read(op operation, j int) register {
	result := c.newRegister()
	c.steps = append(c.steps, step{op: op, variable: j, ownOut: result})
	return result
}

func (c *compiler) write(op operation, j int, from register) {
	c.steps = append(c.steps, step{op: op, variable: j, ownIn: from})
}

// link is an edge as one of its two variables sees it. The other is its partner.
type link struct {
	kernel pair.Kernel // of (partner, variable)
	// The partner's argument of the edge, and the edge's results.
	partnerBelow           conditional
	partnerAbove, ownAbove conditional
}

func (m *Model) linkOf(e, j int) link {
	edge := m.Edges[e]
	ofA, ofB := m.results(e)
	if j == edge.B {
		return link{
			kernel:       m.kernels[e],
			partnerBelow: edge.first,
			partnerAbove: ofA,
			ownAbove:     ofB,
		}
	}
	return link{
		kernel:       m.swapped[e],
		partnerBelow: edge.second,
		partnerAbove: ofB,
		ownAbove:     ofA,
	}
}

// ascend reads variable j, and conditions it on one more partner at each edge of its chain. It returns its probability
// given all earlier variables.
func (c *compiler) ascend(j int, chain []int) register {
	own := c.read(readPoint, j)
	c.holding[j] = own
	for _, e := range chain {
		l := c.model.linkOf(e, j)
		partner := c.holding[l.partnerBelow]
		if l.kernel != nil {
			s := step{op: evaluate, kernel: l.kernel, partnerIn: partner, ownIn: own}
			s.withDensity = c.withDensity
			s.partnerOut = c.newRegister()
			s.ownOut = c.newRegister()
			c.steps = append(c.steps, s)
			partner = s.partnerOut
			own = s.ownOut
		}
		c.holding[l.partnerAbove] = partner
		c.holding[l.ownAbove] = own
	}
	return own
}

// descend inverts ascend. It reads the uniform of variable j, and returns the variable.
func (c *compiler) descend(j int, chain []int) register {
	own := c.read(readUniform, j)
	for _, e := range slices.Backward(chain) {
		l := c.model.linkOf(e, j)
		c.holding[l.ownAbove] = own
		partner := c.holding[l.partnerBelow]
		if l.kernel != nil {
			s := step{op: invert, kernel: l.kernel, partnerIn: partner, ownIn: own}
			s.partnerOut = c.newRegister()
			s.ownOut = c.newRegister()
			c.steps = append(c.steps, s)
			partner = s.partnerOut
			own = s.ownOut
		}
		c.holding[l.partnerAbove] = partner
	}
	c.holding[j] = own
	return own
}

// finish drops the work that nothing depends on, and lets results share registers. It goes backwards, so a register is
// taken at the last use of a result, and is free again above the step that makes it.
func (c *compiler) finish() *Program {
	p := &Program{}
	shared := make([]register, c.registers+1) // none, for a result that no later step uses
	var free []register
	use := func(r register) register {
		if r == none || shared[r] != none {
			return shared[r]
		}
		if len(free) == 0 {
			p.registers++
			free = append(free, register(p.registers))
		}
		shared[r] = free[len(free)-1]
		free = free[:len(free)-1]
		return shared[r]
	}
	for _, s := range slices.Backward(c.steps) {
		isOutput := s.op == writePoint || s.op == writeUniform || s.withDensity
		if !isOutput && shared[s.ownOut] == none && shared[s.partnerOut] == none {
			continue
		}
		if s.op == invert {
			use(s.ownOut) // the partner's result is worked out from it
		}
		s.ownOut = shared[s.ownOut]
		s.partnerOut = shared[s.partnerOut]
		s.ownIn = use(s.ownIn)
		s.partnerIn = use(s.partnerIn)
		for _, made := range []register{s.ownOut, s.partnerOut} {
			if made != none {
				free = append(free, made)
			}
		}
		p.steps = append(p.steps, s)
	}
	slices.Reverse(p.steps)
	return p
}
