package credit

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sklar/sklar/credit/internal/basecorr"
	"github.com/sklar/sklar/credit/internal/validate"
)

// TrancheQuote is the market's price of one tranche of a strip. The tranche attaches where the one before detaches, and
// the first at 0. Detach is a share of the pool. The buyer of protection pays Upfront at once, and Running a year, per
// unit of the tranche's notional. All are decimals: 0–3% at 24.5 points and 500 bp is {0.03, 0.245, 0.05}.
//
// A par spread is a Running with no Upfront. On a dated basket the upfront is clean.
type TrancheQuote struct{ Detach, Upfront, Running float64 }

// TrancheQuoteError reports a quote that has no base correlation, given the quotes below it. It wraps ErrParameter.
type TrancheQuoteError struct {
	Quote TrancheQuote
	// Attach is the detachment of the quote before, or 0.
	Attach float64
	// Least and Most are the upfronts at the base correlations 0.999 and 0, with the quote's running coupon. They are
	// equal if the correlation has no effect.
	Least, Most float64
}

func (e *TrancheQuoteError) Error() string {
	q := e.Quote
	quote := fmt.Sprintf("the tranche from %v to %v, quoted at the upfront %v with %v running",
		e.Attach, q.Detach, q.Upfront, q.Running)
	if e.Least == e.Most {
		return fmt.Sprintf("%v: the correlation has no effect on %s: every one gives the upfront %.6g",
			ErrParameter, quote, e.Least)
	}
	return fmt.Sprintf("%v: no base correlation prices %s; those from 0 to %v give upfronts from %.6g to %.6g",
		ErrParameter, quote, basecorr.MaxCorrelation, e.Least, e.Most)
}

// Unwrap returns ErrParameter.
func (e *TrancheQuoteError) Unwrap() error { return ErrParameter }

// BaseCorrelations returns the base correlation at each quote's detachment (McGinty, Beinstein, Ahluwalia and Watts,
// 2004). The quotes run from the equity tranche up. Let P(K, ρ) and A(K, ρ) be the protection leg and the annuity of
// the tranche from 0 to K, per unit of the pool, under the one-factor Gaussian copula with the correlation ρ. Then ρᵢ
// solves
//
//	P(Kᵢ, ρᵢ) - P(Kᵢ₋₁, ρᵢ₋₁) - Runningᵢ·(A(Kᵢ, ρᵢ) - A(Kᵢ₋₁, ρᵢ₋₁)) = Upfrontᵢ·(Kᵢ - Kᵢ₋₁).
//
// The pool is the basket's own names, not a large-pool limit. They may differ in every way, and their recoveries may be
// random, but not linked. [PriceBespoke] prices other tranches from the result.
//
// Each correlation is from 0 to 0.999, and within 1e-4; for the usual tranches of a pool whose losses have a common unit,
// within 1e-7. Other losses are shared between the cells of a lattice, which is refined until the correlation moves by
// less than 1e-5. These quotes are errors that wrap [ErrParameter]:
//
//   - One that no correlation gives, which is a [*TrancheQuoteError] with the upfronts that are possible.
//   - One that detaches at or above the pool's largest loss, as at 1. The correlation has no effect on it, so leave it
//     out. This too is a TrancheQuoteError, with the upfront that the other quotes imply.
//   - One whose upfront depends so little on the correlation that it does not fix it within 1e-4.
//
// Five tranches of 125 names take 0.2 CPU seconds, about 1 if their losses have no common unit, and 4 with random
// recoveries. The time grows with the number of different dates at which the names' hazard rates change.
func BaseCorrelations(ctx context.Context, b Basket, quotes []TrancheQuote) (_ []float64, err error) {
	defer validate.RecoverAsError(&err)
	if err := checkTrancheQuotes(quotes); err != nil {
		return nil, err
	}
	pool, err := b.basePool(ctx)
	if err != nil {
		return nil, err
	}
	bootstrap := basecorr.NewBootstrap(pool)
	correlations := make([]float64, len(quotes))
	var attach float64
	for i, q := range quotes {
		lowered := basecorr.Quote{Attach: attach, Detach: q.Detach, Upfront: q.Upfront, Running: q.Running}
		correlations[i], err = bootstrap.Next(ctx, lowered)
		if err != nil {
			return nil, fmt.Errorf("quote %d: %w", i, q.explain(err, attach, pool))
		}
		attach = q.Detach
	}
	return correlations, nil
}

// basePool checks the basket, and returns it as base correlations take it.
func (b Basket) basePool(ctx context.Context) (*basecorr.Pool, error) {
	if len(b.Names) < 1 || len(b.Names) > MaxNames {
		return nil, fmt.Errorf("%w: %d names, want 1 to %d", ErrParameter, len(b.Names), MaxNames)
	}
	lowered, err := b.lower(ctx)
	if err != nil {
		return nil, err
	}
	return basecorr.NewPool(lowered)
}

// explain turns the engine's error about the quote into the caller's, with the likely cause.
func (q TrancheQuote) explain(err error, attach float64, pool *basecorr.Pool) error {
	var possible *basecorr.Unattainable
	if !errors.As(err, &possible) {
		return fmt.Errorf("the tranche from %v to %v: %w", attach, q.Detach, err)
	}
	err = &TrancheQuoteError{Quote: q, Attach: attach, Least: possible.Least, Most: possible.Most}
	switch {
	case pool.TakesEveryLoss(q.Detach):
		return fmt.Errorf("%w, as the pool can lose %.6g at most; leave the quote out", err, pool.LargestLoss())
	case math.Abs(q.Upfront) > 1:
		return fmt.Errorf("%w; an upfront is a decimal, so 24.5 points is 0.245", err)
	}
	return err
}

func checkTrancheQuotes(quotes []TrancheQuote) error {
	if len(quotes) == 0 {
		return fmt.Errorf("%w: there are no tranche quotes, want one or more", ErrParameter)
	}
	var attach float64
	for i, q := range quotes {
		if err := checkDetachment(q.Detach, attach); err != nil {
			return fmt.Errorf("quote %d: %w", i, err)
		}
		if !validate.Finite(q.Upfront) {
			return fmt.Errorf("quote %d: %w: the upfront is %v, want a decimal", i, ErrParameter, q.Upfront)
		}
		if !(q.Running >= 0 && q.Running < 1) {
			return fmt.Errorf("quote %d: %w: the running coupon is %v, want a decimal from 0 to below 1, "+
				"so 500 bp is 0.05", i, ErrParameter, q.Running)
		}
		attach = q.Detach
	}
	return nil
}

// checkDetachment takes the detachment before, or 0 for the first.
func checkDetachment(detach, before float64) error {
	if !(detach > 0 && detach <= 1) {
		return fmt.Errorf("%w: the detachment is %v, want a share of the pool above 0 and up to 1, "+
			"so 3%% is 0.03", ErrParameter, detach)
	}
	if detach <= before {
		return fmt.Errorf("%w: the detachment %v follows %v, want them to rise from the equity tranche up",
			ErrParameter, detach, before)
	}
	return nil
}
