package credit

import (
	"encoding/json"
	"fmt"

	"github.com/sklar/sklar/internal/stored"
)

// records reads and writes the structs that do not name their type: books, contracts and results.
var records = stored.Records{Unsupported: ErrUnsupported, ReadModel: Unmarshal, Lenient: true}

// MarshalJSON returns an object that holds the binary form; see [LossDistribution.MarshalBinary].
func (d LossDistribution) MarshalJSON() ([]byte, error) {
	return stored.WriteBinary("LossDistribution", &d)
}

// UnmarshalJSON reads what MarshalJSON wrote. On an error it leaves d as it was.
func (d *LossDistribution) UnmarshalJSON(data []byte) error {
	return stored.ReadBinary("LossDistribution", d, data)
}

// MarshalJSON returns an error. Store the laws and the copula instead.
func (d DefaultTimes) MarshalJSON() ([]byte, error) {
	return nil, fmt.Errorf("%w: storing DefaultTimes; store its laws and its copula", ErrUnsupported)
}

// Contracts is a list of contracts that can be read from JSON, which a []Contract cannot be. Both are written alike: a
// [Rank] as a number, and a [Tranche] as an object.
type Contracts []Contract

// UnmarshalJSON reads what json.Marshal wrote for a []Contract, strictly.
func (c *Contracts) UnmarshalJSON(data []byte) error {
	return stored.Records{ReadModel: readContract}.Read(data, c)
}

// readContract reads an object as a Tranche, and all else as a Rank.
func readContract(data []byte) (any, error) {
	if data[0] == '{' {
		var tranche Tranche
		err := records.Read(data, &tranche)
		return tranche, err
	}
	var rank Rank
	err := json.Unmarshal(data, &rank)
	return rank, err
}

// A user's struct that embeds a type inherits its methods, and MarshalJSON then drops the struct's other fields. So a
// type has that method only for a matrix, or for a number that may well be infinite, and UnmarshalJSON only for those
// or for an interface, or where a misspelt key would leave a term of a contract at 0.

// UnmarshalJSON reads what json.Marshal wrote, strictly. Beside Terms, Maturity and Frequency may be missing.
func (b *Basket) UnmarshalJSON(data []byte) error {
	var dated struct{ Terms json.RawMessage }
	if json.Unmarshal(data, &dated) == nil && dated.Terms != nil {
		return records.Read(data, b, "Maturity", "Frequency")
	}
	return records.Read(data, b)
}

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (b *Bond) UnmarshalJSON(data []byte) error { return records.Read(data, b) }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Notional and Spread may be missing.
func (c *CDS) UnmarshalJSON(data []byte) error {
	return records.Read(data, c, "Notional", "Spread")
}

// UnmarshalJSON reads what json.Marshal wrote, strictly. Calendar may be missing.
func (c *StandardCDS) UnmarshalJSON(data []byte) error { return records.Read(data, c) }

// MarshalJSON writes the fields, NaN and infinities included.
func (m CreditRiskPlusModel) MarshalJSON() ([]byte, error) { return records.Write(m) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (m *CreditRiskPlusModel) UnmarshalJSON(data []byte) error { return records.Read(data, m) }

// MarshalJSON writes the positions, NaN and infinities included. It refuses a name that is not UTF-8, and a law of
// yours that would be written as nothing, or as another law.
func (p Portfolio) MarshalJSON() ([]byte, error) { return records.Write(p) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (p *Portfolio) UnmarshalJSON(data []byte) error { return records.Read(data, p) }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Obligor may be missing.
func (p *Position) UnmarshalJSON(data []byte) error { return records.Read(data, p, "Obligor") }

// MarshalJSON writes the fields, NaN and infinities included.
func (p RatedPosition) MarshalJSON() ([]byte, error) { return records.Write(p) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
// Obligor, LiquidityHorizon and Face may be missing.
func (p *RatedPosition) UnmarshalJSON(data []byte) error {
	return records.Read(data, p, "Obligor", "LiquidityHorizon", "Face")
}

// UnmarshalJSON reads what json.Marshal wrote, strictly. Horizon may be missing.
func (c *RatingCurves) UnmarshalJSON(data []byte) error { return records.Read(data, c, "Horizon") }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Notional may be missing.
func (r *Reference) UnmarshalJSON(data []byte) error { return records.Read(data, r, "Notional") }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (r *Risk) UnmarshalJSON(data []byte) error { return records.Read(data, r) }

// MarshalJSON writes the fields, NaN and infinities included.
func (r ASRFResult) MarshalJSON() ([]byte, error) { return records.Write(r) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (r *ASRFResult) UnmarshalJSON(data []byte) error { return records.Read(data, r) }

// MarshalJSON writes the fields, NaN and infinities included.
func (g Generator) MarshalJSON() ([]byte, error) { return records.Write(g) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (g *Generator) UnmarshalJSON(data []byte) error { return records.Read(data, g) }
