package pricer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
)

// Loan is a position, and its obligor's place in the model. Its fields are those of credit.Loan.
type Loan struct {
	book.Position
	Like     string
	Weights  []copula.IndexWeight
	Loadings []float64
	R2       float64
	// Indices is nil if the factors have no names but their numbers.
	Indices IndexFinder
}

// IndexFinder is a model whose factors have names.
type IndexFinder interface {
	Index(name string) (int, error)
}

// debtor is the obligor of a loan.
type debtor struct {
	name  latent.Name
	pd    float64
	event latent.Event // of its default
	// systematic is nil unless some LGD is linked. Its score is then the systematic part.
	systematic *latent.Event
	hasPool    bool

	// held has its positions in the book. Either its losses are tracked, or untracked is how much it can lose.
	held      debt
	tracked   *Tracked
	untracked float64
}

func badLoan(format string, args ...any) error {
	return fmt.Errorf("%w: the loan: %w", validate.ErrPosition, fmt.Errorf(format, args...))
}

// debtorOf checks a loan, and returns its obligor.
func (p *Pricer) debtorOf(loan Loan) (d debtor, err error) {
	switch {
	case !validate.IsAmount(loan.Exposure) || !validate.IsAmount(1/loan.Exposure): // a spread is divided by it
		return d, badLoan("the exposure is %v, want a finite amount other than 0, from %v to %v in size",
			loan.Exposure, 1/validate.LargestAmount, validate.LargestAmount)
	case !validate.IsProbability(loan.PD):
		return d, badLoan("the PD is %v, want a probability in (0, 1]", loan.PD)
	}
	if err := validate.Fraction(loan.LGD.Law()); err != nil {
		return d, badLoan("LGD: %w", err)
	}
	if k, isInBook := p.obligors[loan.Obligor]; isInBook {
		d, err = p.existingDebtor(k, loan)
	} else {
		d, err = p.newDebtor(loan)
	}
	if err != nil {
		return d, err
	}
	d.event = d.name.Below(special.ProbOf(d.pd))

	all := append(debt{loan.Position}, d.held...)
	d.hasPool = all.depends(severity.Coordinate)
	if d.hasPool && d.pd != 1 {
		return d, badLoan("the PD is %v, want 1 for a pool, whose own PD is in its PoolRate", d.pd)
	}
	if all.depends(severity.Systematic) {
		part, ok := d.name.Systematic()
		if !ok || p.model.Noiseless {
			return d, badLoan("%w: its LGD is linked, but its obligor loads on no normal factor", validate.ErrUnsupported)
		}
		d.systematic = &part
	}
	return d, nil
}

// places returns the number of ways in which a loan places its obligor.
func (l Loan) places() (count int) {
	for _, isGiven := range []bool{l.Like != "", len(l.Weights) > 0 || l.R2 != 0, len(l.Loadings) > 0} {
		if isGiven {
			count++
		}
	}
	return count
}

func (p *Pricer) existingDebtor(k int, loan Loan) (debtor, error) {
	d := debtor{name: p.model.Name(k), pd: p.book.PDs[k]}
	if loan.places() > 0 {
		return d, badLoan("%q is in the book, and keeps its place: want no Like, Weights, R2 or Loadings", loan.Obligor)
	}
	if loan.PD != 0 && loan.PD != d.pd {
		return d, badLoan("the PD is %v, but %q has %v in the book", loan.PD, loan.Obligor, d.pd)
	}
	for _, position := range p.positionsOf[k] {
		if position.Exposure != 0 {
			d.held = append(d.held, position)
		}
	}
	if at := slices.IndexFunc(p.tracked, func(t Tracked) bool { return int(t.Obligor) == k }); at >= 0 {
		d.tracked = &p.tracked[at]
	} else {
		d.untracked = p.book.Size(k)
	}
	return d, nil
}

func (p *Pricer) newDebtor(loan Loan) (d debtor, err error) {
	d.pd = loan.PD
	switch places := loan.places(); {
	case p.model.Noiseless:
		err = fmt.Errorf("%w: a new obligor has no place in a vine on the names; want an Obligor of the book, "+
			"or MarginalCapital under a vine that has the new one too", validate.ErrUnsupported)
	case places > 1:
		err = errors.New("want one of Like, Weights with R2, and Loadings")
	case places == 0 && loan.Obligor != "":
		err = fmt.Errorf("%q is not in the book: a new obligor needs Like, Weights with R2, or Loadings", loan.Obligor)
	case places == 0 && !p.exchangeable:
		err = errors.New("want an Obligor of the book, or for a new one Like, Weights with R2, or Loadings")
	case places == 0:
		d.name = p.model.Name(0)
	case loan.Like != "":
		k, isInBook := p.obligors[loan.Like]
		if !isInBook {
			return d, badLoan("it is to be like %q, which is not in the book", loan.Like)
		}
		d.name = p.model.Name(k)
		if d.pd == 0 {
			d.pd = p.book.PDs[k]
		}
		return d, nil
	case len(loan.Loadings) > 0:
		d.name, err = p.nameOfLoadings(loan.Loadings)
	default:
		d.name, err = p.nameOnIndices(loan)
	}
	if err == nil && d.pd == 0 {
		err = errors.New("the PD is 0, want a probability in (0, 1] for a new obligor")
	}
	if err != nil {
		return d, badLoan("%w", err)
	}
	return d, nil
}

// nameOfLoadings returns the name whose systematic part has the given loadings on the factors.
func (p *Pricer) nameOfLoadings(loadings []float64) (latent.Name, error) {
	const rounding = 1e-12 // of a sum of squares that is meant to be 1
	_, deviation, err := p.combination(loadings, "loadings")
	if err != nil {
		return latent.Name{}, err
	}
	r2 := deviation * deviation
	if r2 > 1+rounding {
		return latent.Name{}, fmt.Errorf("the loadings explain %.14g of the variance, want 1 at most", r2)
	}
	if r2 == 0 {
		return p.model.NewName(latent.Weights{}, 0), nil
	}
	return p.nameOfWeights(loadings, min(r2, 1))
}

// nameOnIndices returns the name that has a loan's Weights and R2.
func (p *Pricer) nameOnIndices(loan Loan) (latent.Name, error) {
	if err := p.checkNormalFactors("weights"); err != nil {
		return latent.Name{}, err
	}
	weights := make([]float64, p.model.Factors)
	given := map[int]bool{}
	for _, w := range loan.Weights {
		factor, err := p.factorOf(w.Index, loan.Indices)
		switch {
		case err != nil:
			return latent.Name{}, err
		case given[factor]:
			return latent.Name{}, fmt.Errorf("the index %.80q has two weights", w.Index)
		case !validate.Finite(w.Weight):
			return latent.Name{}, fmt.Errorf("the weight on %.80q is %v, want a finite number", w.Index, w.Weight)
		}
		given[factor] = true
		weights[factor] = w.Weight
	}
	return p.nameOfWeights(weights, loan.R2)
}

func (p *Pricer) factorOf(index string, named IndexFinder) (int, error) {
	if named != nil {
		return named.Index(index)
	}
	factor, err := strconv.Atoi(index)
	if err != nil || factor < 0 || factor >= p.model.Factors {
		return 0, fmt.Errorf(`unknown index %.80q, want "0" to "%d", as the copula's factors have no names`,
			index, p.model.Factors-1)
	}
	return factor, nil
}

func (p *Pricer) checkNormalFactors(what string) error {
	if p.model.Name(0).Link != latent.Normal || p.model.Factors == 0 {
		return fmt.Errorf("%w: %s under a copula without normal factors; use Like", validate.ErrUnsupported, what)
	}
	return nil
}

// nameOfWeights returns the name that takes the share r2 of its variance from a combination of the factors.
func (p *Pricer) nameOfWeights(weights []float64, r2 float64) (latent.Name, error) {
	if !(r2 > 0 && r2 <= 1) {
		return latent.Name{}, fmt.Errorf("R2 is %v, want a share of the variance in (0, 1]; for none, give Loadings of 0", r2)
	}
	w, deviation, err := p.combination(weights, "weights")
	if err != nil {
		return latent.Name{}, err
	}
	if deviation == 0 {
		return latent.Name{}, errors.New("the weights are all zero, or cancel")
	}
	return p.model.NewName(w, r2), nil
}

// combination checks a value for each factor. It returns the standard deviation of the sum of the factors times the
// values, and unless that is 0, the values divided by it. The errors call them by the plural given.
func (p *Pricer) combination(values []float64, what string) (w latent.Weights, deviation float64, err error) {
	// A smaller variance, of values up to 1, is the rounding error of one that is 0.
	const leastVariance = 1e-14
	if err := p.checkNormalFactors(what); err != nil {
		return w, 0, err
	}
	if len(values) != p.model.Factors {
		return w, 0, fmt.Errorf("%w: %d %s, want one for each of the %d factors",
			validate.ErrDimension, len(values), what, p.model.Factors)
	}
	largest := floats.Norm(values, math.Inf(1))
	for k, value := range values {
		if !validate.Finite(value) {
			return w, 0, fmt.Errorf("entry %d of the %s is %v, want a finite number", k, what, value)
		}
		if value != 0 {
			w.Columns = append(w.Columns, int32(k))
			w.Values = append(w.Values, value/largest)
		}
	}
	variance, ok := p.model.Variance(w)
	if !ok {
		return w, 0, fmt.Errorf("%w: %s on several factors that are not jointly normal", validate.ErrUnsupported, what)
	}
	if variance < leastVariance {
		return w, 0, nil
	}
	floats.Scale(1/math.Sqrt(variance), w.Values)
	return w, largest * math.Sqrt(variance), nil
}

// isExchangeable reports whether all the names of a model have the same place in it.
func isExchangeable(model *latent.Model) bool {
	first := model.Name(0)
	for i := 1; i < model.Dim; i++ {
		name := model.Name(i)
		sameFactors := name.First == first.First && slices.Equal(name.Columns, first.Columns)
		sameLoadings := name.Scale == first.Scale && slices.Equal(name.Row, first.Row)
		if !sameFactors || !sameLoadings || name.Flipped != first.Flipped {
			return false
		}
	}
	return true
}
