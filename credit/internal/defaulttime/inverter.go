// Package defaulttime works on the law of one name's time to default. It turns a copula's coordinate into that time,
// and scales or shifts the law's hazard rate.
package defaulttime

import (
	"math"
	"slices"

	"github.com/sklar/sklar/marginal"
)

// Inverter turns the coordinate of a default before a horizon into its time. It is immutable.
type Inverter struct {
	law     marginal.Distribution
	horizon float64
	pd      float64
	table   table // empty if the law's own Quantile is used
}

// NewInverter returns that of a checked law. The horizon may be +Inf. If it is not, the laws whose Quantile is a
// search for a root are tabulated.
func NewInverter(law marginal.Distribution, horizon float64) Inverter {
	if math.IsInf(horizon, 1) {
		return Inverter{law: law, horizon: horizon, pd: 1}
	}
	inv := Inverter{law: law, horizon: horizon, pd: law.CDF(horizon)}
	switch l := law.(type) {
	case marginal.CreditGrades:
		inv.table = newTable(law, inv.pd, []float64{horizon})
	case marginal.FirstPassage:
		kinks := slices.DeleteFunc(l.Knots(), func(t float64) bool { return t >= horizon })
		inv.table = newTable(law, inv.pd, append(kinks, horizon))
	}
	return inv
}

// PD returns the probability of a default up to the horizon.
func (inv *Inverter) PD() float64 { return inv.pd }

// Time returns the quantile at u, but no more than the horizon. It needs u at or below the PD, but for rounding.
func (inv *Inverter) Time(u float64) float64 {
	if inv.table.isEmpty() {
		return min(inv.law.Quantile(u), inv.horizon)
	}
	return min(inv.table.quantile(u), inv.horizon)
}
