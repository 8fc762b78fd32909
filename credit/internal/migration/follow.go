package migration

import (
	"slices"

	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/latent"
)

// couple books the moves of issuer i, whose buckets have draws of their own. The rows of twisted, if it has any, stand
// for the coupler's first uniforms.
func (w *worker) couple(i int, twisted latent.Block) {
	issuer := &w.model.book.Issuers[i]
	buckets := w.model.issuers[i].buckets
	w.series = slices.Grow(w.series[:0], len(buckets))[:len(buckets)]
	for b := range buckets {
		w.series[b] = w.series[b][:0]
		for k, p := range buckets[b].periods {
			w.series[b] = append(w.series[b], latent.Period{
				Common:     w.commons[p.FirstDraw],
				Thresholds: buckets[b].thresholds(k).ofDraw.Thresholds,
			})
		}
	}
	name := buckets[0].whole.ofDraw
	everyPeriod := w.model.issuers[i].movesEarly
	for _, move := range w.coupler.Moves(name, issuer.Rating, w.series, twisted, everyPeriod, w.stream) {
		exposures := issuer.Buckets[move.Series].Exposures
		draw := buckets[move.Series].periods[move.Period].FirstDraw
		for k, ofMoves := range buckets[move.Series].thresholds(move.Period).ofMoves {
			to := ofMoves[0].Next(move.AssetReturn, exposures[k].Rating)
			w.losses.endPeriod(i, &exposures[k], move.Scenario, to, draw, move.Turn)
		}
	}
}

// drawAssetReturns gives issuer i, which is not coupled, independent noise in each of its draws. The rows of twisted,
// if it has any, are the normal scores of that noise.
func (w *worker) drawAssetReturns(i int, twisted latent.Block) {
	bucket := &w.model.issuers[i].buckets[0]
	name := bucket.whole.ofDraw
	first, count := bucket.draws()
	for k := range count {
		returns := w.assetReturns.Row(first + k)
		if k < twisted.Dim() {
			name.NoiseOf(returns, twisted.Row(k))
		} else {
			name.Noise(returns, w.stream)
		}
		name.AssetReturns(returns, w.scratch[:len(returns)], w.commons[first+k])
	}
}

// follow books the moves that the asset returns give to issuer i.
func (w *worker) follow(i int) {
	for b, held := range w.model.book.Issuers[i].Buckets {
		bucket := &w.model.issuers[i].buckets[b]
		for k, p := range bucket.periods {
			for e, ofMoves := range bucket.thresholds(k).ofMoves {
				w.hold(i, &held.Exposures[e], p.FirstDraw, ofMoves)
			}
		}
	}
}

// hold takes an exposure of issuer i through one holding period, whose moves take the draws from first on.
func (w *worker) hold(i int, e *trading.Exposure, first int, moves []*latent.Thresholds) {
	start := e.Rating
	defaulted := w.model.book.Default()
	var storage [latent.BlockSize]uint8
	ratings := storage[:w.assetReturns.N] // by scenario
	for at := range ratings {
		ratings[at] = start
	}
	for k, thresholds := range moves {
		draw := first + k
		for at, assetReturn := range w.assetReturns.Row(draw) {
			from := ratings[at]
			if thresholds.Stays(assetReturn, from) || from == defaulted {
				continue
			}
			ratings[at] = thresholds.Next(assetReturn, from)
			if ratings[at] == defaulted {
				w.losses.endPeriod(i, e, at, defaulted, draw, draw)
			}
		}
	}
	for at, to := range ratings {
		if to != start && to != defaulted {
			w.losses.endPeriod(i, e, at, to, first, 0)
		}
	}
}
