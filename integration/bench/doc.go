// Package bench times whole keyward processes against their peers. Run it with
// "make bench"; docs/performance.md has the method and the figures.
package bench
