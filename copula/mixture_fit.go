package copula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Fit estimates the weights and the components, by MaxLikelihood. It climbs from several starts, which depend on
// the data alone, and is never worse than the best component by itself. Components of one family come in the
// order of their first parameters. A pair of two components and 1,000 rows takes a fraction of a second.
//
// A component with up to 12 parameters moves with the weights, by a quasi-Newton method. So does a larger one that
// refuses [FitOptions.Weights]. Any other is fitted again and again under its posterior weights, by EM, and so is a
// [Tawn] copula. One of yours that is not [Parametric] and takes no weights is held at its fit to all rows, and the
// Note says so.
//
// A weight of 0 is a Boundary. The likelihood of a mixture is unbounded, since a component can close in on a few
// rows: such fits are set aside. If a tenth of the rows or more lie on one curve, the fit is Degenerate.
//
// It takes Weights and heavy ties, but no Gaps, and no component that lacks a likelihood.
func (c Mixture) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (_ Fitted, err error) {
	defer recoverAsError(&err)
	if opt.Method != MaxLikelihood {
		return Fitted{}, opt.Method.unsupported(c)
	}
	s, err := newMixtureSearch(ctx, c, u, opt)
	if err != nil {
		return Fitted{}, err
	}
	for k, family := range c.Components() {
		if err := s.addComponent(family); err != nil {
			return Fitted{}, cmp.Or(ctx.Err(), fmt.Errorf("component %d: %w", k, err))
		}
	}
	best, setAside := s.best()
	if err := ctx.Err(); err != nil {
		return Fitted{}, err
	}
	fit, err := s.fitted(best)
	if err == nil && setAside {
		fit.note("a higher likelihood was set aside, at which a component closes in on a few rows")
	}
	return fit, err
}

// mostClimbedParameters is the size of a component above which its own weighted fit is quicker than differences of
// its density. A Student copula of dimension 5 is within it.
const mostClimbedParameters = 12

// movement is how a fit moves a component.
type movement int

const (
	byClimbing movement = iota // through its parameters, along with the weights
	byRefits                   // by its own Fit, under its posterior weights
	byNothing                  // it has no parameters, or none that can be reached
)

// componentPlan is what a fit knows of one component.
type componentPlan struct {
	alone      Fitted // its fit to all rows
	parameters int    // as AIC counts them
	movement   movement
	// terms gives the log-likelihood of each row, or under heavy ties of each row in each pair of columns.
	terms func(c Copula) ([]float64, error)
}

// mixtureSearch is one fit of a mixture.
type mixtureSearch struct {
	ctx     context.Context
	opt     FitOptions
	data    *observations
	history *history  // nil without weights
	weights []float64 // of the rows, with a mean of 1
	// censored is true if ties are intervals.
	censored bool
	plans    []componentPlan
}

func newMixtureSearch(
	ctx context.Context, c Mixture, u mat.Matrix, opt FitOptions,
) (s *mixtureSearch, err error) {
	s = &mixtureSearch{ctx: ctx, opt: opt}
	if !opt.uneven(u) {
		s.data, err = observeSample(c, u)
		if err != nil {
			return nil, err
		}
		s.weights = slices.Repeat([]float64{1}, s.data.rows())
		s.censored = s.data.heavilyTied()
		return s, nil
	}
	s.history, err = observeHistory(c, u, opt)
	if err != nil {
		return nil, err
	}
	if s.history.gaps > 0 {
		return nil, fmt.Errorf("%w: %v with gaps", ErrUnsupported, c)
	}
	s.data = s.history.cells
	s.weights = s.history.weights
	return s, nil
}

// addComponent fits a family to all rows, and finds out how to move it.
func (s *mixtureSearch) addComponent(family Copula) error {
	alone, err := family.Fit(s.ctx, s.data, s.opt)
	lacksWeights := s.history != nil && refusesWeights(alone, err)
	if lacksWeights {
		unweighted := s.opt
		unweighted.Weights = nil
		alone, err = family.Fit(s.ctx, s.rowsWhere(func(int) bool { return true }), unweighted)
	}
	if err != nil {
		return err
	}
	if err := checkUsable(alone.Copula); err != nil {
		return err
	}
	if alone.Copula.Dim() != s.data.dim {
		return fmt.Errorf("%w: the fit of %v has dimension %d, for %d columns",
			ErrDimension, family, alone.Copula.Dim(), s.data.dim)
	}
	if math.IsInf(alone.LogLikelihood, 0) {
		return fmt.Errorf("%w: fitting a mixture with %v, which has no likelihood", ErrUnsupported, family)
	}
	plan := componentPlan{alone: alone, parameters: s.parametersCharged(alone)}
	plan.movement = s.movementOf(plan)
	switch {
	case lacksWeights && plan.movement == byNothing && plan.parameters > 0:
		return fmt.Errorf("%w: weights with %v, which takes none and is not Parametric",
			ErrUnsupported, family)
	case s.censored && (plan.parameters > mostClimbedParameters || alone.Restricted):
		return fmt.Errorf("%w: heavy ties with %v in a mixture; want %d parameters at most, "+
			"and no sectors or fixed nu", ErrUnsupported, family, mostClimbedParameters)
	}
	plan.terms, err = s.termsOf(alone.Copula)
	if err != nil {
		return err
	}
	terms, err := plan.terms(alone.Copula)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(terms, math.IsNaN) {
		return fmt.Errorf("%w: the likelihood of %v is NaN", ErrFit, alone.Copula)
	}
	s.plans = append(s.plans, plan)
	return nil
}

// refusesWeights reports whether a fit that was given weights has refused or ignored them.
func refusesWeights(fit Fitted, err error) bool {
	return errors.Is(err, ErrUnsupported) || err == nil && fit.EffectiveRows == 0
}

// parametersCharged returns the number of parameters that the AIC of a fit counts. A user's fit may have left AIC out.
func (s *mixtureSearch) parametersCharged(fit Fitted) int {
	if fit.AIC == 0 {
		return len(parametersOf(fit.Copula))
	}
	return chargedParameters(fit, s.data.rows())
}

func (s *mixtureSearch) movementOf(plan componentPlan) movement {
	shown := len(parametersOf(plan.alone.Copula))
	canClimb := shown > 0 && shown >= plan.parameters && !plan.alone.Restricted
	switch {
	case shown == 0 && plan.parameters == 0 && is[model](unrotated(plan.alone.Copula)):
		return byNothing
	case canClimb && shown <= mostClimbedParameters && !hasSpikes(plan.alone.Copula):
		return byClimbing
	case !s.censored && !refusesWeights(s.refit(plan.alone.Copula, s.data, s.weights)):
		return byRefits
	case canClimb:
		return byClimbing
	}
	return byNothing
}

// hasSpikes reports whether a copula can put a spike on a few rows and stay wide on the others, which isTooNarrow
// would not see. Only its own Fit keeps clear of that.
func hasSpikes(c Copula) bool {
	switch c := unrotated(c).(type) {
	case Tawn:
		return true
	case Mixture:
		return slices.ContainsFunc(c.components, hasSpikes)
	case Vine:
		return slices.ContainsFunc(c.copulas, hasSpikes)
	}
	return false
}

// refit fits the family of a member, which keeps its structure, to rows that may have weights.
func (s *mixtureSearch) refit(member Copula, data *observations, weights []float64) (Fitted, error) {
	opt := s.opt
	opt.Factors = 0 // those of the member
	opt.Weights = nil
	if weights != nil {
		opt.Weights = &weights
	}
	return member.Fit(s.ctx, data, opt)
}

// rowsWhere returns those of the chosen rows that have a positive weight.
func (s *mixtureSearch) rowsWhere(chosen func(row int) bool) *observations {
	part := &observations{dim: s.data.dim}
	for i, weight := range s.weights {
		if weight > 0 && chosen(i) {
			part.u = append(part.u, s.data.row(i)...)
		}
	}
	return part
}

// termsOf returns the terms of a componentPlan, for the copulas that are rotated as member is.
func (s *mixtureSearch) termsOf(member Copula) (func(Copula) ([]float64, error), error) {
	if !s.censored {
		return func(c Copula) ([]float64, error) { return logDensities(s.ctx, c, s.data) }, nil
	}
	flipped := s.data
	for r, ok := member.(Rotated); ok; r, ok = r.base.(Rotated) {
		flipped = r.flipRows(flipped)
	}
	intervals, err := flipped.inPairs(s.ctx)
	rows, dim := s.data.Dims()
	return func(c Copula) ([]float64, error) {
		kernels := pairKernelsOf(unrotated(c), intervals)
		terms := make([]float64, rows*dim*(dim-1)/2)
		rest := terms
		for j := range dim {
			for i := range j {
				intervals.Pair(i, j).AddByRow(rest[:rows], kernels(i, j))
				rest = rest[rows:]
			}
		}
		return terms, s.ctx.Err()
	}, err
}

// best returns the highest maximum that is no collapse onto a few rows, and whether one that is was higher.
func (s *mixtureSearch) best() (best mixtureState, setAside bool) {
	const (
		trialRounds = 5   // of EM, which tell the starts apart
		mostRounds  = 500 // of EM, for the best of them
		// A mixture must beat its best component by more than the precision of that component's own search.
		leastGain = 1e-5
	)
	best = s.bestAlone()
	var trials []mixtureState
	for _, start := range s.starts() {
		trials = append(trials, s.ascend(start, trialRounds))
	}
	slices.SortStableFunc(trials, func(a, b mixtureState) int {
		return cmp.Compare(b.logLikelihood, a.logLikelihood)
	})
	for _, trial := range trials {
		if !trial.settled {
			trial = s.ascend(trial, mostRounds)
		}
		if !(trial.logLikelihood > best.logLikelihood+leastGain) && best.unbounded == "" {
			continue
		}
		if !s.judge(&trial) {
			setAside = true
			continue
		}
		if trial.unbounded == "" || best.unbounded == "" {
			return trial, setAside
		}
	}
	return best, setAside
}

// bestAlone returns the mixture that gives all the weight to one component, if possible to one that is not Degenerate.
func (s *mixtureSearch) bestAlone() mixtureState {
	var best mixtureState
	for k, plan := range s.plans {
		weights := make([]float64, len(s.plans))
		weights[k] = 1
		state := s.newState(weights, s.fitsAlone())
		if s.history != nil && plan.alone.EffectiveRows == 0 {
			state = s.climb(state) // it has not yet seen the weights of the rows
		}
		state.settled = true
		if plan.alone.Degenerate {
			state.unbounded = fmt.Sprintf("component %d has no maximum by itself", k)
		}
		isBetter := state.logLikelihood > best.logLikelihood
		if (state.unbounded == "") != (best.unbounded == "") {
			isBetter = state.unbounded == ""
		}
		if k == 0 || isBetter {
			best = state
		}
	}
	return best
}

func (s *mixtureSearch) fitsAlone() []Copula {
	fits := make([]Copula, len(s.plans))
	for k, plan := range s.plans {
		fits[k] = plan.alone.Copula
	}
	return fits
}

// judge reports false for a state that is no maximum, or at which a component has closed in on a few rows. If one has
// closed in on many, it marks the state as unbounded.
func (s *mixtureSearch) judge(state *mixtureState) bool {
	const (
		spareRows = 3   // beyond the dimension, below which any rows can be fitted exactly
		manyRows  = 0.1 // as a share of all
	)
	for k, plan := range s.plans {
		if state.weights[k] == 0 || plan.movement == byNothing {
			continue
		}
		shares := s.posteriorWeights(*state, k)
		if floats.Sum(shares) < float64(s.data.dim+spareRows) {
			return false
		}
		if !s.isTooNarrow(state.components[k], shares) {
			continue
		}
		if state.weights[k] < manyRows || floats.Sum(shares) < enoughRows {
			return false
		}
		state.unbounded = fmt.Sprintf("component %d closes in on a curve, which holds %.0f%% of the rows",
			k, 100*state.weights[k])
	}
	return !state.stuck || state.unbounded != ""
}

// isTooNarrow reports whether a component is narrower than ranks can show: a shift of one column by half a rank
// then costs its rows, on average, as much as a shift by one deviation does under a normal law.
func (s *mixtureSearch) isTooNarrow(component Copula, shares []float64) bool {
	const (
		lossAtOneDeviation = 0.5
		largestLoss        = 10 // of one row, so that a row on the edge of a support does not decide
	)
	halfRank := 2 / float64(s.data.rows()) // in logits, at the median
	before, err := logDensities(s.ctx, component, s.data)
	for j := 0; j < s.data.dim && err == nil; j++ {
		var after []float64
		after, err = logDensities(s.ctx, component, s.data.shifted(j, halfRank))
		var loss float64
		for i, value := range after {
			if shares[i] > 0 && before[i] > math.Inf(-1) {
				loss += shares[i] * min(before[i]-value, largestLoss)
			}
		}
		if loss > lossAtOneDeviation*floats.Sum(shares) {
			return true
		}
	}
	return false
}

// fitted turns the best state into a fit.
func (s *mixtureSearch) fitted(state mixtureState) (Fitted, error) {
	s.sortTwins(state)
	mixture, err := NewMixture(state.weights, state.components...)
	if err != nil {
		return Fitted{}, err
	}
	fit := Fitted{Copula: mixture, Method: MaxLikelihood}
	parameters := mixture.freeWeights()
	for k, plan := range s.plans {
		parameters += plan.parameters
		fit.Restricted = fit.Restricted || plan.alone.Restricted
		switch {
		case state.weights[k] == 0:
			fit.Boundary = true
			fit.note("component %d has no weight, so its parameters mean nothing", k)
		case state.boundaries[k]:
			fit.Boundary = true
			fit.note("component %d is on a boundary", k)
		case plan.movement == byNothing && plan.parameters > 0:
			fit.note("component %d is held at its fit to all rows, "+
				"as it is not Parametric and cannot be fitted under weights", k)
		}
	}
	if state.unbounded != "" {
		fit.markDegenerate(state.unbounded)
	} else if !state.settled {
		fit.note("EM was still rising when it was stopped")
	}
	if s.history != nil {
		return s.history.scored(s.ctx, fit, state.logLikelihood, parameters)
	}
	if err := fit.markTies(s.ctx, s.data, MaxLikelihood); err != nil {
		return Fitted{}, err
	}
	return fit.scored(state.logLikelihood, parameters, s.data.rows())
}

// areTwins reports whether two components are of one family.
func (s *mixtureSearch) areTwins(a, b int) bool {
	first, second := s.plans[a].alone, s.plans[b].alone
	return first.LogLikelihood == second.LogLikelihood &&
		fmt.Sprint(first.Copula) == fmt.Sprint(second.Copula)
}

// sortTwins orders the components of each family by their parameters, in place.
func (s *mixtureSearch) sortTwins(state mixtureState) {
	values := func(k int) []float64 { return valuesOf(parametersOf(state.components[k])) }
	for a := range s.plans {
		for b := a + 1; b < len(s.plans); b++ {
			if s.areTwins(a, b) && slices.Compare(values(b), values(a)) < 0 {
				state.swap(a, b)
			}
		}
	}
}
