package marginal

import "math"

// SimpleReturns returns P[t]/P[t-1] - 1 for two or more positive prices, oldest first.
func SimpleReturns(prices []float64) ([]float64, error) {
	return returnsOf(prices, func(ratio float64) float64 { return ratio - 1 })
}

// LogReturns returns log(P[t]/P[t-1]) for two or more positive prices, oldest
// first. The ratio is taken first, so equal ratios give tied returns.
func LogReturns(prices []float64) ([]float64, error) { return returnsOf(prices, math.Log) }

func returnsOf(prices []float64, ofRatio func(float64) float64) ([]float64, error) {
	if err := (support{0, math.Inf(1)}).check(prices, 2); err != nil {
		return nil, err
	}
	returns := make([]float64, len(prices)-1)
	for t := range returns {
		returns[t] = ofRatio(prices[t+1] / prices[t])
	}
	return returns, nil
}
