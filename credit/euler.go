package credit

import (
	"math"

	"github.com/sklar/sklar/montecarlo"
)

// kernels turns a scenario's loss and weight into its coefficients in the contributions.
type kernels struct {
	mean, valueAtRisk, stdDev, capital montecarlo.Estimate

	tie       float64    // losses this close to the VaR equal it: sums differ by rounding
	atomShare float64    // how much of the atom at the VaR lies in the tail
	width     float64    // of the regression's window, or 0 on an atom
	line      [2]float64 // the regression's correction: line[0] + line[1]·(L - VaR)
	scales    [4]float64
	// whole has the sums of a part that is 1 in every scenario, and fourth that of the slope's c²·deviation².
	whole  partSums
	fourth float64
}

func newKernels(d *LossDistribution, run *scenarios, level float64) *kernels {
	k := &kernels{mean: d.ExpectedLoss(), valueAtRisk: d.VaR(level), stdDev: d.StdDev(), capital: d.EconomicCapital(level)}
	k.tie = 1e-12 * max(math.Abs(k.valueAtRisk.Value), k.stdDev.Value)
	var total, squares, above, on, onSquares float64
	for i, loss := range run.losses {
		w := run.weights[i]
		total, squares = total+w, squares+w*(loss-k.mean.Value)*(loss-k.mean.Value)
		if gap := loss - k.valueAtRisk.Value; gap > k.tie {
			above += w
		} else if gap >= -k.tie {
			on, onSquares = on+w, onSquares+w*w
		}
	}
	tail := float64(len(run.losses)) * (1 - level)
	k.scales = [4]float64{1 / total, 1 / max(squares, 1e-300), 1 / tail, 1}
	k.atomShare, k.line = (tail-above)/max(on, 1e-300), [2]float64{1 / max(on, 1e-300)}
	if on*on < 100*onSquares {
		k.chooseWindow(d, run, level)
	}
	for i, loss := range run.losses {
		c := k.at(loss, run.weights[i])
		k.whole.add(&c, 1)
		k.fourth += math.Pow(c.of[inSlope]*c.deviation, 2)
	}
	return k
}

// chooseWindow takes a share of the tail's probability on each side of the VaR, which shrinks as the usual
// n^(-1/5). The line makes the coefficients sum to 1 and reproduce the VaR.
func (k *kernels) chooseWindow(d *LossDistribution, run *scenarios, level float64) {
	p := d.TailProb(k.valueAtRisk.Value - k.tie)
	share := min(level, 1-level) * min(0.8, 2*math.Pow(p.StdErr/p.Value, 0.4))
	k.width = (d.VaR(level+share).Value - d.VaR(level-share).Value) / 2
	var moments [3]float64
	for i, loss := range run.losses {
		gap := loss - k.valueAtRisk.Value
		w := run.weights[i] * k.window(gap)
		moments = [3]float64{moments[0] + w, moments[1] + w*gap, moments[2] + w*gap*gap}
	}
	if det := moments[0]*moments[2] - moments[1]*moments[1]; det > 1e-9*moments[0]*moments[2] {
		k.line = [2]float64{moments[2] / det, -moments[1] / det}
	} else {
		k.width = 0
	}
}

// window is Epanechnikov's kernel, or on an atom its indicator.
func (k *kernels) window(gap float64) float64 {
	switch {
	case math.Abs(gap) <= k.tie:
		return 1
	case math.Abs(gap) < k.width:
		return 1 - gap*gap/(k.width*k.width)
	}
	return 0
}

func (k *kernels) at(loss, weight float64) coefficient {
	gap, deviation, inTail := loss-k.valueAtRisk.Value, loss-k.mean.Value, 0.0
	if gap > k.tie {
		inTail = 1
	} else if gap >= -k.tie {
		inTail = k.atomShare
	}
	c := coefficient{[4]float64{1, deviation, inTail, k.window(gap) * (k.line[0] + k.line[1]*gap)}, deviation}
	for j := range c.of {
		c.of[j] *= weight * k.scales[j]
	}
	return c
}

// contribution takes each error from the scenarios' influence: what Lᵢ adds, less what it displaces.
func (k *kernels) contribution(s *partSums) Contribution {
	mean, slope, atVaR := s.of[inMean][0], s.of[inSlope][0], s.of[inVaR][0]
	squares := func(j int) float64 { return k.whole.of[j][1] }
	slopeErr := math.Sqrt(max(0, math.Pow(s.residual(inSlope, mean, squares(inSlope)), 2)-2*slope*(s.cross-mean*k.whole.cross)+slope*slope*k.fourth))
	share := func(total montecarlo.Estimate) montecarlo.Estimate {
		e := montecarlo.NormalEstimate(slope*total.Value, math.Hypot(slopeErr*total.Value, slope*total.StdErr))
		e.Warning = total.Warning
		return e
	}
	// The ES's terms have a mean that is not 0, which is no noise.
	shortfall := s.of[inES][0]
	shortfallErr := math.Sqrt(max(0, math.Pow(s.residual(inES, atVaR, squares(inES)), 2)-math.Pow(shortfall-atVaR, 2)*k.scales[inMean]))
	c := Contribution{
		Covariance: share(k.stdDev), Capital: share(k.capital), ES: montecarlo.NormalEstimate(shortfall, shortfallErr),
		VaR: montecarlo.NormalEstimate(atVaR, math.Hypot(s.residual(inVaR, atVaR, squares(inVaR)), slope*k.valueAtRisk.StdErr)),
	}
	// A part that loses in few of the scenarios that count has an error that cannot be trusted.
	for j, e := range [...]*montecarlo.Estimate{inMean: &c.Covariance, inES: &c.ES, inVaR: &c.VaR} {
		if e != nil && s.of[j][0]*s.of[j][0] <= 20*s.of[j][2] {
			e.Warning = montecarlo.FewScenarios
		}
	}
	c.Capital.Warning = max(c.Capital.Warning, c.Covariance.Warning)
	return c
}
