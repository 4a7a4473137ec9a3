package etcd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
)

const (
	// With commitKey, a transaction of maxOps values of maxInline stays within both of etcd's limits.
	maxOps    = 127
	maxInline = 8 << 10
	chunkSize = 512 << 10
)

// A record is what a key holds in etcd: a tag, and then the value or the name of its chunks.
// The empty record stands for no value.
type record []byte

const inlineTag, chunkedTag = '=', '@'

var errDamaged = errors.New("is damaged: use `coordinator restore` with a backup")

func inline(value []byte) record { return append(record{inlineTag}, value...) }

// chunked has the value's checksum, so that a lost chunk is noticed.
func chunked(id string, value []byte) record {
	return fmt.Appendf(nil, "%c%s %08x", chunkedTag, id, crc32.ChecksumIEEE(value))
}

// chunkID is empty unless the value is in chunks.
func (r record) chunkID() string {
	if len(r) == 0 || r[0] != chunkedTag {
		return ""
	}
	id, _, _ := strings.Cut(string(r[1:]), " ")
	return id
}

// chunksOf is the prefix of the chunks of one value of a key. It has the key, so that strays can be found.
func chunksOf(key, id string) string { return chunkPrefix + id + "/" + key + "/" }

func parseChunkKey(chunk string) (key, id string) {
	id, rest, _ := strings.Cut(strings.TrimPrefix(chunk, chunkPrefix), "/")
	return rest[:max(0, strings.LastIndex(rest, "/"))], id
}

// A batch is a commit that is too large for one transaction. It is never modified.
type batch struct {
	// revision is that of batchKey while it holds this batch.
	revision int64
	records  map[string]record
}

func (b *batch) sortedKeys() []string { return slices.Sorted(maps.Keys(b.records)) }

// encodeBatch writes each key and each record after its length.
func encodeBatch(records map[string]record) (encoded []byte) {
	for key, r := range records {
		encoded = append(binary.AppendUvarint(encoded, uint64(len(key))), key...)
		encoded = append(binary.AppendUvarint(encoded, uint64(len(r))), r...)
	}
	return encoded
}

func decodeBatch(encoded []byte) (map[string]record, error) {
	records := map[string]record{}
	for len(encoded) > 0 {
		var fields [2][]byte
		for at := range fields {
			size, used := binary.Uvarint(encoded)
			if used <= 0 || size > uint64(len(encoded)-used) {
				return nil, fmt.Errorf("the unfinished commit in etcd %w", errDamaged)
			}
			fields[at], encoded = encoded[used:][:size], encoded[used:][size:]
		}
		records[string(fields[0])] = fields[1]
	}
	return records, nil
}
