// Package latent is the default engine. It describes, once for all credit models, the copulas whose coordinates are
// independent given a few common variables, and finds their tail events quickly.
//
// # The model
//
// The common variables are factors x and a positive scale w. Name i has a noise ε[i] of its own, whose distribution
// function F is the [Link], and the coordinate
//
//	U[i] = Margin((A[i]·x + Own[i]·ε[i])/w).
//
// So U[i] ≤ p exactly if ε[i] is at or below the score
//
//	y = T·w + Gain·A[i]·x,  with T = Margin⁻¹(p)/Own[i] and Gain = -1/Own[i].
//
// That is an [Event]. Given the common variables, its probability is F(y).
//
// # Thinning
//
// Drawing ε, or computing F(y), for every name in every scenario would cost far more than the few events are worth.
// A [Scanner] instead takes a cheap bound q ≥ F(y) for each name and scenario, and then:
//
//  1. makes the pair a candidate with the probability q;
//  2. gives each candidate a variate V that is uniform on (0, q);
//  3. accepts the candidate if V < F(y).
//
// That is exact. For any v ≤ q, a pair is a candidate with V < v with the probability q·(v/q) = v, just as if a
// uniform F(ε) had been drawn for it and found below v. With v = F(y), the event has its probability, and given the
// event V is uniform below F(y). So V serves as F(ε), from which the name's coordinate, default time or next rating
// follows. The bound depends on the common variables alone, and each pair has random numbers of its own, so given
// those variables the names stay independent.
//
// The value of q cancels: a loose bound only costs time. All that matters is that q is never below F(y), and that
// the same q is used in steps 1 and 2. bound.go shows that no rounding breaks the first condition.
//
// A name may have a high event too, such as an upgrade. Then q bounds the sum of both probabilities. The low event
// takes the bottom of (0, q) and the high event its top, so the two exclude each other.
//
// # The files
//
// model.go, name.go, link.go and families.go describe the copulas. plan.go sorts names into buckets that share a
// bound, with the help of alike.go; fixed.go, bound.go and tables.go compute the bounds; scan.go and skip.go draw
// the candidates; accept.go decides them. thresholds.go, classifier.go and coupler.go turn events into rating moves.
// normal_map.go writes the common variables as functions of normal drivers, for importance sampling (directions.go,
// line.go, ascent.go) and for quadrature (rule.go). transformed.go takes in a vine, whose every name is a factor.
// stress.go fixes or bounds factors; margins.go and margin_rules.go give the probabilities that the names' events then
// have.
package latent
