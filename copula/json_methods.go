package copula

import "github.com/sklar/sklar/internal/stored"

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Independence) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Independence) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Comonotone) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Comonotone) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Countermonotone) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Countermonotone) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c MarshallOlkin) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *MarshallOlkin) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Gaussian) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Gaussian) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c StudentT) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *StudentT) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Factor) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Factor) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Sector) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Sector) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Clayton) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Clayton) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Gumbel) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Gumbel) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Frank) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Frank) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Joe) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Joe) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c AMH) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *AMH) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Nested) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Nested) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Rotated) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Rotated) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns an error, since a generator's functions cannot be stored.
func (c Archimedean) MarshalJSON() ([]byte, error) { return marshal(c) }
