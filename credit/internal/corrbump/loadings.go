package corrbump

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

const (
	// highest is the most to which a correlation common to all pairs is raised. Quadrature needs ever more nodes
	// towards 1.
	highest = 0.99 + rounding
	// largestMatrix bounds the matrices that are factorised, since a context cannot stop that.
	largestMatrix = 250
	// rounding is the error allowed in a variance or an eigenvalue.
	rounding = 1e-12
)

// byFactors adds a factor on which every name loads by √Point, and takes its variance from the name's own.
func byFactors(model *latent.Model) (Bump, montecarlo.Warning) {
	if model.Factors > largestMatrix {
		return Bump{}, TooLarge
	}
	loadings := independentLoadings(model)
	if rho, isCommon := commonCorrelation(loadings); isCommon {
		return byCommonCorrelation(model, rho)
	}
	widened := mat.DenseCopyOf(loadings)
	for i := range model.Dim {
		if own := model.Name(i).Own; own*own < Point-rounding {
			return Bump{}, NoRoom
		}
		widened.Set(i, model.Factors, math.Sqrt(Point))
	}
	moved := onPrincipalAxes(widened)
	bump, why := newBump(nearestTo(moved, loadings), moved, model.Nu, 1)
	_, factors := moved.Dims()
	bump.SlightFactor = factors > model.Factors
	return bump, why
}

// independentLoadings returns a model's loadings on independent factors, and a last column of zeros.
func independentLoadings(model *latent.Model) *mat.Dense {
	loadings := mat.NewDense(model.Dim, model.Factors+1, nil)
	if model.Factors == 0 {
		return loadings
	}
	root := spectrumOf(symmetric(model.Factors, model.FactorCorrelation)).root(0)
	for i := range model.Dim {
		name := model.Name(i)
		scale := name.Scale
		if name.Flipped {
			scale = -scale
		}
		row := loadings.RawRowView(i)[:model.Factors]
		for k, loading := range name.Row {
			floats.AddScaled(row, scale*loading, root.RawRowView(name.Factor(k)))
		}
	}
	return loadings
}

// commonCorrelation returns that of every pair, if all names have the same loadings.
func commonCorrelation(loadings *mat.Dense) (rho float64, isCommon bool) {
	names, _ := loadings.Dims()
	first := loadings.RawRowView(0)
	for i := range names {
		if !floats.Equal(loadings.RawRowView(i), first) {
			return 0, false
		}
	}
	return floats.Dot(first, first), true
}

// byCommonCorrelation moves a model in which all pairs have the correlation rho. It stays on one factor.
func byCommonCorrelation(model *latent.Model, rho float64) (Bump, montecarlo.Warning) {
	sign := 1.0
	if rho+Point > highest {
		sign = -1
	}
	column := func(rho float64) *mat.Dense {
		loadings := make([]float64, model.Dim)
		floats.AddConst(math.Sqrt(rho), loadings)
		return mat.NewDense(model.Dim, 1, loadings)
	}
	return newBump(column(rho), column(rho+sign*Point), model.Nu, sign)
}

// onPrincipalAxes returns the same copula's loadings on as few factors as can be, from the largest to the smallest.
func onPrincipalAxes(loadings *mat.Dense) *mat.Dense {
	var gram mat.SymDense
	gram.SymOuterK(1, loadings.T())
	s := spectrumOf(&gram)
	largest := floats.Max(s.values)
	rank := floats.Count(func(value float64) bool { return value > rounding*largest }, s.values)

	factors := len(s.values)
	axes := mat.NewDense(factors, rank, nil)
	for k := range rank {
		axes.SetCol(k, mat.Col(nil, factors-1-k, &s.vectors))
	}
	var rotated mat.Dense
	rotated.Mul(loadings, axes)
	return &rotated
}

// nearestTo rotates some loadings as near to a target as can be: the orthogonal Procrustes problem. Their columns must
// be combinations of the target's.
func nearestTo(target, loadings *mat.Dense) *mat.Dense {
	var cross, left, right, rotated mat.Dense
	cross.Mul(loadings.T(), target)
	var svd mat.SVD
	if !svd.Factorize(&cross, mat.SVDThin) {
		panic("corrbump: the singular values of the loadings do not converge")
	}
	svd.UTo(&left)
	svd.VTo(&right)
	rotated.Product(loadings, &left, right.T())
	return &rotated
}

// byMatrix moves every entry of a full matrix, up if that leaves a correlation matrix, and otherwise down.
func byMatrix(dim int, correlation func(i, j int) float64, nu float64) (Bump, montecarlo.Warning) {
	if dim > largestMatrix {
		return Bump{}, TooLarge
	}
	unmoved := spectrumOf(symmetric(dim, correlation))
	for _, sign := range []float64{1, -1} {
		moved := spectrumOf(symmetric(dim, func(i, j int) float64 { return correlation(i, j) + sign*Point }))
		if moved.values[0] < -rounding {
			continue
		}
		// Symmetric roots of close matrices are close. Each name keeps as much variance of its own as both allow.
		own := max(0, min(unmoved.values[0], moved.values[0]))
		return newBump(unmoved.root(own), moved.root(own), nu, sign)
	}
	return Bump{}, NoRoom
}

func newBump(unmoved, moved *mat.Dense, nu, sign float64) (Bump, montecarlo.Warning) {
	before, errBefore := copula.NewFactor(unmoved, nu)
	after, errAfter := copula.NewFactor(moved, nu)
	if errBefore != nil || errAfter != nil { // rounding has taken a name's variance above 1
		return Bump{}, NoRoom
	}
	return Bump{Moved: after, Sign: sign, Coupled: before}, ""
}

// symmetric returns the matrix with the given entries off its diagonal, and 1 on it.
func symmetric(dim int, entry func(i, j int) float64) *mat.SymDense {
	m := mat.NewSymDense(dim, nil)
	for i := range dim {
		m.SetSym(i, i, 1)
		for j := range i {
			m.SetSym(i, j, entry(i, j))
		}
	}
	return m
}

// spectrum is the eigenvalues of a symmetric matrix, in increasing order, and its eigenvectors.
type spectrum struct {
	values  []float64
	vectors mat.Dense
}

func spectrumOf(m mat.Symmetric) *spectrum {
	var eigen mat.EigenSym
	if !eigen.Factorize(m, true) {
		panic("corrbump: the eigenvalues of a correlation matrix do not converge")
	}
	s := &spectrum{values: eigen.Values(nil)}
	eigen.VectorsTo(&s.vectors)
	return s
}

// root returns the symmetric square root of the matrix, once own is taken off its diagonal.
func (s *spectrum) root(own float64) *mat.Dense {
	var scaled, root mat.Dense
	scaled.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(max(0, s.values[k]-own)) }, &s.vectors)
	root.Mul(&scaled, s.vectors.T())
	return &root
}
