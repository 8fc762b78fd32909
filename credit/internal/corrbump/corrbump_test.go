package corrbump

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

func matrixOf(r01, r02, r12 float64) *mat.SymDense {
	return mat.NewSymDense(3, []float64{1, r01, r02, r01, 1, r12, r02, r12, 1})
}

func TestEveryPairMovesByAPoint(t *testing.T) {
	const nu = 5
	student := func(corr mat.Symmetric) copula.Copula { return check.Must(copula.NewStudentT(corr, nu)) }
	indices := mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})
	sectors := check.Must(copula.NewGaussian(indices))
	weights := check.Matrix([][]float64{{1, 0}, {0, 1}, {1, 1}})
	onBoth := 0.25 * 1.5 / math.Sqrt(3)
	for name, c := range map[string]struct {
		dep  copula.Sampler
		corr *mat.SymDense
		sign float64
	}{
		"matrix":          {student(matrixOf(0.2, -0.3, 0.6)), matrixOf(0.2, -0.3, 0.6), 1},
		"a pair near 1":   {student(matrixOf(0.995, 0.3, 0.3)), matrixOf(0.995, 0.3, 0.3), -1},
		"negative":        {student(copula.Equicorrelation(3, -0.5)), matrixOf(-0.5, -0.5, -0.5), 1},
		"all at 1":        {student(copula.Equicorrelation(3, 1)), matrixOf(1, 1, 1), -1},
		"flipped matrix":  {check.Must(copula.NewRotated(student(matrixOf(0.2, 0.3, 0.6)), 0)), matrixOf(-0.2, -0.3, 0.6), 1},
		"no risk its own": {check.Must(copula.NewFactor(mat.NewDense(3, 1, []float64{1, 0.5, 0.4}), nu)), matrixOf(0.5, 0.4, 0.2), 1},
		"sectors": {
			check.Must(copula.NewSector([]int{0, 0, 1}, []float64{0.25, 0.36, 0.16}, sectors, nu)),
			matrixOf(0.3, 0.1, 0.12), 1,
		},
		"indices": {
			check.Must(copula.NewIndexModel(weights, []float64{0.25, 0.25, 0.25}, indices, nu)),
			matrixOf(0.125, onBoth, onBoth), 1,
		},
	} {
		bump, whyNot := Of(c.dep, false)
		if whyNot != "" || bump.Sign != c.sign {
			t.Errorf("%s: got the sign %v and %q, want %v", name, bump.Sign, whyNot, c.sign)
			continue
		}
		before := bump.Coupled.(copula.Factor)
		after := bump.Moved.(copula.Factor)
		check.Close(t, name+": ν", after.Nu(), nu, 0, 0)
		for i := range 3 {
			for j := range i {
				check.Close(t, name+", before", before.Correlation().At(i, j), c.corr.At(i, j), 1e-12, 0)
				check.Close(t, name+", after", after.Correlation().At(i, j), c.corr.At(i, j)+c.sign*0.01, 1e-12, 0)
			}
		}
	}
}

// Gumbel's copula has τ = 1 - 1/θ.
func TestAStrongArchimedeanCopulaMovesDown(t *testing.T) {
	thetaAt := func(rho float64) float64 { return 1 / (1 - 2/math.Pi*math.Asin(rho)) }
	bump, _ := Of(check.Must(copula.NewGumbel(4, thetaAt(0.995))), false)
	check.Close(t, "the sign", bump.Sign, -1, 0, 0)
	check.Close(t, "θ", bump.Moved.(copula.Gumbel).Theta(), thetaAt(0.985), 0, 1e-9)
}

func TestCopulasThatCannotMove(t *testing.T) {
	clayton := check.Must(copula.NewClayton(2, 1))
	gaussian := check.Must(copula.NewGaussian(copula.Equicorrelation(2, 0.3)))
	for name, dep := range map[string]copula.Sampler{
		"half flipped":    check.Must(copula.NewRotated(clayton, 0)),
		"Clayton sectors": check.Must(copula.NewSector([]int{0, 1}, []float64{0.3, 0.3}, clayton, math.Inf(1))),
		"stressed":        check.Must(copula.Stressed(gaussian, copula.Shock{Lo: -3, Hi: -1})),
	} {
		if _, whyNot := Of(dep, false); whyNot != NoCorrelation {
			t.Errorf("%s: got %q, want %q", name, whyNot, NoCorrelation)
		}
	}
	noRiskOfItsOwn := check.Must(copula.NewFactor(mat.NewDense(2, 1, []float64{1, 0.5}), math.Inf(1)))
	if _, whyNot := Of(noRiskOfItsOwn, true); whyNot != NoRoom {
		t.Errorf("with the factors kept, got %q, want %q", whyNot, NoRoom)
	}
}
