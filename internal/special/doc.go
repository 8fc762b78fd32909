// Package special holds the scalar special functions that gonum lacks, or gives
// with too little accuracy in the tails.
package special
