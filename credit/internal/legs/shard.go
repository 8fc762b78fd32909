package legs

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/montecarlo"
)

// A stored shard is its header, the sums of its blocks, and from version 2 on the noise of rare defaults.
// Version 3 is laid out as version 2, and marks a run with skewed weights; no other is written in it.
const (
	shardTag           = "SKLP"
	shardVersion       = 2
	skewedShardVersion = 3
)

// header describes a Result. A shard stores the fields in this order, and encoding/binary needs them exported.
type header struct {
	Inputs          fingerprint.Sum // set only in a stored shard
	Seed            uint64
	Shard           int64
	Shards          int64
	RunSize         int64 // the scenarios of the whole run
	Scenarios       int64 // those in this result
	RisklessAnnuity float64
	CannotPay       bool
	Capped          bool // whether the run ended short of its RelativeError
}

func (h header) sameRun(other header) bool {
	return h.Inputs == other.Inputs && h.Seed == other.Seed &&
		h.RunSize == other.RunSize && h.Shards == other.Shards
}

// Encode returns the result of a shard as text, for Merge. Shards merge only if they have the same inputs.
func (r *Result) Encode(inputs fingerprint.Sum) string {
	h := r.header
	h.Inputs = inputs
	w := stored.NewWriter(shardTag, shardVersion)
	if r.skewedWeights {
		w = stored.NewWriter(shardTag, skewedShardVersion)
	}
	w.Put(h)
	stored.PutList(w, r.blocks)
	w.Put(r.rareNoise)
	return base64.StdEncoding.EncodeToString(w.Frame())
}

func decode(text string) (Result, error) {
	data, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return Result{}, err
	}
	var result Result
	r := stored.NewReader(data, shardTag, skewedShardVersion)
	r.Take(&result.header)
	result.blocks = stored.TakeList[Sums](r)
	if r.Version >= 2 {
		r.Take(&result.rareNoise)
	}
	result.skewedWeights = r.Version == skewedShardVersion
	return result, r.Close()
}

// Merge joins all the encoded shards of a run, in any order, into the result of that run in one piece. Its errors wrap
// montecarlo.ErrShards.
func Merge(encoded []string) (*Result, error) {
	shards, err := decodeOneRun(encoded)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(shards, func(a, b Result) int { return cmp.Compare(a.header.Shard, b.header.Shard) })

	whole := &Result{header: shards[0].header, rareNoise: shards[0].rareNoise}
	var numbers []int64
	for _, shard := range shards {
		numbers = append(numbers, shard.header.Shard)
		whole.blocks = append(whole.blocks, shard.blocks...)
		whole.skewedWeights = whole.skewedWeights || shard.skewedWeights
	}
	if err := scenario.CheckShards(numbers, whole.header.Shards); err != nil {
		return nil, err
	}
	whole.header.Shards = 0
	whole.header.Scenarios = whole.header.RunSize
	return whole, nil
}

// decodeOneRun decodes one shard or more, and checks that they come from the same run.
func decodeOneRun(encoded []string) ([]Result, error) {
	if len(encoded) == 0 {
		return nil, fmt.Errorf("%w: there are none", montecarlo.ErrShards)
	}
	shards := make([]Result, len(encoded))
	for i, text := range encoded {
		shard, err := decode(text)
		if err != nil {
			return nil, fmt.Errorf("%w: argument %d is not the price of a shard, or is damaged: %w",
				montecarlo.ErrShards, i, err)
		}
		shards[i] = shard
		if !shard.header.sameRun(shards[0].header) {
			return nil, fmt.Errorf(
				"%w: arguments 0 and %d come from different baskets, contracts, models, seeds or sizes",
				montecarlo.ErrShards, i)
		}
	}
	return shards, nil
}
