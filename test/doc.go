// Package test runs the built pack as a user would, and reads what it makes with tools that we did not write.
package test
