// Package queue has a first-in, first-out queue that reuses its storage.
package queue

// Queue is a growable ring. The zero value is empty.
type Queue[T any] struct {
	items   []T // the length is a power of two
	head, n int
}

// Len is the number of items.
func (q *Queue[T]) Len() int { return q.n }

// At points at the i-th oldest item, until the next Push.
func (q *Queue[T]) At(i int) *T { return &q.items[(q.head+i)&(len(q.items)-1)] }

// Front points at the oldest item.
func (q *Queue[T]) Front() *T { return &q.items[q.head] }

// Back points at the newest item.
func (q *Queue[T]) Back() *T { return q.At(q.n - 1) }

// Push adds v at the back.
func (q *Queue[T]) Push(v T) { *q.Extend() = v }

// Extend adds a zero item at the back, to be filled in place.
func (q *Queue[T]) Extend() *T {
	if q.n == len(q.items) {
		q.grow()
	}
	q.n++
	return q.Back()
}

func (q *Queue[T]) grow() {
	items := make([]T, max(8, 2*q.n))
	n := copy(items, q.items[q.head:])
	copy(items[n:], q.items[:q.head])
	q.items, q.head = items, 0
}

// Drop removes the oldest item.
func (q *Queue[T]) Drop() {
	var zero T
	q.items[q.head] = zero
	q.head = (q.head + 1) & (len(q.items) - 1)
	q.n--
}

// DropBack removes the newest item.
func (q *Queue[T]) DropBack() {
	var zero T
	*q.Back() = zero
	q.n--
}

// Pop removes and returns the oldest item.
func (q *Queue[T]) Pop() T {
	v := *q.Front()
	q.Drop()
	return v
}

// Clear removes every item.
func (q *Queue[T]) Clear() {
	for q.n > 0 {
		q.Drop()
	}
}
