package copula

import (
	"fmt"
	"math"

	"github.com/sklar/sklar/internal/embedded"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
)

// vectorPair is a family whose pairs have formulas in vectors.
type vectorPair interface {
	// pairFormulas is called in dimension 2. It returns nil for a member that has none.
	pairFormulas() pair.Formulas
}

// kernelOf returns the batch form of a bivariate copula. The kernel of a user's copula calls its methods, and so may
// panic. It gives NaN where those give no probability.
func kernelOf(c Copula) (pair.Kernel, error) {
	if err := checkUsable(c); err != nil {
		return nil, err
	}
	if c.Dim() != 2 {
		return nil, fmt.Errorf("%w: a pair copula has dimension %d, want 2", ErrDimension, c.Dim())
	}
	if r, ok := embedded.Model(c).(Rotated); ok {
		base, err := kernelOf(r.base)
		if err != nil {
			return nil, err
		}
		return pair.Flip(base, r.flip[0], r.flip[1]), nil
	}
	exact := pointwiseKernel(c)
	if family, ok := builtInAs[vectorPair](c); ok {
		return pair.Vectorised(family.pairFormulas(), exact), nil
	}
	return exact, nil
}

// pointwiseKernel takes each conditional law from the transform of c, or where there is none from its CDF.
func pointwiseKernel(c Copula) pair.Pointwise {
	k := pair.Pointwise{
		LogDensity:  func(u, v prob) float64 { return logDensityOf(c, []prob{u, v}) },
		GivenFirst:  differencedLaw(func(u, v float64) float64 { return c.CDF([]float64{u, v}) }),
		GivenSecond: differencedLaw(func(v, u float64) float64 { return c.CDF([]float64{u, v}) }),
	}
	if own, ok := usersConditioner(c); ok {
		k.GivenFirst = roundedLaw(lawOf(usersTransform(own)))
		return k
	}
	m, ok := builtIn(c)
	if !ok {
		return k
	}
	if t, err := m.transform(); err == nil {
		k.GivenFirst = lawOf(t)
	}
	if t, err := swappedTransform(m); err == nil {
		k.GivenSecond = lawOf(t)
	}
	return k
}

func swappedTransform(m model) (transform, error) {
	swapped, err := m.margin([]int{1, 0})
	if err != nil {
		return transform{}, err
	}
	return transformOf(swapped)
}

// lawOf returns the law of the second coordinate given the first.
func lawOf(t transform) pair.Law {
	checked := func(p prob) prob {
		if isBeyondRounding(p.P) {
			return special.ProbOf(math.NaN())
		}
		return p
	}
	cdf := func(given, x prob) prob {
		point := []prob{given, x}
		t.forward(point)
		return checked(point[1])
	}
	quantile := func(given, p prob) prob {
		point := []prob{given, p}
		t.backward(point, 1)
		return checked(point[1])
	}
	return pair.Law{CDF: cdf, Quantile: quantile}
}

// roundedLaw is for a law that gives no complements. Its 1 says only that the complement is below a rounding error.
func roundedLaw(law pair.Law) pair.Law {
	return pair.Law{
		CDF:      func(given, x prob) prob { return special.ProbOf(law.CDF(given, x).Inside()) },
		Quantile: func(given, p prob) prob { return special.ProbOf(law.Quantile(given, p).Inside()) },
	}
}

// differencedLaw returns the derivative of a copula in its first argument, by central differences, and inverts that
// by a search. If the copula is smooth and right to the last digits, the error is about 1e-10 in the middle and the
// lower tail. It grows to 1e-6 where the given value is 1 - 1e-6, and to 1e-4 at 1 - 1e-10.
func differencedLaw(copula func(given, x float64) float64) pair.Law {
	const (
		rounding = 0x1p-52
		// A value nearer to an end is taken at these, since no step fits between it and the end.
		lowestGiven  = 1e-150
		highestGiven = 1 - 1e-10
	)
	cdf := func(given, x prob) prob {
		at := min(max(given.P, lowestGiven), highestGiven)
		room := min(at, 1-at)
		// The step balances the error of rounding, rounding·at/step, with that of the formula, (step/room)².
		step := room * math.Cbrt(rounding*at/room)
		below := at - step
		above := at + step
		slope := (copula(above, x.Inside()) - copula(below, x.Inside())) / (above - below)
		return special.ProbOf(special.Inside(slope))
	}
	quantile := func(given, p prob) prob {
		isUndefined := false
		x := invertConditional(special.ProbOf(p.Inside()), func(x prob) prob {
			value := cdf(given, x)
			if math.IsNaN(value.P) {
				isUndefined = true
				return special.ProbOf(p.Inside()) // which ends the search
			}
			return value
		})
		if isUndefined {
			return special.ProbOf(math.NaN())
		}
		return special.ProbOf(x.Inside())
	}
	return pair.Law{CDF: cdf, Quantile: quantile}
}
