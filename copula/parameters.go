package copula

import (
	"math"

	"github.com/sklar/sklar/montecarlo"
)

// Parameter is one number of a model.
type Parameter struct {
	// Name is "theta", "nu", "rho(0,1)" and the like; indices count from 0.
	Name  string
	Value float64
	// StdErr is set by StdErrors, and is otherwise 0.
	StdErr float64
	// Warning is empty, or says why StdErr should not be trusted.
	Warning montecarlo.Warning `json:",omitzero"`
}

// Parameters lists the parameters of a copula of this package or of a [Parametric] one, and is
// nil for any other. Correlations come in the order (0,1), (0,2), …, (1,2), …, and ν last.
// A [Vine] lists those of each edge in turn, as in "theta[0,2|1]".
func Parameters(c Copula) []Parameter {
	m, err := asParametrised(c, "parameters")
	if err != nil {
		return nil
	}
	var list []Parameter
	for _, p := range m.parameters() {
		list = append(list, Parameter{Name: p.name, Value: p.value})
	}
	return list
}

// parametrised is a copula whose parameters can be read and moved.
type parametrised interface {
	Copula
	parameters() []parameter
	// withParameters returns the member of the family with other values of the parameters.
	withParameters(values []float64) (Copula, error)
}

// parametrisedOf returns the parameters' side of any copula that has one.
func parametrisedOf(c Copula) (parametrised, bool) {
	if m, ok := builtIn(c); ok {
		return m, true
	}
	own, ok := c.(Parametric)
	return usersFamily{own}, ok
}

// asParametrised is parametrisedOf for an ability that other copulas lack.
func asParametrised(c Copula, ability string) (parametrised, error) {
	m, ok := parametrisedOf(c)
	if users, isUsers := m.(usersFamily); ok && isUsers {
		return users, users.check()
	}
	return asModel(c, ability)
}

// noParameters supplies the methods of a model without parameters.
type noParameters struct{}

func (noParameters) parameters() []parameter { return nil }

func (noParameters) fromTau(int, float64) (Copula, error) { return nil, errNotByTau }

// parameter is a value and its range.
type parameter struct {
	name  string
	value float64
	// An end of the range may be infinite.
	lo, hi float64
	// isNu marks degrees of freedom, which come last but in a vine, may be +Inf, and are estimated as 1/ν.
	isNu bool
	// logarithmic marks a ratio in (0, ∞), for which only relative changes matter.
	logarithmic bool
	// foldsAtHi marks a range (-∞, hi] whose end a search is to reach.
	foldsAtHi bool
}

// unitAt returns the size of a change that matters at a value.
func (p parameter) unitAt(value float64) float64 {
	if p.logarithmic {
		return value
	}
	return 1 + math.Abs(value)
}

func valuesOf(parameters []parameter) []float64 {
	values := make([]float64, len(parameters))
	for i, p := range parameters {
		values[i] = p.value
	}
	return values
}

// atFree maps an unconstrained coordinate onto the range. The map folds back at a bound, so that an optimum there is a
// stationary point. An infinite value stays as it is.
func (p parameter) atFree(x float64) float64 {
	switch {
	case math.IsInf(p.value, 0):
		return p.value
	case p.logarithmic:
		return math.Exp(x)
	case p.foldsAtHi:
		return p.hi - math.Pow(math.Sinh(x), 2)
	case math.IsInf(p.lo, 0):
		return math.Sinh(x)
	case math.IsInf(p.hi, 0):
		return p.lo + math.Pow(math.Sinh(x), 2)
	}
	return min(p.hi, p.lo+(p.hi-p.lo)*math.Pow(math.Sin(x), 2))
}

// freeStart inverts atFree at the value. It keeps a little off a fold, where a search would find no slope.
func (p parameter) freeStart() float64 {
	const offOneBound, offTwoBounds = 0.05, 0.01
	switch {
	case math.IsInf(p.value, 0):
		return 0
	case p.logarithmic:
		return math.Log(p.value)
	case p.foldsAtHi:
		return max(offOneBound, math.Asinh(math.Sqrt(p.hi-p.value)))
	case math.IsInf(p.lo, 0):
		return math.Asinh(p.value)
	case math.IsInf(p.hi, 0):
		return max(offOneBound, math.Asinh(math.Sqrt(p.value-p.lo)))
	}
	angle := math.Asin(math.Sqrt((p.value - p.lo) / (p.hi - p.lo)))
	return min(max(angle, offTwoBounds), math.Pi/2-offTwoBounds)
}

// boundaryTolerance is the least that a search over several parameters can tell from a boundary.
const boundaryTolerance = 1e-7

// isBoundary reports whether a value is at an end of the range, or has run off towards an infinite one.
func (p parameter) isBoundary(value float64) bool {
	const farOff = 1e4
	if p.logarithmic { // a ratio's dependence grows as its square root does
		return max(value, 1/value) > farOff*farOff
	}
	return min(value-p.lo, p.hi-value) < boundaryTolerance || math.Abs(value) > farOff
}

// freeSpace has one unconstrained coordinate for each of some parameters.
type freeSpace []parameter

func (s freeSpace) start() []float64 {
	x := make([]float64, len(s))
	for i, p := range s {
		x[i] = p.freeStart()
	}
	return x
}

// values reads the first len(s) entries of x.
func (s freeSpace) values(x []float64) []float64 {
	values := make([]float64, len(s))
	for i, p := range s {
		values[i] = p.atFree(x[i])
	}
	return values
}

func (s freeSpace) onBoundary(x []float64) bool {
	for i, value := range s.values(x) {
		if s[i].isBoundary(value) {
			return true
		}
	}
	return false
}
