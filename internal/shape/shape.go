// Package shape inspects arguments that may be nil inside an interface.
package shape

import (
	"reflect"

	"gonum.org/v1/gonum/mat"
)

// IsNil reports whether v is nil or holds a nil pointer.
func IsNil(v any) bool {
	r := reflect.ValueOf(v)
	return !r.IsValid() || r.Kind() == reflect.Pointer && r.IsNil()
}

// Of returns the dimensions of m, or 0 and 0 if it is nil or empty.
func Of(m mat.Matrix) (rows, columns int) {
	if IsNil(m) {
		return 0, 0
	}
	if rows, columns = m.Dims(); rows <= 0 || columns <= 0 {
		return 0, 0
	}
	return rows, columns
}
