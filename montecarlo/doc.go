// Package montecarlo runs simulations in parallel, reproducibly, and turns
// their outcomes into estimates with errors.
//
// [Simulate] calls a function to fill in the outcome of each scenario, and
// returns [Outcomes], which give the mean, quantiles, shortfall and tail
// probabilities, each as an [Estimate]. [SimulateWeighted] does the same for
// importance sampling. [Run] is the bare runner, for simulations that keep
// something other than one number per scenario.
//
// Scenarios run in fixed blocks, each with a random stream keyed by the seed
// and the block's number. Within one release, a seed therefore gives the same
// bits on any number of workers, and on any number of shards once [Merge] has
// joined them. Between releases, results agree within their errors.
package montecarlo
