package pairfit

import "math"

const (
	// nearEdge is how close a search comes to a nested family. On the edge itself a score may be infinite, or 0/0.
	nearEdge = 1e-8
	// farEdge bounds the logarithm of a parameter, at about 1.2 million. The parameter multiplies hazards of up to
	// 700, and a log density is then still good to 1e-7.
	farEdge = 14
	// vanishing stands for 0 in a parameter that must be positive.
	vanishing = 1e-12
)

// inside moves a start away from independence. There, a few rows in a corner have huge scores, which hide how far
// away the maximum is.
func inside(excess float64) float64 {
	const least = 0.02
	return max(excess, least)
}

// plan returns the search of a family, which may ask for the fits of those that it nests.
func (s *Sample) plan(family Family, flip Flip, nested func(Family) Fit) plan {
	switch family {
	case Student:
		return planStudent(nested)
	case BB1:
		return planBB1(nested)
	case BB6:
		return planBB6(nested)
	case BB7:
		return planBB7(nested)
	case BB8:
		return planBB8(nested)
	case Tawn:
		return s.planTawn(nested)
	}
	return planOneParameter(family, s.roughTau(flip))
}

// planOneParameter starts from a rough inverse of tau.
func planOneParameter(family Family, tau float64) plan {
	tau = max(0, min(tau, 1-vanishing))
	odds := tau / (1 - tau)
	var member func(vector) density
	var independent, excess float64 // θ at independence, and how far above that to start
	switch family {
	case Clayton:
		member = clayton
		excess = 1.5 * odds // below the 2·odds that match tau: the maximum is lower unless the family is true
	case positiveFrank:
		member = frank
		excess = odds * (9 - 5*tau) // right at both ends
	case Gumbel:
		member = gumbel
		independent = 1
		excess = odds
	case Joe:
		member = joe
		independent = 1
		excess = 1.3 * odds // from 1.7 to 2 match tau
	}
	return plan{
		member:     member,
		box:        logBox(1),
		parameters: func(at vector) vector { return vector{independent + math.Expm1(at[0])} },
		starts:     []vector{{math.Log1p(inside(excess))}},
		edges:      []edge{{parameters: vector{independent}}},
	}
}

// logBox is for coordinates that are 0 at a nested family, and grow as a parameter's logarithm.
func logBox(dim int) box {
	b := box{dim: dim}
	for j := range dim {
		b.lo[j] = nearEdge
		b.hi[j] = farEdge
	}
	return b
}

// between returns a start that takes a share of each coordinate from the edge on which the other is 0.
func between(first, second edge, share float64) vector {
	return vector{share * inside(first.at[0]), share * inside(second.at[1])}
}

func planBB1(nested func(Family) Fit) plan {
	clayton := edge{fit: nested(Clayton)}
	clayton.parameters = vector{max(clayton.fit.Parameters[0], vanishing), 1}
	clayton.at[0] = math.Log1p(clayton.fit.Parameters[0])
	gumbel := edge{fit: nested(Gumbel)}
	gumbel.parameters = vector{vanishing, gumbel.fit.Parameters[0]}
	gumbel.at[1] = math.Log(gumbel.fit.Parameters[0])
	return plan{
		member:     bb1,
		box:        logBox(2),
		parameters: func(at vector) vector { return vector{math.Expm1(at[0]), math.Exp(at[1])} },
		starts:     []vector{between(clayton, gumbel, 0.6)},
		edges:      []edge{clayton, gumbel},
	}
}

func planBB6(nested func(Family) Fit) plan {
	joe := edge{fit: nested(Joe)}
	joe.parameters = vector{joe.fit.Parameters[0], 1}
	joe.at[0] = math.Log(joe.fit.Parameters[0])
	gumbel := edge{fit: nested(Gumbel)}
	gumbel.parameters = vector{1, gumbel.fit.Parameters[0]}
	gumbel.at[1] = math.Log(gumbel.fit.Parameters[0])
	return plan{
		member:     bb6,
		box:        logBox(2),
		parameters: func(at vector) vector { return vector{math.Exp(at[0]), math.Exp(at[1])} },
		starts:     []vector{between(joe, gumbel, 0.5)},
		edges:      []edge{joe, gumbel},
	}
}

func planBB7(nested func(Family) Fit) plan {
	joe := edge{fit: nested(Joe)}
	joe.parameters = vector{joe.fit.Parameters[0], vanishing}
	joe.at[0] = math.Log(joe.fit.Parameters[0])
	clayton := edge{fit: nested(Clayton)}
	clayton.parameters = vector{1, max(clayton.fit.Parameters[0], vanishing)}
	clayton.at[1] = math.Log1p(clayton.fit.Parameters[0])
	return plan{
		member:     bb7,
		box:        logBox(2),
		parameters: func(at vector) vector { return vector{math.Exp(at[0]), math.Expm1(at[1])} },
		starts:     []vector{between(joe, clayton, 0.8)}, // each parameter governs one tail
		edges:      []edge{joe, clayton},
	}
}

// planBB8 has two starts, since its likelihood often has one maximum near Frank's copula and one near Joe's.
func planBB8(nested func(Family) Fit) plan {
	const nearFrank, nearJoe = 0.5, 0.98 // values of δ
	joe := edge{fit: nested(Joe)}
	joeKappa := joe.fit.Parameters[0] - 1
	joe.parameters = vector{joe.fit.Parameters[0], 1}
	joe.at = bb8Place(joeKappa, 1)
	frank := edge{fit: nested(positiveFrank)}
	frankKappa := frank.fit.Parameters[0]
	frank.parameters = vector{1 + frankKappa/vanishing, vanishing}
	frank.at = bb8Place(frankKappa, 0)
	bounds := logBox(2)
	bounds.hi[1] = bb8Place(0, 1-nearEdge)[1]
	return plan{
		member: bb8,
		box:    bounds,
		parameters: func(at vector) vector {
			kappa, delta := bb8Parameters(at)
			return vector{1 + kappa/delta, delta}
		},
		starts: []vector{
			bb8Place(inside(0.7*frankKappa), nearFrank), // with about the same tau
			bb8Place(inside(1.2*joeKappa), nearJoe),
		},
		edges: []edge{joe, frank},
	}
}
