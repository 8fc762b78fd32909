package copula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
)

func drawEdge(c Copula, rows int, seed uint64) edgeData {
	u := mat.NewDense(rows, 2, nil)
	c.Sample(u, rand.NewPCG(seed, 18))
	d := edgeData{u: pair.NewColumn(rows), v: pair.NewColumn(rows)}
	for i := range rows {
		d.u.Set(i, special.ProbOf(u.At(i, 0)))
		d.v.Set(i, special.ProbOf(u.At(i, 1)))
	}
	return d
}

// bestByAIC takes the sign of tau from the covariance.
func (d edgeData) bestByAIC(families ...Copula) (edgeFit, error) {
	fitter, err := newEdgeFitter(families)
	if err != nil {
		return edgeFit{}, err
	}
	var covariance float64
	for i, u := range d.u.P {
		covariance += (u - 0.5) * (d.v.P[i] - 0.5)
	}
	penalty := func(parameters int) float64 { return 2 * float64(parameters) }
	return fitter.best(context.Background(), d.u, d.v, d.weights, math.Copysign(0.5, covariance), penalty)
}

// ownFitOnly hides a family from the quick searches.
type ownFitOnly struct{ Copula }

func TestEdgeFitsAgreeWithEachFamilysOwn(t *testing.T) {
	survivalJoe := example(Survival(Joe{}))
	families := []Copula{
		Independence{}, &Gaussian{}, StudentT{}, example(NewFrank(2, 1)), example(NewClayton(2, -0.5)),
		example(NewRotated(Gaussian{}, 0)), example(NewRotated(Clayton{}, 1)),
		example(NewRotated(survivalJoe, 0)), example(NewRotated(BB1{}, 0)), Plackett{},
	}
	d := drawEdge(example(NewStudentT(Equicorrelation(2, -0.25), 4)), 200, 1)
	for _, weights := range [][]float64{nil, {0, 0.5, 1, 2.5}} {
		for i := 0; weights != nil && i < d.u.Len(); i++ {
			d.weights = append(d.weights, weights[i%len(weights)])
		}
		for _, family := range families {
			got, err := d.bestByAIC(family)
			want, ownErr := d.bestByAIC(ownFitOnly{family})
			if err != nil || ownErr != nil {
				t.Fatalf("%v: %v; %v", family, err, ownErr)
			}
			actual, err := d.logLikelihood(context.Background(), got.copula)
			same := reflect.TypeOf(got.copula) == reflect.TypeOf(want.copula) && got.parameters == want.parameters
			if err != nil || !same || math.Abs(actual-want.logLikelihood) > 1e-4 ||
				math.Abs(actual-got.logLikelihood) > 1e-5 {
				t.Errorf("got %+v, whose densities give %v (%v); want %+v", got, actual, err, want)
			}
		}
	}
}

func TestEdgeFitFindsTheTrueFamily(t *testing.T) {
	for _, truth := range []Copula{
		example(NewStudentT(Equicorrelation(2, -0.5), 3)),
		example(NewBB8(3, 0.9)),
		example(NewRotated(example(NewBB7(3, 0.7)), 0)),
		example(NewRotated(example(NewTawn(0.4, 0.9, 3)), 1)),
	} {
		got, err := drawEdge(truth, 4000, 2).bestByAIC()
		if err != nil {
			t.Fatal(err)
		}
		shapeOf := func(c Copula) string {
			rotated, _ := c.(Rotated)
			return fmt.Sprintf("%T %v", unrotated(c), rotated.flip)
		}
		if shapeOf(got.copula) != shapeOf(truth) {
			t.Errorf("got %v for %v", got.copula, truth)
		}
	}
}

// A fit of k parameters to the true family loses k/2 on new data of the same size, and the choice among families
// adds to that. A spike of Tawn's likelihood would lose tens.
func TestEdgeFitHoldsOnNewData(t *testing.T) {
	const mostLoss = 3
	trials := 10
	if os.Getenv("SKLAR_THOROUGH") != "" {
		trials = 100
	}
	for _, truth := range []Copula{Independence{dim: 2}, example(NewStudentT(Equicorrelation(2, 0.1), 8))} {
		fresh := drawEdge(truth, 4000, 0)
		ideal, _ := fresh.logLikelihood(context.Background(), truth)
		for _, rows := range []int{50, 300, 2000} {
			var loss float64
			for seed := range trials {
				fit, err := drawEdge(truth, rows, uint64(seed+1)).bestByAIC()
				if err != nil {
					t.Fatal(err)
				}
				held, _ := fresh.logLikelihood(context.Background(), fit.copula)
				loss += (ideal - held) * float64(rows) / float64(fresh.u.Len()*trials)
			}
			t.Logf("%v, %d rows: mean loss %.2f", truth, rows, loss)
			if !(loss < mostLoss) {
				t.Errorf("%v, %d rows: mean loss %v, want below %v", truth, rows, loss, mostLoss)
			}
		}
	}
}

func TestEdgeFitOfPerfectDependenceIsOnABoundary(t *testing.T) {
	d := drawEdge(Independence{dim: 2}, 100, 3)
	d.u.Set(0, special.ProbOf(1e-305))
	for _, v := range []pair.Column{d.u, d.u.Flipped()} {
		d.v = v
		fit, err := d.bestByAIC()
		if err != nil || !fit.boundary || !(fit.logLikelihood > 500) {
			t.Errorf("got %+v, %v", fit, err)
		}
	}
}

func TestEdgeFitPassesOverAStudentCopulaThatCollapses(t *testing.T) {
	d := drawEdge(example(NewGaussian(Equicorrelation(2, 0.9))), 60, 5)
	for i := range 50 {
		d.v.Set(i, d.u.At(i))
	}
	if fit, err := d.bestByAIC(StudentT{}, Gaussian{}); err != nil || fit.parameters != 1 {
		t.Errorf("got %+v, %v; want the Gaussian copula", fit, err)
	}
}

func TestEdgeFitPassesOverFailuresUnlessAllFail(t *testing.T) {
	d := drawEdge(Independence{dim: 2}, 50, 4)
	if fit, err := d.bestByAIC(Comonotone{}, Gumbel{}); err != nil || fit.parameters != 1 {
		t.Errorf("got %+v, %v; want Gumbel", fit, err)
	}
	if _, err := d.bestByAIC(Comonotone{}); !errors.Is(err, ErrFit) {
		t.Errorf("got %v, want ErrFit", err)
	}
	for _, family := range []Copula{nil, (*Joe)(nil), example(NewJoe(3, 2)), example(NewRotated(Joe{}, 2))} {
		if _, err := newEdgeFitter([]Copula{family}); err == nil {
			t.Errorf("%v passes as the family of an edge", family)
		}
	}
}
