package store

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"
)

// Numbered is a key that sorts by its number.
func Numbered(prefix string, number int64) string { return fmt.Sprintf("%s%020d", prefix, number) }

// PutMessage stores a message in the protobuf wire format.
func PutMessage(key string, message proto.Message) Op {
	// Marshalling fails only on invalid UTF-8, which no message that came over gRPC has. Even then it returns the bytes.
	value, _ := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	return Put(key, value)
}

// Messages reads the messages under a prefix, in the order of their keys.
func Messages[M any, P interface {
	*M
	proto.Message
}](ctx context.Context, s Store, prefix string) (messages []P, err error) {
	err = s.Range(ctx, prefix, func(key string, value []byte) error {
		message := P(new(M))
		if err := proto.Unmarshal(value, message); err != nil {
			return fmt.Errorf("the stored record %q is damaged: %w", key, err)
		}
		messages = append(messages, message)
		return nil
	})
	return messages, err
}

// GetOrPut returns a key's value, after setting it to the given one if it had none.
func GetOrPut(ctx context.Context, s Store, key string, fresh []byte) ([]byte, error) {
	if value, err := s.Get(ctx, key); err != nil || value != nil {
		return value, err
	}
	return fresh, s.Commit(ctx, Expect(key, nil), Put(key, fresh))
}
