package copula_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

// mixOf gives the first of two copulas a weight, and the second the rest.
func mixOf(weight float64, first, second copula.Copula) copula.Mixture {
	return check.Must(copula.NewMixture([]float64{weight, 1 - weight}, first, second))
}

// frechet mixes the upper bound, the lower bound and independence.
func frechet(upper, lower float64) copula.Mixture {
	return check.Must(copula.NewMixture([]float64{upper, lower, 1 - upper - lower},
		check.Must(copula.NewComonotone(2)), copula.Countermonotone{}, check.Must(copula.NewIndependence(2))))
}

// blackBox is a user's copula, known by the methods of Copula alone.
type blackBox struct{ copula.Copula }

// Nelsen (2006), examples 5.3 and 5.6.
func TestMixtureMeasuresOfFrechetsFamily(t *testing.T) {
	for _, w := range [][2]float64{{0.5, 0.2}, {0.1, 0.6}, {0.25, 0.75}, {0.3, 0}} {
		a, b := w[0], w[1]
		c := frechet(a, b)
		check.Close(t, "tau", check.Must(copula.Tau(c)), (a-b)*(a+b+2)/3, 1e-7, 0)
		check.Close(t, "Spearman", check.Must(copula.Spearman(c)), a-b, 1e-15, 0)
		lower, upper, _ := copula.TailDependence(c)
		check.Close(t, "both tails", lower+upper, 2*a, 1e-15, 0)
		lower, _, _ = copula.TailDependence(check.Must(copula.NewRotated(c, 0)))
		check.Close(t, "a tail of the rotation", lower, b, 1e-15, 0)
	}
}

// The difference of two normal pairs is normal, with the mean of their correlations.
func TestMixtureTauOfGaussians(t *testing.T) {
	check.Slow(t)
	tau := func(rho float64) float64 { return 2 / math.Pi * math.Asin(rho) }
	for _, rho := range [][2]float64{{-0.6, 0.8}, {0.999, 0.2}}[:check.Effort(1, 1, 2)] {
		c := mixOf(0.3, equalGaussian(2, rho[0]), equalGaussian(2, rho[1]))
		want := 0.09*tau(rho[0]) + 0.49*tau(rho[1]) + 0.42*tau((rho[0]+rho[1])/2)
		check.Close(t, fmt.Sprint(c), check.Must(copula.Tau(c)), want, 1e-7, 0)
	}
}

// Two of Morgenstern's copulas mix into a third, whose tau is 2θ/9.
func TestMixtureOfUsersCopulas(t *testing.T) {
	first, second, same := morgenstern{-0.5}, morgenstern{1}, morgenstern{0.4}
	at := []float64{0.2, 0.7}
	for _, c := range []copula.Mixture{
		mixOf(0.4, first, second),
		mixOf(0.4, blackBox{first}, second),
		mixOf(0.4, blackBox{first}, blackBox{second}),
		mixOf(0.5, morgenstern{0.55}, mixOf(0.5, first, second)),
	} {
		check.Close(t, "CDF", c.CDF(at), same.CDF(at), 1e-15, 0)
		check.Close(t, "density", c.Density(at), same.Density(at), 1e-15, 0)
		check.Close(t, "tau", check.Must(copula.Tau(c)), 0.8/9, 1e-7, 0)
		_, _, err := copula.TailDependence(c)
		check.Error(t, err, copula.ErrUnsupported, "tail dependence")
		check.Error(t, check.Err(copula.Margin(c, 1, 0)), copula.ErrUnsupported, "component 0")
		check.Error(t, check.Err(json.Marshal(c)), copula.ErrUnsupported, "not built in")
	}
	conditioned := mixOf(0.4, first, second)
	check.Close(t, "Kendall function", conditioned.KendallFunction(0.3), same.KendallFunction(0.3), 1e-6, 0)
	check.Close(t, "quantile", check.Must(copula.ConditionalQuantile(conditioned, at[:1], 0.7)), smallRoot(0.24, 0.7), 1e-12, 0)

	opaque := mixOf(0.4, blackBox{first}, second)
	check.Error(t, check.Err(copula.ConditionalCDF(opaque, at[:1], 0.5)), copula.ErrUnsupported, "component")
	e := check.Must(copula.EstimateKendall(t.Context(), opaque, 0.3))
	check.Close(t, "simulated Kendall function", e.Value, same.KendallFunction(0.3), 4*e.StdErr, 0)
}

func TestMixtureKendallFunctionOfBounds(t *testing.T) {
	for _, a := range []float64{0.1, 0.45, 0.8} {
		both := frechet(a, 1-a)
		withIndependence := frechet(a, 0)
		for level := 0.003; level < 1; level += 0.0247 {
			// On the diagonal C is a·u + (1-a)·max(2u-1, 0), and on the antidiagonal a·min(u, 1-u).
			onDiagonal := min(level/a, (level+1-a)/(2-a))
			want := a*onDiagonal + (1-a)*min(2*level/a, 1)
			check.Close(t, fmt.Sprint(both, " at ", level), both.KendallFunction(level), want, 1e-6, 0)

			// C = u·(a + (1-a)·v) for u ≤ v. The contour meets the diagonal at s.
			s := (math.Sqrt(a*a+4*(1-a)*level) - a) / (2 * (1 - a))
			area := s*s - 2*level/(1-a)*math.Log(a+(1-a)*s)
			want = a*s + (1-a)*area
			check.Close(t, fmt.Sprint(withIndependence, " at ", level), withIndependence.KendallFunction(level), want, 1e-6, 0)
		}
	}
}

func TestMixtureDensityStaysInLogs(t *testing.T) {
	tight := equalGaussian(2, 0.99)
	c := mixOf(0.25, equalGaussian(2, 0.999), tight)
	far := []float64{1e-30, 1 - 1e-15} // both densities underflow, and the first by far more
	want := math.Log(0.75) + tight.LogDensity(far)
	check.Close(t, "log density", c.LogDensity(far), want, 0, 1e-14)
	check.Close(t, "in bulk", check.Must(copula.LogDensities(t.Context(), c, mat.NewDense(1, 2, far)))[0], want, 0, 1e-9)

	// The joint upper tail of a Gumbel copula is (2 - 2^(1/θ))·ε, which a sum over corners would lose.
	survival := check.Must(copula.Survival(mixOf(0.25, check.Must(copula.NewGumbel(2, 2)), claytonPair)))
	check.Close(t, "tail of the rotation", survival.CDF([]float64{1e-40, 1e-40}), 0.25*(2-math.Sqrt2)*1e-40, 0, 1e-9)
}

// chained is a user's Conditioner that has no margins.
type chained struct{ copula.Copula }

func (c chained) ConditionalCDF(given []float64, u float64) float64 {
	return check.Must(copula.ConditionalCDF(c.Copula, given, u))
}

func TestMixtureConditionsByPosteriorWeights(t *testing.T) {
	const rho = 0.7
	x, y, z := -2.5, -2.0, -1.0
	normal := distuv.UnitNormal
	density := math.Exp((2*rho*x*y-rho*rho*(x*x+y*y))/(2*(1-rho*rho))) / math.Sqrt(1-rho*rho)
	posterior := 0.2 * density / (0.2*density + 0.8)
	mean := rho * (x + y) / (1 + rho)
	deviation := math.Sqrt(1 - 2*rho*rho/(1+rho))
	want := posterior*normal.CDF((z-mean)/deviation) + (1-posterior)*normal.CDF(z)

	gaussian := equalGaussian(3, rho)
	given := []float64{normal.CDF(x), normal.CDF(y)}
	for _, c := range []copula.Mixture{
		mixOf(0.2, gaussian, independentTriple),
		mixOf(0.2, chained{gaussian}, independentTriple),
		mixOf(0.5, check.Must(copula.Survival(mixOf(0.4, gaussian, independentTriple))), independentTriple),
	} {
		check.Close(t, fmt.Sprint(c), check.Must(copula.ConditionalCDF(c, given, normal.CDF(z))), want, 1e-9, 0)
		check.Close(t, "quantile", check.Must(copula.ConditionalQuantile(c, given, want)), normal.CDF(z), 1e-9, 0)
	}
}

func TestMixtureConditionsOnAnAtom(t *testing.T) {
	c := mixOf(0.3, check.Must(copula.NewComonotone(3)), independentTriple)
	check.Close(t, "off the diagonal", check.Must(copula.ConditionalCDF(c, []float64{0.2, 0.4}, 0.5)), 0.5, 1e-15, 0)
	check.Close(t, "on it", check.Must(copula.ConditionalCDF(c, []float64{0.2, 0.2}, 0.5)), 1, 1e-9, 0)

	const rows = 500
	u := sample(check.Must(copula.Given(c, map[int]float64{1: 0.2})), rows, 1)
	var tied int
	for i := range rows {
		if math.Abs(u.At(i, 0)-0.2)+math.Abs(u.At(i, 2)-0.2) < 1e-9 {
			tied++
		}
	}
	check.Share(t, "rows on the diagonal", tied, rows, 0.3)

	bound := mixOf(1, check.Must(copula.NewComonotone(3)), independentTriple)
	check.Error(t, check.Err(copula.ConditionalCDF(bound, []float64{0.2, 0.4}, 0.5)), copula.ErrData, "no mass")
}

func TestMixtureDrawsEachRowByItself(t *testing.T) {
	const rows = 4000
	u := sample(frechet(0.3, 0), rows, 1)
	var early, neighbours int
	for i := 0; i < rows/2; i += 2 {
		if u.At(i, 0) == u.At(i, 1) {
			early++
			if u.At(i+1, 0) == u.At(i+1, 1) {
				neighbours++
			}
		}
	}
	check.Share(t, "in the first half", early, rows/4, 0.3)
	check.Share(t, "twice in a row", neighbours, rows/4, 0.09)
}

func TestNewMixtureRefusesBadInput(t *testing.T) {
	two := []copula.Copula{claytonPair, gaussianPair}
	for _, c := range []struct {
		weights    []float64
		components []copula.Copula
		kind       error
		words      string
	}{
		{nil, nil, copula.ErrParameter, "no component"},
		{[]float64{1}, two, copula.ErrParameter, "1 weights for 2"},
		{[]float64{1.5, -0.5}, two, copula.ErrParameter, "weight 1 is -0.5"},
		{[]float64{math.NaN(), 1}, two, copula.ErrParameter, "weight 0 is NaN"},
		{[]float64{30, 70}, two, copula.ErrParameter, "sum to 100"},
		{[]float64{inf, 0}, two, copula.ErrParameter, "sum to +Inf"},
		{[]float64{0.5, 0.5}, []copula.Copula{claytonPair, nil}, copula.ErrParameter, "component 1"},
		{[]float64{0.5, 0.5}, []copula.Copula{claytonPair, copula.Gumbel{}}, copula.ErrDimension, "zero value"},
		{[]float64{0.5, 0.5}, []copula.Copula{claytonPair, independentTriple}, copula.ErrDimension, "dimension 3"},
	} {
		check.Error(t, check.Err(copula.NewMixture(c.weights, c.components...)), c.kind, c.words)
	}

	var deep, wide copula.Copula = claytonPair, claytonPair
	for range copula.MaxDepth {
		deep = check.Must(copula.Survival(mixOf(0.5, deep, claytonPair)))
	}
	check.Error(t, check.Err(copula.NewMixture([]float64{1}, deep)), copula.ErrParameter, "within one another")
	check.Error(t, check.Err(json.Marshal(deep)), copula.ErrUnsupported, "within one another")
	for range 9 {
		wide = mixOf(0.5, wide, wide)
	}
	check.Error(t, check.Err(copula.NewMixture([]float64{0.5, 0.5}, wide, wide)), copula.ErrParameter, "1024 components")
}

func TestMixtureStoredForms(t *testing.T) {
	const clayton = `{"version":1,"type":"Clayton","dim":2,"theta":2}`
	form := func(weights string, components ...string) []byte {
		return fmt.Appendf(nil, `{"version":1,"type":"Mixture","weights":[%s],"components":[%s]}`,
			weights, strings.Join(components, ","))
	}
	want := form("0.25,0.75", clayton, `{"version":1,"type":"Countermonotone"}`)
	got := check.Must(json.Marshal(mixOf(0.25, claytonPair, copula.Countermonotone{})))
	if !slices.Equal(got, want) {
		t.Errorf("stored as %s, want %s", got, want)
	}
	check.Error(t, check.Err(copula.Unmarshal(form("0.5", clayton))), copula.ErrFormat, "sum to 0.5")
	check.Error(t, check.Err(copula.Unmarshal(form("1", "null"))), copula.ErrFormat)
	nested := []byte(clayton)
	for range 17 {
		nested = form("1", string(nested))
	}
	check.Error(t, check.Err(copula.Unmarshal(nested)), copula.ErrFormat, "within one another")

	family := check.Must(copula.MixtureFamily(copula.Gaussian{}, copula.Rotated{}, copula.Mixture{}, claytonPair))
	var back copula.Candidate
	err := json.Unmarshal(check.Must(json.Marshal(copula.Candidate{Family: family})), &back)
	if err != nil || fmt.Sprint(back.Family) != fmt.Sprint(family) {
		t.Errorf("%v came back as %v, error %v", family, back.Family, err)
	}
}

func TestMixtureIsAnEdgeOfAVine(t *testing.T) {
	for _, edge := range []copula.Mixture{
		mixOf(0.3, check.Must(copula.NewRotated(claytonPair, 0)), equalGaussian(2, 0.6)),
		mixOf(0.3, claytonPair, morgenstern{-1}),
	} {
		vine := check.Must(copula.NewVine(3, []copula.Edge{
			{A: 0, B: 1, Copula: edge},
			{A: 1, B: 2, Copula: claytonPair},
			{A: 0, B: 2, Given: []int{1}, Copula: gaussianPair},
		}))
		const h = 1e-5
		u := []float64{0.2, 0.6, 0.7}
		first := (edge.CDF([]float64{u[0], u[1] + h}) - edge.CDF([]float64{u[0], u[1] - h})) / (2 * h)
		last := check.Must(copula.ConditionalCDF(claytonPair, u[1:2], u[2]))
		want := edge.Density(u[:2]) * claytonPair.Density(u[1:]) * gaussianPair.Density([]float64{first, last})
		check.Close(t, "density", vine.Density(u), want, 0, 1e-7)
		const rows = 2000
		check.Share(t, "draws", countBelow(sample(vine, rows, 1), []float64{0.3, 0.4, 1}), rows, edge.CDF([]float64{0.3, 0.4}))
	}
}
