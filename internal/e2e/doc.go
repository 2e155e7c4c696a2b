// Package e2e tests the built program from outside: samples go into a
// pseudo-terminal, and results come out of a broker, the store and the page.
package e2e
