// Package vines audits the credit figures under vines, on the names and on the sectors' factors. It holds tests alone.
package vines
