// Package bedid tells a gateway's own beds from those that a ward station mirrors.
package bedid

import "strings"

// Mirrored reports whether an id is that of another gateway's bed, as "room-1/cot1" is.
func Mirrored(id string) bool { return strings.Contains(id, "/") }
