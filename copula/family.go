package copula

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/embedded"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
)

// This file says what a family must have. Each has a file of its own, which calls register, and the compiler holds it
// to the interfaces here. Further abilities are optional, and are declared where they are used:
//
//	many points at once          bulkDensity, bulkCDF, bulkTransformer
//	some conditional laws only   partlyConditioned
//	speed on the edge of a vine  vectorPair
//	the CDF of its rotations     flippable, roughEvaluator
//	heavily tied data            pairwiseModel
//	its Kendall function         sampledKendall, contourBreaker, quasiRandomSampler
//	tests of fit and selection   slowCDF, slowKendall, preparedKendall, fullMatrix
//	standard errors              rankEstimable and its neighbours, ellipticalCopula
//	the credit engines           ellipticalForm, rotation
//	stress                       normallyFactored
//	stored forms                 wrapper, familyStorer

// prob is a probability with its complement.
type prob = special.Prob

// model is a copula of this package. Its points carry each coordinate with its
// complement, so that a rotation loses no digits.
type model interface {
	parametrised
	// logDensity takes a point strictly inside the cube.
	logDensity(u []prob) float64
	// cdf takes coordinates in (0, 1], and gives the standard error of its value.
	cdf(ctx context.Context, u []prob) (value, stdErr float64, err error)
	// margin returns the copula of two or more distinct coordinates.
	margin(indices []int) (Copula, error)
	// transform returns the conditional laws.
	transform() (transform, error)
	// measures describes a copula of dimension 2.
	measures() pairMeasures
	// fromTau does the work of [FromTau], also for a zero value. It may return errNotByTau.
	fromTau(dim int, tau float64) (Copula, error)
}

// registered is what a family needs for its entry in the registry.
type registered interface {
	Sampler
	fmt.Stringer
	json.Marshaler
	// store returns the stored form of a value that has been checked.
	store() ([]byte, error)
	// read is called on the zero value. depth counts the copulas around this one.
	read(o *stored.Object, depth int) (Sampler, error)
	// structure returns the common variables given which the coordinates are independent, which put a copula on the
	// fast path of the credit engines. It returns nil if there are none.
	structure(badDraw registry.BadDraw) *latent.Model
	// examples is called on the zero value, by the test suites.
	examples() registry.Examples
}

// copulaFamily is all that a Copula of this package has.
type copulaFamily interface {
	model
	registered
}

// unmarshalerOf is a pointer to T that encoding/json can read into.
type unmarshalerOf[T any] interface {
	*T
	json.Unmarshaler
}

// ellipticalForm is a copula that is a Gaussian or a Student one.
type ellipticalForm interface {
	ellipticalForm() (corr mat.Symmetric, nu float64)
}

// rotation is a copula that flips some coordinates of another.
type rotation interface {
	rotation() (base Sampler, flipped []bool)
}

// register enters the copulas of type T in the registry. The entry needs only its Candidate, if the family is one of
// [Families], and its StoredAs, if that is not the name of T.
func register[T copulaFamily, P unmarshalerOf[T]](entry registry.Family) {
	registerSampler[T, P](entry)
}

// registerSampler is register for a type that is no Copula.
func registerSampler[T registered, _ unmarshalerOf[T]](entry registry.Family) {
	if entry.StoredAs == nil {
		entry.StoredAs = []string{reflect.TypeFor[T]().Name()}
	}
	addFamily[T](entry)
}

// addFamily completes an entry from the methods of T, and adds it.
func addFamily[T registered](entry registry.Family) {
	var zero T
	entry.Name = reflect.TypeFor[T]().Name()
	entry.Zero = zero
	entry.Examples = zero.examples
	entry.Structure = func(c registry.Sampler, badDraw registry.BadDraw) *latent.Model {
		return c.(T).structure(badDraw)
	}
	if _, ok := entry.Zero.(ellipticalForm); ok {
		entry.Elliptical = func(c registry.Sampler) (mat.Symmetric, float64) {
			return c.(ellipticalForm).ellipticalForm()
		}
	}
	if _, ok := entry.Zero.(rotation); ok {
		entry.Rotation = func(c registry.Sampler) (registry.Sampler, []bool) {
			return c.(rotation).rotation()
		}
	}
	registry.Add(entry)
}

// example returns the result of a constructor whose arguments are known to be good.
func example[C Sampler](c C, err error) C {
	if err != nil {
		panic(err)
	}
	return c
}

// builtIn returns c as a model if it is a copula of this package, points to one, or embeds one and leaves it as it is.
// Any type that embeds a copula inherits its unexported methods, which know nothing of what that type overrides: so
// never assert c.(model).
func builtIn(c Sampler) (model, bool) {
	m, ok := embedded.Model(c).(model)
	return m, ok
}

// builtInAs returns an optional ability of a copula that is built in, in the sense of builtIn.
func builtInAs[Ability any](c Sampler) (Ability, bool) {
	m, _ := builtIn(c)
	ability, ok := m.(Ability)
	return ability, ok
}

// is reports whether c is itself a value of one of this package's types, and has an optional ability.
func is[Ability any](c Sampler) bool {
	_, ok := c.(Ability)
	return ok && shape.IsBuiltIn(reflect.TypeOf(c))
}

// asModel returns c as a model, for an ability that other copulas lack.
func asModel(c Copula, ability string) (model, error) {
	if err := checkUsable(c); err != nil {
		return nil, err
	}
	m, ok := builtIn(c)
	if !ok {
		return nil, fmt.Errorf("%w: %s of a %T, which is not a copula of this package",
			ErrUnsupported, ability, c)
	}
	return m, nil
}
