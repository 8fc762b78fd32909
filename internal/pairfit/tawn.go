package pairfit

import "math"

// tawn is searched in log ψ₁, log ψ₂ and log θ. Here x and y are the hazards of the first and second coordinate. With
// t = ((ψ₁x)^θ + (ψ₂y)^θ)^(1/θ), r₁ = (ψ₁x/t)^(θ-1) and r₂ likewise,
//
//	log c = ψ₁x + ψ₂y - t + log((1 - ψ₁ + ψ₁r₁)(1 - ψ₂ + ψ₂r₂) + (θ-1)·ψ₁r₁·ψ₂r₂/t).
func tawn(at vector) density {
	psi1, rest1 := math.Exp(at[0]), -math.Expm1(at[0])
	psi2, rest2 := math.Exp(at[1]), -math.Expm1(at[1])
	excess := math.Expm1(at[2])
	theta := 1 + excess
	inverse := 1 / theta
	var gap, lift column             // log(ψ₁x/ψ₂y), and θ times the logarithm of t over the larger of the two
	var log1, log2, r1, r2, t column // log1 is log(ψ₁x/t)
	var bracket column
	return func(dst *terms, rows *block) {
		x, y := rows.first.lower, rows.second.lower
		for i := range blockRows {
			gap[i] = x.log[i] - y.log[i] + (at[0] - at[1])
			lift[i] = -theta * math.Abs(gap[i])
		}
		lift.exp()
		lift.log1p()
		for i := range blockRows {
			size := math.Abs(gap[i])
			log1[i] = (gap[i]-size)/2 - lift[i]*inverse
			log2[i] = (-gap[i]-size)/2 - lift[i]*inverse
			r1[i] = excess * log1[i]
			r2[i] = excess * log2[i]
			t[i] = at[0] + x.log[i] - log1[i]
		}
		r1.exp()
		r2.exp()
		t.exp()
		for i := range blockRows {
			joint1, joint2 := psi1*r1[i], psi2*r2[i]
			partial1, partial2 := rest1+joint1, rest2+joint2
			perT := 1 / t[i]
			cross := joint1 * joint2 * perT
			bracket[i] = partial1*partial2 + excess*cross
			dst.logDensity[i] = psi1*x.hazard[i] + psi2*y.hazard[i] - t[i]

			perBracket := 1 / bracket[i]
			crossShare := excess * cross * perBracket
			byLogR1 := joint1*partial2*perBracket + crossShare
			byLogR2 := joint2*partial1*perBracket + crossShare
			byLogT := -t[i] - crossShare - excess*(byLogR1+byLogR2)
			share1 := x.hazard[i] * perT * joint1 // ∂log t/∂log ψ₁
			share2 := 1 - share1
			dst.score[0][i] = psi1*(x.hazard[i]-partial2*perBracket) + theta*byLogR1 + byLogT*share1
			dst.score[1][i] = psi2*(y.hazard[i]-partial1*perBracket) + theta*byLogR2 + byLogT*share2
			dst.score[2][i] = theta*(byLogR1*log1[i]+byLogR2*log2[i]+cross*perBracket) +
				byLogT*(share1*log1[i]+share2*log2[i])
		}
		bracket.setLog(&bracket)
		for i := range blockRows {
			dst.logDensity[i] += bracket[i]
		}
	}
}

// Tawn's likelihood has no maximum. As θ grows, a share of about ψ of the mass gathers on the curve ψ₁x = ψ₂y, and a
// curve through any one row gains log θ at the cost of the rows that it should hold and does not. So the search keeps
// that cost high and that gain low. It always covers ψ ≥ 0.3 and θ ≤ 7, the range of vinecopulib.
const (
	tawnUsualPsi   = 0.3
	tawnUsualTheta = 7
	// tawnLeastRows is the least ψ·rows for a smaller ψ.
	tawnLeastRows = 100
	// A larger θ needs tawnRowsPerTheta rows for each unit, or is at most tawnOverGumbel times Gumbel's.
	tawnRowsPerTheta = 10
	tawnOverGumbel   = 3
)

// Levels returns the effective number of distinct values in a column: 1 over the sum of their squared shares. It leaves
// out NaN.
func Levels(column []float64) float64 {
	counts := make(map[float64]float64, len(column))
	var rows, squares float64
	for _, value := range column {
		if !math.IsNaN(value) {
			squares += 2*counts[value] + 1
			counts[value]++
			rows++
		}
	}
	return rows * rows / squares
}

// TawnRange returns how far any fit of Tawn's copula may go, given the effective rows and the θ of Gumbel's fit. Tied
// rows lie on one spike together, so the rows must be no more than the Levels of either column.
func TawnRange(rows, gumbelTheta float64) (leastPsi, mostTheta float64) {
	leastPsi = min(tawnUsualPsi, tawnLeastRows/rows)
	mostTheta = max(tawnUsualTheta, rows/tawnRowsPerTheta, tawnOverGumbel*gumbelTheta)
	return leastPsi, mostTheta
}

// tawnBox returns that range on the scale of the search.
func tawnBox(rows, gumbelTheta float64) box {
	psi, theta := TawnRange(rows, gumbelTheta)
	logPsi := math.Log(psi)
	return box{
		dim: 3,
		lo:  vector{logPsi, logPsi, nearEdge},
		hi:  vector{-nearEdge, -nearEdge, min(math.Log(theta), farEdge)},
	}
}

// tawnStart returns the member with the given ψ whose Kendall's tau is about that of Gumbel's copula.
func tawnStart(psi1, psi2, gumbelTheta float64) vector {
	const mostShare = 0.7 // of the highest tau that the ψ allow, at which θ is about 3
	highestTau := 1 / (1/psi1 + 1/psi2 - 1)
	tau := 1 - 1/gumbelTheta
	share := max(tau, min(tau/highestTau, mostShare))
	return vector{math.Log(psi1), math.Log(psi2), -math.Log1p(-share)}
}

func (s *Sample) planTawn(nested func(Family) Fit) plan {
	gumbel := nested(Gumbel)
	theta := inside(gumbel.Parameters[0]-1) + 1
	p := plan{
		member: tawn,
		box:    tawnBox(min(s.effectiveRows, s.levels), theta),
		parameters: func(at vector) vector {
			return vector{tawnPsi(at[0]), tawnPsi(at[1]), math.Exp(at[2])}
		},
		edges: []edge{{
			fit:        gumbel,
			parameters: vector{1, 1, gumbel.Parameters[0]},
			at:         vector{0, 0, math.Log(gumbel.Parameters[0])},
		}},
	}
	for _, psi := range [][2]float64{{0.9, 0.9}, {0.25, 0.9}, {0.9, 0.25}, {0.15, 0.15}} {
		p.starts = append(p.starts, tawnStart(psi[0], psi[1], theta))
	}
	// On many rows the range reaches far below those starts.
	const farBelow = 0.1
	if least := math.Exp(p.box.lo[0]); least < farBelow {
		p.starts = append(p.starts, tawnStart(least, 0.9, theta), tawnStart(0.9, least, theta))
	}
	if s.effectiveRows <= tawnFewRows {
		p.scan = tawnRidges()
	}
	return p
}

// tawnFewRows is the size up to which a narrow ridge may be a maximum that no smooth start leads to.
const tawnFewRows = 500

// tawnRidges returns members with the highest usual θ, whose ridges are about a width apart.
func tawnRidges() []vector {
	const steps = 8
	var places []vector
	for j := 0; j <= steps; j++ {
		for k := 0; k <= steps; k++ {
			if max(j, k)%(steps/2) == 0 { // three levels of the smaller ψ
				unit := math.Log(tawnUsualPsi) / steps
				places = append(places, vector{unit * float64(j), unit * float64(k), math.Log(tawnUsualTheta)})
			}
		}
	}
	return places
}

// tawnPsi returns ψ, which is 1 on the face of the search.
func tawnPsi(logPsi float64) float64 {
	if logPsi >= -nearEdge {
		return 1
	}
	return math.Exp(logPsi)
}
