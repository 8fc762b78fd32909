package trading_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
)

// The exact laws here share no code with the engines. Losses are whole numbers of a unit. Their probabilities come from
// plain quadrature over the common variables, or from the copula's CDF by inclusion and exclusion.

// law has the probability of each loss from least on, and the mean of issuer 0's part in it times that probability.
type law struct {
	least       int
	probs, part []float64
}

func certain() law { return law{probs: []float64{1}, part: []float64{0}} }

// cover makes room for the losses from least to most.
func (l *law) cover(least, most int) {
	if len(l.probs) == 0 {
		l.least = least
	}
	before := max(0, l.least-least)
	after := max(0, most+1-l.least-len(l.probs))
	if before+after > 0 {
		l.probs = slices.Concat(make([]float64, before), l.probs, make([]float64, after))
		l.part = slices.Concat(make([]float64, before), l.part, make([]float64, after))
		l.least -= before
	}
}

// add gives a loss more probability. part is issuer 0's share of it.
func (l *law) add(loss, part int, prob float64) {
	l.cover(loss, loss)
	l.probs[loss-l.least] += prob
	l.part[loss-l.least] += prob * float64(part)
}

// mix adds a multiple of another law, with its losses moved by shift.
func (l *law) mix(weight float64, other law, shift int) {
	least := other.least + shift
	l.cover(least, least+len(other.probs)-1)
	floats.AddScaled(l.probs[least-l.least:][:len(other.probs)], weight, other.probs)
	floats.AddScaled(l.part[least-l.least:][:len(other.probs)], weight, other.part)
}

// plus returns the law of the sum of two independent losses.
func (l law) plus(other law) (sum law) {
	sum.cover(l.least+other.least, l.least+other.least+len(l.probs)+len(other.probs)-2)
	for k, prob := range other.probs {
		if prob != 0 {
			sum.mix(prob, l, other.least+k)
			floats.AddScaled(sum.part[k:][:len(l.probs)], other.part[k], l.probs)
		}
	}
	return sum
}

func (l law) expect(f func(loss float64) float64) (sum float64) {
	for k, prob := range l.probs {
		sum += prob * f(float64(l.least+k))
	}
	return sum
}

func (l law) mean() float64 { return l.expect(func(loss float64) float64 { return loss }) }

func (l law) tail(x int) float64 { return floats.Sum(l.probs[min(max(x+1-l.least, 0), len(l.probs)):]) }

// valueAtRisk allows for the rounding of a probability that is the level itself.
func (l law) valueAtRisk(level float64) int {
	k := len(l.probs) - 1
	for above := l.probs[k]; k > 0 && above <= (1-level)*(1+1e-9); above += l.probs[k] {
		k--
	}
	return l.least + k
}

func (l law) shortfall(level float64) float64 {
	x := float64(l.valueAtRisk(level))
	return x + l.expect(func(loss float64) float64 { return max(loss-x, 0) })/(1-level)
}

// share returns issuer 0's contribution to the shortfall.
func (l law) share(level float64) float64 {
	x := l.valueAtRisk(level)
	k := x - l.least
	return (floats.Sum(l.part[k+1:]) + (1-level-l.tail(x))*l.part[k]/l.probs[k]) / (1 - level)
}

// staircase is an issuer's loss in one period: losses[k] if its coordinate lies between cuts[k] and cuts[k+1].
type staircase struct {
	cuts   []float64 // from 0 to 1
	losses []int
}

// given returns the law of issuer i's loss, if the cuts have the given probabilities.
func (s staircase) given(i int, below func(k int) float64) (l law) {
	l.cover(slices.Min(s.losses), slices.Max(s.losses))
	before := 0.0
	for k, loss := range s.losses {
		next := 1.0
		if k+1 < len(s.losses) {
			next = below(k + 1)
		}
		l.add(loss, partOf(i, loss), next-before)
		before = next
	}
	return l
}

func partOf(i, loss int) int {
	if i == 0 {
		return loss
	}
	return 0
}

// enumerated returns the law of one period under any copula with an exact CDF.
func enumerated(c copula.Copula, stairs []staircase) (l law) {
	var sizes []int
	for _, s := range stairs {
		sizes = append(sizes, len(s.losses))
	}
	cells := combin.Cartesian(sizes)
	probs := make([]float64, len(cells)) // of all the cells up to each, and then of that alone
	u := make([]float64, len(stairs))
	for n, cell := range cells {
		for i, k := range cell {
			u[i] = stairs[i].cuts[k+1]
		}
		probs[n] = c.CDF(u)
	}
	stride := len(cells)
	for i, size := range sizes {
		stride /= size
		for n, cell := range slices.Backward(cells) {
			if cell[i] > 0 {
				probs[n] -= probs[n-stride]
			}
		}
	}
	const rounding = 1e-15 // of the differences
	for n, cell := range cells {
		loss := 0
		for i, k := range cell {
			loss += stairs[i].losses[k]
		}
		if probs[n] > rounding {
			l.add(loss, stairs[0].losses[cell[0]], probs[n])
		}
	}
	return l
}

// oneFactor is a Gaussian or Student copula.
type oneFactor struct {
	loadings []float64
	nu       float64
}

// thresholds returns the quantiles of a staircase's cuts.
func (f oneFactor) thresholds(s staircase) (all []float64) {
	for _, u := range s.cuts {
		if math.IsInf(f.nu, 1) {
			all = append(all, distuv.UnitNormal.Quantile(u))
		} else {
			all = append(all, distuv.StudentsT{Sigma: 1, Nu: f.nu}.Quantile(u))
		}
	}
	return all
}

// below returns the chance that issuer i lies below a threshold, given the factor.
func (f oneFactor) below(i int, threshold, z float64) float64 {
	a := f.loadings[i]
	return math.Erfc((a*z-threshold)/math.Sqrt(2*(1-a*a))) / 2
}

// normalGrid calls f at the nodes of the trapezoid rule for a standard normal variable.
func normalGrid(step float64, f func(z, weight float64)) {
	for z := -8.5; z <= 8.5; z += step {
		f(z, step*distuv.UnitNormal.Prob(z))
	}
}

// period returns the law of one period.
func (f oneFactor) period(stairs []staircase) (l law) {
	var thresholds [][]float64
	for _, s := range stairs {
		thresholds = append(thresholds, f.thresholds(s))
	}
	scaleGrid(f.nu, func(scale, share, step float64) {
		normalGrid(step, func(z, weight float64) {
			sum := certain()
			for i, s := range stairs {
				sum = sum.plus(s.given(i, func(k int) float64 { return f.below(i, scale*thresholds[i][k], z) }))
			}
			l.mix(share*weight, sum, 0)
		})
	})
	return l
}

// scaleGrid calls f at the nodes of a rule for the scale of Student's thresholds, with a step that suits the factor.
func scaleGrid(nu float64, f func(scale, share, step float64)) {
	if math.IsInf(nu, 1) {
		f(1, 1, 0.1)
		return
	}
	const step = 0.125 // in the logarithm of the scale
	for t := -30 / nu; t < 1.6; t += step {
		square := nu * math.Exp(2*t)
		f(math.Exp(t), 2*step*square*distuv.ChiSquared{K: nu}.Prob(square), 0.3)
	}
}

// twoHorizons returns the law of a Gaussian book with one-year positions, and others whose two periods meet at the given time.
// stairs has the issuers' losses in the first period, the second and the year. An issuer that has both horizons only loses by default.
func (f oneFactor) twoHorizons(meet float64, stairs [3][]staircase) (l law) {
	var thresholds [3][][]float64
	for p := range stairs {
		for _, s := range stairs[p] {
			thresholds[p] = append(thresholds[p], f.thresholds(s))
		}
	}
	// The coupling has a kink, so the grid is fine, and it stops where the weight is negligible.
	const step, negligible = 0.15, 1e-16
	normalGrid(step, func(a, weightA float64) {
		normalGrid(step, func(b, weightB float64) {
			if weightA*weightB < negligible {
				return
			}
			factors := [3]float64{a, b, math.Sqrt(meet)*a + math.Sqrt(1-meet)*b}
			sum := certain()
			for i := range f.loadings {
				below := func(p, k int) float64 { return f.below(i, thresholds[p][i][k], factors[p]) }
				own := [3]staircase{stairs[0][i], stairs[1][i], stairs[2][i]}
				if len(own[0].losses) > 1 && len(own[2].losses) > 1 {
					sum = sum.plus(together(i, below(0, 1), below(1, 1), below(2, 1), own[0].losses[0], own[2].losses[0]))
					continue
				}
				for p, s := range own {
					if len(s.losses) > 1 {
						sum = sum.plus(s.given(i, func(k int) float64 { return below(p, k) }))
					}
				}
			}
			l.mix(weightA*weightB, sum, 0)
		})
	})
	return l
}

// together returns the law of an issuer's defaults in two periods and in the year, when they coincide as often as they can.
func together(i int, first, second, year float64, short, long int) (l law) {
	add := func(loss int, prob float64) { l.add(loss, partOf(i, loss), prob) }
	some := first + second - first*second
	inFirst := min(first, year)
	inEither := min(some, year)
	add(2*short+long, inFirst*second)
	add(2*short, (first-inFirst)*second)
	add(short+long, inEither-inFirst*second)
	add(short, some-inEither-(first-inFirst)*second)
	add(long, year-inEither)
	add(0, 1-max(some, year))
	return l
}
