package chart

import "github.com/sklar/sklar/montecarlo"

// Estimates adds simulated figures with their 95% intervals.
func (c *Chart) Estimates(name string, x []float64, estimates []montecarlo.Estimate) *Chart {
	var y, lo, hi []float64
	for _, e := range estimates {
		y, lo, hi = append(y, e.Value), append(lo, e.Lo), append(hi, e.Hi)
	}
	return c.Band(name, x, y, lo, hi)
}
