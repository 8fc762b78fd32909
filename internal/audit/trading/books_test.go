package trading_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// The first rating is very safe, and the last before default is weak.
var ratings = []string{"safe", "fair", "weak", "D"}

const final = 3

// row is a position. Its losses, by end rating, are in units.
type row struct {
	horizon, maturity float64
	losses            [4]int
}

type issuer struct {
	rating int
	rows   []row
}

// book is a generated input, with its exact law.
type book struct {
	number  int
	issuers []issuer
	unit    float64
	level   float64
	oneYear *mat.Dense
	rates   *mat.Dense // nil if the matrix has no generator; nothing then needs a fraction of a year
	dep     copula.Sampler
	// speck is the horizon of a negligible position on the last issuer, or 0 for none.
	speck float64
	exact law
	// description, if not empty, stands for a book that was made in another way.
	description string
}

func (b book) String() string {
	if b.description != "" {
		return b.description
	}
	issuers := fmt.Sprint(b.issuers[:min(len(b.issuers), 4)])
	return fmt.Sprintf("book %d at %v: %v, %d issuers %s", b.number, b.level, b.dep, len(b.issuers), issuers)
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// over returns the transition matrix over some years, by gonum's exponential.
func (b *book) over(years float64) *mat.Dense {
	if years == 1 {
		return b.oneYear
	}
	var scaled, p mat.Dense
	scaled.Scale(years, b.rates)
	p.Exp(&scaled)
	return &p
}

func (b *book) pickMatrix(r *rand.Rand, withGenerator bool) {
	rare := pick(r, 1e-7, 1e-6, 1e-5, 1e-4)
	if !withGenerator {
		// The fair PD is 0, or one of the levels. Weak names may be sure to default.
		pd := pick(r, 0, 0.001, 0.01)
		weak := pick(r, []float64{0, 0.1, 0.8, 0.1}, []float64{0, 0, 0, 1}, []float64{0, 0.7, 0.2, 0.1})
		b.oneYear = check.Matrix([][]float64{{0.99 - rare, 0.01, 0, rare}, {0, 0.9 - pd, 0.1, pd}, weak, {0, 0, 0, 1}})
		return
	}
	b.rates = check.Matrix([][]float64{
		{0, pick(r, 0, 3*rare, 0.02), 0, rare},
		{pick(r, 0, rare, 0.03), 0, pick(r, 0.01, 0.1), pick(r, 0.0005, 0.005)},
		{0, pick(r, 0, 0.2), 0, pick(r, 0.02, 0.3)},
		{0, 0, 0, 0},
	})
	for i := range final {
		b.rates.Set(i, i, -mat.Sum(b.rates.RowView(i)))
	}
	b.oneYear = new(mat.Dense)
	b.oneYear.Exp(b.rates)
	b.oneYear.Apply(func(_, _ int, p float64) float64 { return max(p, 0) }, b.oneYear)
}

// bond returns a position that loses size in default, and with migrates set, a fifth of that for each downgrade.
func bond(rating, size int, horizon float64, migrates bool) row {
	p := row{horizon: horizon}
	for j := 0; migrates && j < final; j++ {
		p.losses[j] = (j - rating) * size / 5
	}
	p.losses[final] = size
	return p
}

// pickIssuers makes issuers with some horizons. The first is often a giant, and others may be short, hedged or identical.
func (b *book) pickIssuers(r *rand.Rand, count int, horizons ...float64) {
	for i := range count {
		if i > 1 && (i >= 10 || r.IntN(4) == 0) {
			b.issuers = append(b.issuers, b.issuers[i-1])
			continue
		}
		s := issuer{rating: pick(r, 1, 1, 2)}
		size := pick(r, 1, 5, 5, 10, -5)
		if i == 0 && r.IntN(3) > 0 || i == 1 && r.IntN(5) == 0 {
			s.rating = pick(r, 0, 0, 0, 1)
			size = pick(r, 50, 200, 200, -100)
		}
		own := pick(r, horizons...)
		other := pick(r, horizons...)
		s.rows = []row{bond(s.rating, size, own, r.IntN(3) > 0)}
		switch kind := r.IntN(6); {
		case other != own && kind < 4:
			s.rows = []row{bond(s.rating, size, own, false), bond(s.rating, pick(r, -size, -size, size/2+3), other, false)}
		case kind == 0:
			s.rows = append(s.rows, bond(s.rating, -size, own, false))
		case kind == 1 && b.rates != nil:
			hedge := bond(s.rating, -size, own, true)
			hedge.maturity = pick(r, 0.1, 0.25, 0.6)
			s.rows = append(s.rows, hedge)
		case kind == 2 && b.rates != nil:
			s.rows[0].maturity = pick(r, 0.05, 0.4, 3)
		}
		b.issuers = append(b.issuers, s)
	}
}

// stairs returns each issuer's loss on the positions of one horizon, in a period of some years.
func (b *book) stairs(horizon, years float64) (all []staircase) {
	for _, s := range b.issuers {
		rows := slices.DeleteFunc(slices.Clone(s.rows), func(p row) bool { return p.horizon != horizon })
		cuts := []float64{0, 1}
		worst := make([][4]float64, len(rows)) // the chance of each rating or a worse one
		for k, p := range rows {
			chances := b.over(min(years, cmp.Or(p.maturity, years))).RawRowView(s.rating)
			sum := 0.0
			for j := final; j > 0; j-- {
				sum += max(chances[j], 0)
				worst[k][j] = sum
				if p.losses[j] != p.losses[j-1] && sum < 1-1e-14 {
					cuts = append(cuts, sum)
				}
			}
		}
		slices.Sort(cuts)
		one := staircase{cuts: slices.Compact(cuts)}
		for n, end := range one.cuts[1:] {
			loss := 0
			for k, p := range rows {
				j := final
				for j > 0 && (one.cuts[n]+end)/2 > worst[k][j] {
					j--
				}
				loss += p.losses[j]
			}
			one.losses = append(one.losses, loss)
		}
		all = append(all, one)
	}
	return all
}

// pickFactor sets a copula of one factor, in one of the forms that it can take.
func (b *book) pickFactor(r *rand.Rand, nu float64, forms int) oneFactor {
	dim := len(b.issuers)
	f := oneFactor{nu: nu}
	form := r.IntN(forms)
	rho := pick(r, 0, 0.1, 0.25, 0.5)
	var rhos []float64
	for range dim {
		if form > 0 {
			rho = pick(r, 0, 0.1, 0.25, 0.5)
		}
		rhos = append(rhos, rho)
		f.loadings = append(f.loadings, math.Sqrt(rho))
	}
	if form > 1 {
		f.loadings[r.IntN(dim)] *= -1
	}
	factor := check.Must(copula.NewFactor(mat.NewDense(dim, 1, f.loadings), nu))
	switch form {
	case 0:
		b.dep = check.Must(copula.NewStudentT(copula.Equicorrelation(dim, rho), nu))
	case 1:
		b.dep = check.Must(copula.NewSector(make([]int, dim), rhos, check.Must(copula.NewIndependence(1)), nu))
	case 2:
		b.dep = factor
	default:
		full := mat.NewSymDense(dim, nil)
		full.CopySym(factor.Correlation())
		b.dep = check.Must(copula.NewStudentT(full, nu))
	}
	return f
}

// pickClosed picks among the families whose CDF is in closed form.
func pickClosed(r *rand.Rand, dim int) copula.Copula {
	choices := []copula.Copula{
		check.Must(copula.NewComonotone(dim)),
		check.Must(copula.NewClayton(dim, pick(r, 0.3, 2))),
		check.Must(copula.NewGumbel(dim, pick(r, 1.2, 3))),
		check.Must(copula.NewFrank(dim, pick(r, 1.0, 6))),
		check.Must(copula.NewJoe(dim, pick(r, 1.3, 3))),
		check.Must(copula.NewAMH(dim, 0.8)),
	}
	if dim > 2 {
		root := copula.Node{Theta: 1.2, Leaves: []int{2, 3, 4}[:dim-2], Children: []copula.Node{{Theta: 2.5, Leaves: []int{0, 1}}}}
		choices = append(choices, check.Must(copula.NewNested(pick[copula.Copula](r, copula.Clayton{}, copula.Gumbel{}), root)))
	}
	c := pick(r, choices...)
	return pick[copula.Copula](r, c, c, check.Must(copula.Survival(c)), check.Must(copula.NewRotated(c, 0)))
}

// generate makes book number n.
func generate(n int) book {
	r := rand.New(rand.NewPCG(uint64(n), 12))
	b := book{number: n, unit: pick(r, 1, 0.45, 0.1, 1e6), level: pick(r, 0.5, 0.9, 0.99, 0.999, 0.999, 0.999, 0.9999, 0.99999)}
	kind := r.IntN(10)
	if kind < 2 {
		b.pickMatrix(r, true)
		short := pick(r, 0.5, 0.75)
		b.pickIssuers(r, 2+r.IntN(3), short, 1)
		stairs := [3][]staircase{b.stairs(short, short), b.stairs(short, 1-short), b.stairs(1, 1)}
		b.exact = b.pickFactor(r, math.Inf(1), 3).twoHorizons(short, stairs)
		return b
	}

	b.pickMatrix(r, r.IntN(5) > 0)
	horizon := 1.0
	if b.rates != nil {
		horizon = pick(r, 0.25, 0.5, 0.75, 1)
	}
	b.speck = pick(r, 0, 0, 0.25, 0.75, 1)
	var period func(stairs []staircase) law
	switch {
	case kind < 5:
		b.pickIssuers(r, pick(r, 2, 3, 6, 10, 40), horizon)
		period = b.pickFactor(r, math.Inf(1), 4).period
	case kind < 6:
		b.pickIssuers(r, 2+r.IntN(4), horizon)
		period = b.pickFactor(r, pick(r, 3.0, 8), 4).period
	default:
		b.pickIssuers(r, 2+r.IntN(4), horizon)
		c := pickClosed(r, len(b.issuers))
		if len(b.issuers) == 2 && b.speck == 0 && r.IntN(2) == 0 {
			c = pick[copula.Copula](r, check.Must(copula.NewMarshallOlkin(0.3, 0.6)), check.Must(copula.NewFrank(2, -3)))
		}
		b.dep = c
		period = func(stairs []staircase) law { return enumerated(c, stairs) }
	}
	whole := period(b.stairs(horizon, horizon))
	b.exact = whole
	for start := horizon; start < 1; start += horizon {
		if start+horizon > 1 {
			whole = period(b.stairs(horizon, 1-start))
		}
		b.exact = b.exact.plus(whole)
	}
	return b
}

// negligible is the size of a speck, in units.
const negligible = 1e-9

// positions returns the book for the engines. In odd books an issuer's later rows come last, in reverse, and its first is split in two.
func (b *book) positions() []credit.RatedPosition {
	position := func(i int, p row, scale float64) credit.RatedPosition {
		// A bond gives the position its maturity, whatever field holds that.
		terms := credit.Bond{Face: 1, Maturity: cmp.Or(p.maturity, 10), Frequency: 1, Recovery: marginal.Constant(0)}
		curves := credit.RatingCurves{Discount: credit.FlatRate(0), Spreads: slices.Repeat([]credit.DiscountCurve{credit.FlatRate(0)}, final)}
		made := check.Must(terms.Rated(fmt.Sprint("issuer ", i), ratings[b.issuers[i].rating], p.horizon, curves))
		for j, loss := range p.losses {
			made.Values[j] = -scale * b.unit * float64(loss)
		}
		return made
	}
	var all, later []credit.RatedPosition
	for i, s := range b.issuers {
		for k, p := range s.rows {
			switch {
			case b.number%2 == 0:
				all = append(all, position(i, p, 1))
			case k == 0:
				all = append(all, position(i, p, 0.25))
				later = append(later, position(i, p, 0.75))
			default:
				later = append(later, position(i, p, 1))
			}
		}
	}
	slices.Reverse(later)
	if last := len(b.issuers) - 1; b.speck > 0 {
		later = append(later, position(last, bond(b.issuers[last].rating, 1, b.speck, false), negligible))
	}
	return append(all, later...)
}

// farLevels are those at which a loss takes several rare moves.
var farLevels = []float64{0.999, 0.9999, 0.99999, 0.99999}

// generateHedged makes a book whose first issuer is large, and hedged across two horizons. A short one-year position then loses
// only if the issuer defaults in both the shorter periods.
func generateHedged(n int) book {
	r := rand.New(rand.NewPCG(uint64(n), 13))
	b := book{number: n, unit: 1, level: pick(r, farLevels...)}
	b.pickMatrix(r, true)
	short := pick(r, 0.5, 0.75)
	b.pickIssuers(r, 2+r.IntN(2), short, 1)
	rating := pick(r, 0, 1, 1, 2)
	size := pick(r, 20, 50, 50, -50)
	b.issuers[0] = issuer{rating, []row{bond(rating, size, short, false), bond(rating, -size, 1, false)}}
	stairs := [3][]staircase{b.stairs(short, short), b.stairs(short, 1-short), b.stairs(1, 1)}
	b.exact = b.pickFactor(r, math.Inf(1), 3).twoHorizons(short, stairs)
	return b
}

// generateLockstep makes a quarterly book whose issuers have little or no noise of their own, which leaves nothing to twist.
func generateLockstep(n int) book {
	r := rand.New(rand.NewPCG(uint64(n), 14))
	b := book{number: n, unit: 1, level: pick(r, farLevels...)}
	b.pickMatrix(r, true)
	b.pickIssuers(r, 2+r.IntN(4), 0.25)
	dim := len(b.issuers)
	together := check.Must(copula.NewComonotone(dim))
	c := pick[copula.Copula](r, together, together, check.Must(copula.NewRotated(together, 0)),
		check.Must(copula.NewClayton(dim, 8)), check.Must(copula.NewGumbel(dim, 8)))
	b.dep = c
	quarter := enumerated(c, b.stairs(0.25, 0.25))
	half := quarter.plus(quarter)
	b.exact = half.plus(half)
	return b
}
