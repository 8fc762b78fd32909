package copula

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
)

// Rotated is a copula with some margins flipped: those coordinates are 1 - U.
// Flipping all of them gives the survival copula, which swaps the two tails.
// Flipping one of two turns positive dependence negative.
//
// The CDF has full relative accuracy for an elliptical, Plackett, FGM, Tawn, Galambos or Hüsler-
// Reiss base, and for an Archimedean one with up to 5 flipped coordinates below 1; with more, it
// has 0.3% or better, in any tail. For another base it is a sum of 2ᵏ terms with an absolute
// error near 1e-15·2ᵏ, up to k = 14, and beyond that a seeded simulation. [EstimateCDF] tells the
// error.
//
// The zero value is the survival Gumbel family, ready to be fitted.
//
// A draw or a density costs what it does for the base. See Nelsen, "An Introduction to Copulas"
// (2006), section 2.6.
type Rotated struct {
	base      Copula
	flipped   []int  // the coordinates, in order; nil if all are
	flip      []bool // the same by coordinate; nil for a family
	simulated *kendallSample
}

var _ interface {
	bulkDensity
	partlyConditioned
	flippable
	roughEvaluator
	sampledKendall
	slowCDF
	slowKendall
	rotation
	wrapper
	familyStorer
} = Rotated{}

func init() { register[Rotated](registry.Family{StoredAs: []string{"Survival", "Rotated"}}) }

// NewRotated flips the given coordinates of base, one or more. base may be a
// family's zero value: the result is then a family to fit.
func NewRotated(base Copula, flipped ...int) (Rotated, error) {
	if len(flipped) == 0 {
		return Rotated{}, fmt.Errorf("%w: no coordinate to flip; Survival flips them all",
			ErrParameter)
	}
	return rotate(base, slices.Sorted(slices.Values(flipped)))
}

// Survival flips every coordinate of base, which may be a family's zero value.
func Survival(base Copula) (Rotated, error) { return rotate(base, nil) }

func rotate(base Copula, flipped []int) (_ Rotated, err error) {
	defer recoverAsError(&err)
	if shape.IsNil(base) {
		return Rotated{}, checkUsable(base)
	}
	base = shape.ByValue(base)
	if layersOf[Rotated](base) >= MaxDepth {
		return Rotated{}, fmt.Errorf("%w: more than %d rotations of a rotation",
			ErrParameter, MaxDepth)
	}
	c := Rotated{base: base, flipped: flipped}
	if base.Dim() == 0 {
		return c, checkIndices(flipped, MaxDim)
	}
	c.flip, err = c.flipsFor(base.Dim())
	if err != nil {
		return Rotated{}, err
	}
	c.simulated = newKendallSample(c)
	return c, nil
}

// flipsFor tells, for each coordinate in a dimension, whether it is flipped.
func (c Rotated) flipsFor(dim int) ([]bool, error) {
	if err := checkIndices(c.flipped, dim); err != nil {
		return nil, err
	}
	flip := slices.Repeat([]bool{c.flipped == nil}, dim)
	for _, j := range c.flipped {
		flip[j] = true
	}
	return flip, nil
}

// unrotated returns the copula beneath any rotations.
func unrotated(c Copula) Copula {
	for {
		r, ok := c.(Rotated)
		if !ok {
			return c
		}
		c = r.base
	}
}

// Base returns the copula before flipping.
func (c Rotated) Base() Copula {
	if c.base == nil {
		return Gumbel{}
	}
	return c.base
}

// Flipped tells, for each coordinate, whether it is flipped.
func (c Rotated) Flipped() []bool { return slices.Clone(c.flip) }

// CDF returns the copula at u.
func (c Rotated) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c Rotated) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns the dimension.
func (c Rotated) Dim() int { return len(c.flip) }

// Fit fits the base to the flipped data.
func (c Rotated) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (_ Fitted, err error) {
	defer recoverAsError(&err)
	flipped, err := c.flipSample(u, opt)
	if err != nil {
		return Fitted{}, err
	}
	fit, err := c.Base().Fit(ctx, flipped, opt)
	if err != nil {
		return Fitted{}, err
	}
	fit.Copula, err = orNil(rotate(fit.Copula, c.flipped))
	return fit, err
}

// flipSample checks the data of a fit, and returns a flipped copy.
func (c Rotated) flipSample(u mat.Matrix, opt FitOptions) (mat.Matrix, error) {
	if opt.uneven(u) {
		h, err := observeHistory(c, u, opt)
		if err != nil {
			return nil, err
		}
		flip, err := c.flipsFor(h.cells.dim)
		if err != nil {
			return nil, err
		}
		return h.flipped(flip), nil
	}
	data, err := observeSample(c, u)
	if err != nil {
		return nil, err
	}
	c.flip, err = c.flipsFor(data.dim)
	if err != nil {
		return nil, err
	}
	return c.flipRows(data), nil
}

// KendallFunction returns P(C(U) ≤ t): by quadrature in dimension 2, and above it
// from a seeded simulation that is made once. See [EstimateKendall] for its error.
func (c Rotated) KendallFunction(t float64) float64 { return numericalKendall(c, t, c.simulated) }

// LogDensity returns the log density at u.
func (c Rotated) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample flips a sample of the base.
func (c Rotated) Sample(dst *mat.Dense, src rand.Source) {
	c.Base().Sample(dst, src)
	for i := range dst.RawMatrix().Rows {
		row := dst.RawRowView(i)
		for j, flip := range c.flip {
			if flip {
				row[j] = special.Inside(1 - row[j])
			}
		}
	}
}

// String returns the base and what is flipped.
func (c Rotated) String() string {
	if c.flipped == nil {
		return fmt.Sprint("Survival ", c.Base())
	}
	return fmt.Sprint(c.base, " flipped in ", c.flipped)
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Rotated) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Rotated) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// flipPoint flips the leading coordinates of a point in place.
func (c Rotated) flipPoint(u []prob) {
	for j := range u {
		u[j] = u[j].FlipIf(c.flip[j])
	}
}

// flipRows returns a flipped copy of the data.
func (c Rotated) flipRows(data *observations) *observations {
	return data.mapped(func(j int, p prob) prob { return p.FlipIf(c.flip[j]) })
}

func (c Rotated) logDensity(u []prob) float64 {
	flipped := slices.Clone(u)
	c.flipPoint(flipped)
	return logDensityOf(c.base, flipped)
}

func (c Rotated) logDensities(ctx context.Context, data *observations) ([]float64, error) {
	return logDensities(ctx, c.base, c.flipRows(data))
}

func (c Rotated) kendallSample() *kendallSample { return c.simulated }

func (Rotated) hasSlowCDF()     {}
func (Rotated) hasSlowKendall() {}

func (c Rotated) margin(indices []int) (Copula, error) {
	base, err := Margin(c.base, indices...)
	if err != nil {
		return nil, err
	}
	var flipped []int
	for place, j := range indices {
		if c.flip[j] {
			flipped = append(flipped, place)
		}
	}
	if flipped == nil {
		return base, nil
	}
	return orNil(rotate(base, flipped))
}

func (c Rotated) transform() (transform, error) { return c.flipAround(transformOf(c.base)) }

func (c Rotated) transformGiven(given, length int) (transform, error) {
	return c.flipAround(transformGiven(c.base, given, length))
}

// rowTransform is flipAround for many rows at once.
func (c Rotated) rowTransform(inverse bool) (rowTransform, error) {
	base, err := rowTransformOf(c.base, inverse)
	flipAll := func(data *observations) {
		for i := range data.rows() {
			c.flipPoint(data.row(i))
		}
	}
	return func(ctx context.Context, data *observations) error {
		flipAll(data)
		defer flipAll(data)
		return base(ctx, data)
	}, err
}

// flipAround flips before and after the base's transform: a flipped coordinate's conditional
// probability is the complement of the base's.
func (c Rotated) flipAround(base transform, err error) (transform, error) {
	if err != nil {
		return transform{}, err
	}
	forward := func(u []prob) {
		c.flipPoint(u)
		base.forward(u)
		c.flipPoint(u)
	}
	backward := func(u []prob, given int) {
		c.flipPoint(u)
		base.backward(u, given)
		c.flipPoint(u)
	}
	return transform{forward: forward, backward: backward}, nil
}

func (c Rotated) measures() pairMeasures { return measuresOf(c.base).flipped(c.flip[0], c.flip[1]) }

// fromTau reverses the sign of tau if one coordinate of a pair is flipped.
func (c Rotated) fromTau(dim int, tau float64) (Copula, error) {
	if c.flipped != nil && len(c.flipped) < dim {
		if dim > 2 {
			return nil, fmt.Errorf("%w: the pairs of %v cannot share one tau in dimension %d",
				ErrUnsupported, c, dim)
		}
		tau = -tau
	}
	base, err := FromTau(c.Base(), dim, tau)
	if err != nil {
		return nil, err
	}
	return orNil(rotate(base, c.flipped))
}

func (c Rotated) parameters() []parameter {
	base, ok := parametrisedOf(c.base)
	if !ok {
		return nil
	}
	return base.parameters()
}

func (c Rotated) withParameters(values []float64) (Copula, error) {
	base, ok := parametrisedOf(c.base)
	if !ok {
		return c, nil
	}
	moved, err := base.withParameters(values)
	if err != nil {
		return nil, err
	}
	return orNil(rotate(moved, c.flipped))
}

func (c Rotated) wrapped() Sampler { return c.base }

func (c Rotated) store() ([]byte, error) {
	if c.flipped == nil {
		return stored.Write("Survival", "base", c.base)
	}
	return stored.Write("Rotated", "base", c.base, "flipped", c.flipped)
}

func (Rotated) read(o *stored.Object, depth int) (Sampler, error) {
	sampler, err := readWrapped(o, "base", depth)
	if err != nil {
		return nil, err
	}
	base, _ := sampler.(Copula) // the constructors refuse nil
	if o.Type == "Survival" {
		return Survival(base)
	}
	return NewRotated(base, stored.Get[[]int](o, "flipped")...)
}

func (Rotated) familyType() string { return "RotatedFamily" }

// storeFamily writes an empty list of coordinates for all of them.
func (c Rotated) storeFamily(depth int) ([]byte, error) {
	if depth == maxWrapping {
		return nil, fmt.Errorf("%w: storing more than %d families within one another",
			ErrUnsupported, maxWrapping)
	}
	if err := storable(c.base, Gaussian{}); err != nil {
		return nil, err
	}
	base, err := writeFamily(c.base.(json.Marshaler), depth+1)
	if err != nil {
		return nil, err
	}
	flipped := append([]int{}, c.flipped...)
	return stored.Write(c.familyType(), "base", json.RawMessage(base), "flipped", flipped)
}

func (Rotated) readFamily(o *stored.Object, depth int) (Sampler, error) {
	if depth == maxWrapping {
		return nil, fmt.Errorf("more than %d families within one another", maxWrapping)
	}
	sampler, err := readFamily(stored.Get[json.RawMessage](o, "base"), depth+1)
	if err != nil {
		return nil, err
	}
	base, ok := sampler.(Copula)
	if !ok || base.Dim() > 0 {
		return nil, fmt.Errorf("its base is %v, want a family", sampler)
	}
	flipped := stored.Get[[]int](o, "flipped")
	if len(flipped) == 0 {
		return Survival(base)
	}
	return NewRotated(base, flipped...)
}

func (c Rotated) rotation() (Sampler, []bool) { return c.Base(), c.Flipped() }

func (c Rotated) structure(badDraw registry.BadDraw) *latent.Model {
	base := registry.Structure(c.base, badDraw)
	if base == nil {
		return nil
	}
	return base.Flip(c.flip)
}

func (Rotated) examples() registry.Examples {
	survivalJoe := example(Survival(example(NewJoe(2, 2))))
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(Survival(example(NewGumbel(3, 2)))),
			example(NewRotated(example(NewClayton(2, 2)), 0)),
			example(NewRotated(example(NewFrank(4, 3)), 1, 2)),
			example(NewRotated(example(NewStudentT(exampleMatrix(), 4)), 2)),
			example(NewRotated(survivalJoe, 1)),
			example(Survival(example(NewFullyNested(Gumbel{}, []float64{3, 1.5})))),
		},
		Rough: []registry.Sampler{example(Survival(MarshallOlkin{alpha: 0.6, beta: 0.2}))},
	}
}
