// Package integrate computes integrals to a requested accuracy. gonum has only
// rules of a fixed order.
package integrate

import "math"

// The 21-point Kronrod rule on [-1, 1], from the outermost node to the centre,
// and the weights of the 10-point Gauss rule on its odd nodes.
var (
	nodes = [11]float64{
		0.995657163025808080735527280689003, 0.973906528517171720077964012084452, 0.930157491355708226001207180059508,
		0.865063366688984510732096688423493, 0.780817726586416897063717578345042, 0.679409568299024406234327365114874,
		0.562757134668604683339000099272694, 0.433395394129247190799265943165784, 0.294392862701460198131126603103866,
		0.148874338981631210884826001129720, 0,
	}
	kronrod = [11]float64{
		0.011694638867371874278064396062192, 0.032558162307964727478818972459390, 0.054755896574351996031381300244580,
		0.075039674810919952767043140916190, 0.093125454583697605535065465083366, 0.109387158802297641899210590325805,
		0.123491976262065851077958109831074, 0.134709217311473325928054001771707, 0.142775938577060080797094273138717,
		0.147739104901338491374841515972068, 0.149445554002916905664936468389821,
	}
	gauss = [5]float64{
		0.066671344308688137593568809893332, 0.149451349150580593145776339657697, 0.219086362515982043995534934228163,
		0.269266719309996355091226921569469, 0.295524224714752870173815619188338,
	}
)

// maxPanels bounds the work on an integrand whose rounding noise exceeds the tolerance.
const maxPanels = 300

type panel struct{ a, b, value, err float64 }

func newPanel(f func(float64) float64, a, b float64) panel {
	centre, half := a/2+b/2, b/2-a/2
	fine, coarse := kronrod[10]*f(centre), 0.0
	for i, x := range nodes[:10] {
		pair := f(centre-half*x) + f(centre+half*x)
		fine += kronrod[i] * pair
		if i%2 == 1 {
			coarse += gauss[i/2] * pair
		}
	}
	return panel{a, b, fine * half, math.Abs((fine - coarse) * half)}
}

// Tolerance is met when either bound is. It applies to the error of the Gauss
// rule; on a smooth integrand, the Kronrod value returned is far more accurate.
type Tolerance struct{ Abs, Rel float64 }

// Adaptive returns the integral of f from the first point to the last, all
// finite. The points between mark peaks, kinks and changes of scale: a feature
// that no node of the first panels sees is missed. f is not called at the points.
func Adaptive(f func(float64) float64, tol Tolerance, points ...float64) float64 {
	panels := make([]panel, 0, 32)
	for i := 1; i < len(points); i++ {
		if points[i] != points[i-1] {
			panels = append(panels, newPanel(f, points[i-1], points[i]))
		}
	}
	for {
		var sum, err float64
		worst := 0
		for i, p := range panels {
			sum += p.value
			err += p.err
			if p.err > panels[worst].err {
				worst = i
			}
		}
		if !(err > max(tol.Abs, tol.Rel*math.Abs(sum))) || len(panels) >= maxPanels+len(points) {
			return sum
		}
		p := panels[worst]
		middle := p.a/2 + p.b/2
		panels[worst] = newPanel(f, p.a, middle)
		panels = append(panels, newPanel(f, middle, p.b))
	}
}

// Around returns points from lo to hi for Adaptive, crowded around centre: they
// lie at distances of width, 4·width, 16·width and so on.
func Around(centre, width, lo, hi float64) []float64 {
	centre = min(max(centre, lo), hi)
	width = max(width, (hi-lo)*0x1p-60)
	points := []float64{lo}
	reach := width
	for centre-reach > lo {
		reach *= 4
	}
	for reach /= 4; reach >= width && reach > 0; reach /= 4 {
		points = append(points, centre-reach)
	}
	points = append(points, centre)
	for reach = width; centre+reach < hi; reach *= 4 {
		points = append(points, centre+reach)
	}
	return append(points, hi)
}
