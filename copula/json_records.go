package copula

import (
	"encoding/json"

	"github.com/sklar/sklar/internal/stored"
)

// records stores the results of fits and tests.
var records = stored.Records{
	Lenient:     true,
	Unsupported: ErrUnsupported,
	ReadModel:   func(data []byte) (any, error) { return Unmarshal(data) },
}

// candidates also stores families, which have no dimension and so are no copulas yet.
var candidates = stored.Records{
	Lenient:     true,
	Unsupported: ErrUnsupported,
	ReadModel:   func(data []byte) (any, error) { return readFamily(data, 0) },
	WriteModel:  func(model json.Marshaler) ([]byte, error) { return writeFamily(model, 0) },
	Sentinels:   []error{ErrParameter, ErrDimension, ErrData, ErrFit, ErrUnsupported},
}

// MarshalJSON writes the fields, NaN and infinities included.
func (c Candidate) MarshalJSON() ([]byte, error) { return candidates.Write(c) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (c *Candidate) UnmarshalJSON(data []byte) error { return candidates.Read(data, c) }

// MarshalJSON writes the fields, with the families as those of a [Candidate].
func (opt VineOptions) MarshalJSON() ([]byte, error) { return candidates.Write(opt) }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Any field may be missing.
func (opt *VineOptions) UnmarshalJSON(data []byte) error { return candidates.Read(data, opt) }

// MarshalJSON writes the fields, NaN and infinities included.
func (f Fitted) MarshalJSON() ([]byte, error) { return records.Write(f) }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Boundary and Repaired may be missing.
func (f *Fitted) UnmarshalJSON(data []byte) error {
	return records.Read(data, f, "Boundary", "Repaired")
}

// MarshalJSON writes the fields, NaN and infinities included.
func (f FittedJoint) MarshalJSON() ([]byte, error) { return records.Write(f) }

// UnmarshalJSON reads what json.Marshal wrote, strictly. Boundary and Repaired may be missing.
func (f *FittedJoint) UnmarshalJSON(data []byte) error {
	return records.Read(data, f, "Boundary", "Repaired")
}

// MarshalJSON writes the fields, NaN and infinities included.
func (r NuResult) MarshalJSON() ([]byte, error) { return records.Write(r) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (r *NuResult) UnmarshalJSON(data []byte) error { return records.Read(data, r) }

// MarshalJSON writes the fields, NaN and infinities included.
func (p Parameter) MarshalJSON() ([]byte, error) { return records.Write(p) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (p *Parameter) UnmarshalJSON(data []byte) error { return records.Read(data, p) }
