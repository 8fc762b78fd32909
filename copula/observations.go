package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
)

// observations are rows strictly inside the unit cube. They are a mat.Matrix, so
// that they pass through the Fit of any copula with their complements intact.
type observations struct {
	u   []prob
	dim int
}

func (o *observations) rows() int              { return len(o.u) / o.dim }
func (o *observations) row(i int) []prob       { return o.u[i*o.dim:][:o.dim] }
func (o *observations) Dims() (rows, cols int) { return o.rows(), o.dim }
func (o *observations) At(i, j int) float64    { return o.row(i)[j].Inside() }
func (o *observations) T() mat.Matrix          { return mat.Transpose{Matrix: o} }

const rawDataHint = "for raw data, call kendall.PseudoObservations first"

// observe checks u as points of c, or of any dimension if c is a zero value.
func observe(c Sampler, u mat.Matrix) (*observations, error) {
	rows, dim := shape.Of(u)
	switch {
	case rows == 0 || int64(rows)*int64(dim) > math.MaxInt32/2:
		return nil, fmt.Errorf("%w: %d rows of %d columns, want 1 to %d values", ErrData, rows, dim, math.MaxInt32/2)
	case c.Dim() != 0 && c.Dim() != dim:
		return nil, fmt.Errorf("%w: %d columns for a copula of dimension %d", ErrDimension, dim, c.Dim())
	}
	if o, ok := u.(*observations); ok {
		return o, nil
	}
	o := &observations{make([]prob, 0, rows*dim), dim}
	for i := range rows {
		for j := range dim {
			v := u.At(i, j)
			if !(v > 0 && v < 1) {
				return nil, fmt.Errorf("%w: column %d has %v in row %d, want a value strictly inside (0, 1); %s", ErrData, j, v, i, rawDataHint)
			}
			o.u = append(o.u, special.ProbOf(v))
		}
	}
	return o, nil
}

// observeSample is observe for a sample to fit, whose columns must look uniform.
func observeSample(c Sampler, u mat.Matrix) (*observations, error) {
	o, err := observe(c, u)
	if err != nil {
		return nil, err
	}
	for j := range o.dim {
		lo, hi := 1.0, 0.0
		for k := j; k < len(o.u); k += o.dim {
			lo, hi = min(lo, o.u[k].P), max(hi, o.u[k].P)
		}
		switch {
		case lo == hi:
			return nil, fmt.Errorf("%w: column %d is constant at %v, over %d rows", ErrData, j, lo, o.rows())
		case hi-lo < 0.3 && o.rows() >= 30: // a chance of 1e-14 for uniforms, and none for ranks
			return nil, fmt.Errorf("%w: column %d lies within [%.3g, %.3g], so it is not uniform; %s", ErrData, j, lo, hi, rawDataHint)
		}
	}
	return o, nil
}

// ranked returns the pseudo-observations of ranked columns.
func ranked(columns []rank.Column) *observations {
	n, dim := len(columns[0].Order), len(columns)
	o := &observations{make([]prob, n*dim), dim}
	for j, c := range columns {
		for i := range n {
			o.u[i*dim+j] = special.ProbOf(c.Pseudo(i))
		}
	}
	return o
}

// each returns f of every row.
func (o *observations) each(ctx context.Context, f func(u []prob) float64) ([]float64, error) {
	values := make([]float64, o.rows())
	for i := range values {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		values[i] = f(o.row(i))
	}
	return values, ctx.Err()
}

// mapped returns a copy in which f has changed every value.
func (o *observations) mapped(f func(j int, p prob) prob) *observations {
	out := &observations{make([]prob, len(o.u)), o.dim}
	for k, p := range o.u {
		out.u[k] = f(k%o.dim, p)
	}
	return out
}
