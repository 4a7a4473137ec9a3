package state

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/store"
)

// maxRecord is far above the largest result, and keeps a damaged header from asking for all memory.
const maxRecord = 1 << 30

// Backup writes a whole store, as it is at one moment, as a gzipped tar with one entry for each key.
func Backup(ctx context.Context, s store.Store, w io.Writer) error {
	zipped := gzip.NewWriter(w)
	archive := tar.NewWriter(zipped)
	err := s.Range(ctx, "", func(key string, value []byte) error {
		if err := archive.WriteHeader(&tar.Header{Name: url.PathEscape(key), Size: int64(len(value)), Mode: 0o600}); err != nil {
			return err
		}
		_, err := archive.Write(value)
		return err
	})
	return errors.Join(err, archive.Close(), zipped.Close())
}

// readBackup visits each record, and fails unless the backup is whole and of a format that this release reads.
func readBackup(r io.Reader, visit func(key string, value []byte)) error {
	zipped, err := gzip.NewReader(r)
	if err != nil {
		return errors.New("it is not a file that `coordinator backup` wrote")
	}
	var format []byte
	for archive := tar.NewReader(zipped); ; {
		key, value, err := readRecord(archive)
		if errors.Is(err, io.EOF) {
			// The checksum comes last.
			if _, err = io.Copy(io.Discard, zipped); err == nil {
				return store.CheckFormat(format)
			}
		}
		if err != nil {
			return fmt.Errorf("it is damaged or cut short: %w", err)
		}
		if visit(key, value); key == store.FormatKey {
			format = value
		}
	}
}

func readRecord(archive *tar.Reader) (key string, value []byte, err error) {
	header, err := archive.Next()
	if err != nil {
		return "", nil, err
	}
	if key, err = url.PathUnescape(header.Name); err != nil || key == "" || header.Size == 0 || header.Size > maxRecord {
		return "", nil, fmt.Errorf("the entry %.60q is no record", header.Name)
	}
	value, err = io.ReadAll(archive)
	return key, value, err
}

// Restore fills an empty store from a backup, and writes nothing unless the backup is whole.
// The map and the influence table get a new id, since the revisions after the backup's will be used again.
func Restore(ctx context.Context, s store.Store, r io.Reader) error {
	ops := []store.Op{store.Expect(store.FormatKey, nil)}
	err := readBackup(r, func(key string, value []byte) {
		if key != revised.IDKey {
			ops = append(ops, store.Put(key, value))
		}
	})
	if err != nil {
		return err
	}
	return s.Commit(ctx, ops...)
}

// SaveBackup has write fill a private file, which takes the given name only once it has been read back whole.
func SaveBackup(path string, write func(io.Writer) error) (records int, err error) {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return 0, fmt.Errorf("cannot write the backup: %w", err)
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }() // Both have nothing to do after a success.
	if err := write(draft); err != nil {
		return 0, err
	}
	if _, err := draft.Seek(0, io.SeekStart); err != nil {
		return 0, err
	}
	if err := readBackup(draft, func(string, []byte) { records++ }); err != nil {
		return 0, fmt.Errorf("the backup was not kept: %w", err)
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return 0, fmt.Errorf("cannot write the backup: %w", err)
	}
	return records, os.Rename(draft.Name(), path)
}
