package chart

import (
	"image/color"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// square is a function on a square grid.
type square struct {
	grid   []float64
	values [][]float64
}

func (s square) Dims() (columns, rows int) { return len(s.grid), len(s.grid) }
func (s square) X(c int) float64           { return s.grid[c] }
func (s square) Y(r int) float64           { return s.grid[r] }
func (s square) Z(c, r int) float64        { return s.values[c][r] }

// Contours adds the lines on which f has the given levels.
func (c *Chart) Contours(grid, levels []float64, f func(x, y float64) float64) *Chart {
	s := square{grid: grid}
	for _, x := range grid {
		s.values = append(s.values, Map(grid, func(y float64) float64 { return f(x, y) }))
	}
	lines := plotter.NewContour(s, levels, nil)
	lines.LineStyles[0].Color, lines.LineStyles[0].Width = color.Black, vg.Points(0.8)
	lines.Min, lines.Max = 0, max(lines.Max, levels[len(levels)-1])
	c.Add(lines)
	return c
}
