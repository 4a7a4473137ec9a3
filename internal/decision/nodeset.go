package decision

import "math/bits"

// nodeSet holds a bit for each node. Its zero value is empty.
type nodeSet []uint64

func (s nodeSet) has(node int) bool { return node>>6 < len(s) && s[node>>6]>>(node&63)&1 != 0 }

func (s *nodeSet) add(node int) {
	*s = extended(*s, node>>6+1)
	(*s)[node>>6] |= 1 << (node & 63)
}

func (s nodeSet) remove(node int) {
	if node>>6 < len(s) {
		s[node>>6] &^= 1 << (node & 63)
	}
}

func (s *nodeSet) addAll(other nodeSet) {
	*s = extended(*s, len(other))
	for at, word := range other {
		(*s)[at] |= word
	}
}

func (s nodeSet) removeAll(other nodeSet) {
	for at := range min(len(s), len(other)) {
		s[at] &^= other[at]
	}
}

func (s nodeSet) meets(other nodeSet) bool {
	for at := range min(len(s), len(other)) {
		if s[at]&other[at] != 0 {
			return true
		}
	}
	return false
}

func (s nodeSet) size() (count int) {
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

// all yields the nodes in order. The one just yielded may be removed.
func (s nodeSet) all(yield func(int) bool) {
	for at, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(at<<6 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}
