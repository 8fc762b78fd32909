package elliptical

import (
	"math"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// trivariate returns the probability below three limits, the smallest first.
// r[k] is the correlation of the two coordinates other than k.
func trivariate(law special.Student, l [3]Limit, r [3]float64) float64 {
	for k, rho := range r {
		i, j := min((k+1)%3, (k+2)%3), max((k+1)%3, (k+2)%3)
		switch rho {
		case 1:
			return bivariate(law, l[i], l[k], r[j])
		case -1: // coordinate i lies between minus limit j and its own
			mirror := Limit{l[j].Flip(), -l[j].X, l[j].Log}
			return max(0, bivariate(law, l[i], l[k], r[j])-bivariate(law, mirror, l[k], r[j]))
		}
	}
	if l[0].P > 1e-6 && scaleFor(l[:]...) == 0 {
		p := l[0].P
		for k := range r {
			p -= plackett(law, l, r, k)
		}
		if p > 1e-3*l[0].P {
			return p
		}
	}
	return conditionOnFirst(law, l, r)
}

// plackett returns the probability lost through the pair other than k as the
// matrix moves in a straight line from all ones to r (Genz, 2004). It works with
// d = 1 - correlation, which keeps the conditional variance free of cancellation.
func plackett(law special.Student, l [3]Limit, r [3]float64, k int) float64 {
	i, j := (k+1)%3, (k+2)%3
	middle, half := (l[i].X+l[j].X)/2, (l[i].X-l[j].X)/2
	f := func(root float64) float64 {
		t := root * root
		d, dik, djk := t*(1-r[k]), t*(1-r[j]), t*(1-r[i])
		det := 4*dik*djk - (d-dik-djk)*(d-dik-djk) - 2*d*dik*djk
		residual := l[k].X - middle + middle*(dik+djk-d)/(2-d) - half*(djk-dik)/d
		z := residual / math.Sqrt(max(det, 1e-300)/(d*(2-d)))
		q := 2*middle*middle/(2-d) + 2*half*half/d
		if !law.IsNormal() {
			z, q = z/math.Sqrt(1+q/law.Nu), law.Nu*math.Log1p(q/law.Nu)
		}
		return math.Exp(-q/2) * law.CDF(z) / math.Sqrt(2-d)
	}
	// Near 0 the integrand turns over a distance set by the gaps between the limits.
	width := 1.0
	for _, gap := range []float64{half, l[k].X - middle} {
		if gap != 0 {
			width = min(width, math.Abs(gap)/(1+math.Abs(middle)))
		}
	}
	tol := integrate.Tolerance{Abs: 1e-13 * l[0].P, Rel: 1e-12}
	return math.Sqrt(1-r[k]) / math.Pi * integrate.Adaptive(f, tol, integrate.Around(0, max(width, 1e-16), 0, 1)...)
}

// conditionOnFirst integrates the bivariate probability of the other two over the
// first coordinate, whose probability is its limit's times exp(-w).
func conditionOnFirst(law special.Student, l [3]Limit, r [3]float64) float64 {
	given := special.NewStudent(law.Nu + 1)
	own1, own2 := math.Sqrt((1-r[2])*(1+r[2])), math.Sqrt((1-r[1])*(1+r[1]))
	partial := min(max((r[0]-r[1]*r[2])/(own1*own2), -1), 1)
	logP := l[0].Prob.Log()
	f := func(w float64) float64 {
		s := LimitOf(law, special.ProbOfLog(logP-w))
		var logSpread float64
		if !law.IsNormal() {
			logSpread = (special.LogAdd(math.Log(law.Nu), 2*s.Log) - math.Log(given.Nu)) / 2
		}
		x := s.over(logSpread)
		return math.Exp(-w) * bivariateAt(given, (l[1].over(logSpread)-r[2]*x)/own1, (l[2].over(logSpread)-r[1]*x)/own2, partial)
	}
	end := min(logP+744, 400)
	return l[0].P * integrate.Adaptive(f, integrate.Tolerance{Abs: 1e-310, Rel: 1e-10}, integrate.Around(0, 1.0/64, 0, end)...)
}
