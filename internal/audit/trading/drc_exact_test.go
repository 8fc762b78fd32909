package trading_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// The exact law of a book under the default risk charge. Given the factors, an issuer has two independent normal
// variables of its own: one decides which of its claims are hit, and the other what they recover. Recoveries take a few
// values, so that both fall into bands, and every loss is a whole number.

var (
	deskRatings = []string{"safe", "fair", "weak", "D"}
	deskPDs     = map[string]float64{"safe": 0, "fair": 0.004, "weak": 0.05, "D": 1}
	deskMatrix  = check.Must(credit.NewTransitionMatrix(deskRatings, check.Matrix([][]float64{
		{0.9, 0.1, 0, 0},
		{0.02, 0.926, 0.05, 0.004},
		{0, 0.1, 0.85, 0.05},
		{0, 0, 0, 1},
	})))
)

// quarters is the number of parts into which a face is divided. A recovery is a whole number of them.
const quarters = 4

// claim is a position. Its face is a multiple of quarters.
type claim struct {
	rating          string
	seniority       credit.Seniority
	value, face     int
	maturity, floor float64
	// recovers has equally likely recoveries, in quarters and in rising order. It is nil for the rules' own.
	recovers []int
	link     float64
}

// desk is a book of claims by issuer, and the copula that it is under.
type desk struct {
	name          string
	issuers       [][]claim
	equityHorizon float64
	dep           copula.Sampler
	r2            []float64 // by issuer
	nu            float64
	// economies visits the nodes of a rule: each issuer's systematic part, and the scale of the thresholds.
	economies func(visit func(systematic []float64, scale, weight float64))
}

func (d desk) String() string {
	return fmt.Sprintf("%s: %v, %d issuers %v", d.name, d.dep, len(d.issuers), d.issuers[:min(len(d.issuers), 3)])
}

func (d desk) positions() (all []credit.RatedPosition) {
	for i, claims := range d.issuers {
		for _, c := range claims {
			all = append(all, credit.RatedPosition{
				Obligor:   fmt.Sprint("issuer ", i),
				Rating:    c.rating,
				Seniority: c.seniority,
				Value:     float64(c.value),
				Face:      float64(c.face),
				Maturity:  c.maturity,
				PDFloor:   c.floor,
				Recovery:  c.recoveryLaw(),
			})
		}
	}
	return all
}

func (c claim) recoveryLaw() marginal.Distribution {
	if c.recovers == nil {
		return nil
	}
	var shares []float64
	for _, recovered := range c.recovers {
		shares = append(shares, float64(recovered)/quarters)
	}
	return check.Must(credit.LinkedLGD(check.Must(marginal.NewEmpirical(shares)), c.link))
}

// threshold returns the asset return below which a claim is hit.
func (d desk) threshold(c claim) float64 {
	years := min(1, cmp.Or(c.maturity, 1))
	if c.seniority == credit.Equity {
		years = min(years, cmp.Or(d.equityHorizon, 1))
	}
	pd := 1 - math.Pow(1-max(deskPDs[c.rating], cmp.Or(c.floor, 0.0003)), years)
	switch {
	case pd == 1:
		return math.Inf(1)
	case math.IsInf(d.nu, 1):
		return distuv.UnitNormal.Quantile(pd)
	}
	return distuv.StudentsT{Sigma: 1, Nu: d.nu}.Quantile(pd)
}

// recoveryCuts returns the values of the recoveries' noise at which a claim's draw steps up.
func (c claim) recoveryCuts(systematic float64) (cuts []float64) {
	for k := 1; k < len(c.recovers); k++ {
		score := distuv.UnitNormal.Quantile(float64(k) / float64(len(c.recovers)))
		cuts = append(cuts, (score-math.Sqrt(c.link)*systematic)/math.Sqrt(1-c.link))
	}
	return cuts
}

// recovered returns what each claim recovers, in quarters, if the noise lies just below a point.
func recovered(claims []claim, cuts [][]float64, noise float64) []int {
	byRules := map[credit.Seniority]int{credit.SeniorDebt: 1, credit.CoveredBond: 3}
	draws := make([]int, len(claims))
	for k, c := range claims {
		draws[k] = byRules[c.seniority]
		if c.recovers != nil {
			passed, _ := slices.BinarySearch(cuts[k], noise)
			draws[k] = c.recovers[passed]
		}
	}
	for k, junior := range claims {
		for j, senior := range claims {
			if junior.seniority != credit.Unranked && junior.seniority < senior.seniority {
				draws[k] = min(draws[k], draws[j])
			}
		}
	}
	return draws
}

// normalBands visits the ranges into which some points cut a standard normal variable, each by its upper end.
func normalBands(points []float64, visit func(end, chance float64)) {
	ends := append(slices.Clone(points), math.Inf(1))
	slices.Sort(ends)
	before := 0.0
	for _, end := range slices.Compact(ends) {
		below := distuv.UnitNormal.CDF(end)
		visit(end, below-before)
		before = below
	}
}

// issuerLaw returns the law of issuer i's loss in one economy.
func (d desk) issuerLaw(i int, thresholds []float64, systematic, scale float64) (l law) {
	claims := d.issuers[i]
	hitBelow := make([]float64, len(claims))
	cuts := make([][]float64, len(claims))
	for k, c := range claims {
		hitBelow[k] = (scale*thresholds[k] - math.Sqrt(d.r2[i])*systematic) / math.Sqrt(1-d.r2[i])
		cuts[k] = c.recoveryCuts(systematic)
	}
	normalBands(slices.Concat(cuts...), func(noise, ofRecoveries float64) {
		draws := recovered(claims, cuts, noise)
		normalBands(hitBelow, func(own, ofDefaults float64) {
			loss := 0
			for k, c := range claims {
				if own <= hitBelow[k] {
					loss += c.value - c.face/quarters*draws[k]
				}
			}
			l.add(loss, partOf(i, loss), ofRecoveries*ofDefaults)
		})
	})
	return l
}

func (d desk) exactLaw() (l law) {
	thresholds := make([][]float64, len(d.issuers))
	for i, claims := range d.issuers {
		for _, c := range claims {
			thresholds[i] = append(thresholds[i], d.threshold(c))
		}
	}
	d.economies(func(systematic []float64, scale, weight float64) {
		sum := certain()
		for i := range d.issuers {
			sum = sum.plus(d.issuerLaw(i, thresholds[i], systematic[i], scale))
		}
		l.mix(weight, sum, 0)
	})
	return l
}

// underOneFactor puts the desk under a Gaussian or Student equicorrelation.
func (d desk) underOneFactor(rho, nu float64) desk {
	dim := len(d.issuers)
	d.dep = check.Must(copula.NewStudentT(copula.Equicorrelation(dim, rho), nu))
	d.r2 = slices.Repeat([]float64{rho}, dim)
	d.nu = nu
	d.economies = func(visit func(systematic []float64, scale, weight float64)) {
		scaleGrid(nu, func(scale, share, step float64) {
			normalGrid(step, func(z, weight float64) { visit(slices.Repeat([]float64{z}, dim), scale, share*weight) })
		})
	}
	return d
}

// underRegionsAndIndustry puts the issuers in two regions by turns, and all in one industry. The regions have the
// correlation 0.6, and the industry is independent of them.
func (d desk) underRegionsAndIndustry(r2 float64) desk {
	const (
		ofRegion, ofIndustry = 0.8, 0.6 // the weights, whose squares add up to 1
		step                 = 0.5      // the rule converges geometrically, since the integrand is smooth
		negligible           = 1e-13
	)
	dim := len(d.issuers)
	var weights [][]float64
	for i := range dim {
		weights = append(weights, []float64{0, 0, ofIndustry})
		weights[i][i%2] = ofRegion
	}
	corr := mat.NewSymDense(3, []float64{1, 0.6, 0, 0.6, 1, 0, 0, 0, 1})
	d.r2 = slices.Repeat([]float64{r2}, dim)
	d.nu = math.Inf(1)
	d.dep = check.Must(copula.NewIndexModel(check.Matrix(weights), d.r2, corr, d.nu))
	d.economies = func(visit func(systematic []float64, scale, weight float64)) {
		// Only the two sums of a region and the industry matter, and they have this correlation.
		const between = ofRegion*ofRegion*0.6 + ofIndustry*ofIndustry
		normalGrid(step/2, func(a, weightA float64) {
			normalGrid(step, func(b, weightB float64) {
				parts := []float64{a, between*a + math.Sqrt(1-between*between)*b}
				if weightA*weightB > negligible {
					visit(slices.Repeat(parts, dim)[:dim], 1, weightA*weightB)
				}
			})
		})
	}
	return d
}
