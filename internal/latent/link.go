package latent

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Link is the law of a name's own noise. Its CDF turns a score into a conditional probability.
type Link uint8

const (
	Normal   Link = iota // Φ(y)
	Largest              // exp(-e⁻ʸ), Gumbel's law of a maximum
	Smallest             // 1 - exp(-eʸ), its mirror image
)

// Mirror returns the law of minus the noise.
func (l Link) Mirror() Link { return [...]Link{Normal, Smallest, Largest}[l] }

// CDF returns the probability that the noise is at or below y.
func (l Link) CDF(y float64) float64 {
	switch l {
	case Normal:
		return special.NormalCDF(y)
	case Largest:
		return math.Exp(-math.Exp(-y))
	}
	return -math.Expm1(-math.Exp(y))
}

// Apply replaces each score by its CDF.
func (l Link) Apply(y []float64) {
	switch l {
	case Normal:
		vec.NormalCDF(y, y)
	case Largest:
		for range 2 {
			floats.Scale(-1, y)
			vec.Exp(y, y)
		}
	default:
		vec.Exp(y, y)
		floats.Scale(-1, y)
		vec.Expm1(y, y)
		floats.Scale(-1, y)
	}
}

// Quantile inverts CDF.
func (l Link) Quantile(p float64) float64 {
	switch l {
	case Normal:
		return special.NormalQuantile(p)
	case Largest:
		return -math.Log(-math.Log(p))
	}
	return math.Log(-math.Log1p(-p))
}

// A bracket table covers scores from -reach to reach, with fineness cells per unit.
const (
	reach, fineness = 8, 256
	cells           = 2 * reach * fineness
)

// tables holds what the screen needs of a link.
type tables struct {
	link Link
	// A score below origin + (k+1)·step has a probability of at most (limit+1)/256,
	// where steps gives the limit of cell k.
	origin, step float64
	steps        *vec.Steps
	// brackets bound the CDF within each cell. The end cells reach to infinity.
	brackets [cells]vec.Bracket
}

var tablesOf = [...]func() *tables{
	Normal:   sync.OnceValue(func() *tables { return newTables(Normal, 1.0/16) }),
	Largest:  sync.OnceValue(func() *tables { return newTables(Largest, 1.0/16) }),
	Smallest: sync.OnceValue(func() *tables { return newTables(Smallest, 1.0/8) }),
}

func newTables(l Link, step float64) *tables {
	const slack = 1e-9 // for the rounding of a score, and of its cell
	t := &tables{link: l, origin: l.Quantile(1.0/256) - step - 1e-6, step: step}
	var limits [64]uint8
	for k := range limits {
		limits[k] = uint8(min(255, 256*l.CDF(t.origin+float64(k+1)*step+slack)))
	}
	limits[63] = 255
	t.steps = vec.NewSteps(limits)
	for k := range t.brackets {
		y := float64(k)/fineness - reach
		t.brackets[k].Lo, t.brackets[k].Hi = l.CDF(y-slack), l.CDF(y+1.0/fineness+slack)
	}
	t.brackets[0].Lo, t.brackets[cells-1].Hi = 0, 2
	return t
}

// below reports whether level < CDF(y), which the table nearly always settles.
func (t *tables) below(level, y float64) bool {
	b := &t.brackets[vec.Cell(y*fineness+reach*fineness)]
	return level < b.Hi && (level < b.Lo || level < t.link.CDF(y))
}
