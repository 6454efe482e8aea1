package backendtest

import (
	"bytes"
	"context"
	"strings"

	"keyward/backends"
)

// Memory is a store for testing what lies above a backend. The zero value is empty.
type Memory struct {
	// Before, if set, runs ahead of each call, and may fail it. key is List's prefix.
	Before func(call, key string) error

	records map[string]stored
}

type stored struct {
	note    string
	secret  []byte
	damaged bool
}

// Driver offers the store under a name.
func (m *Memory) Driver(name string, native bool) backends.Driver {
	open := func(context.Context, backends.Options) (backends.Backend, error) { return m, nil }
	return backends.Driver{Name: name, Native: native, Open: open}
}

// Damage makes a record unreadable until it is replaced or deleted.
func (m *Memory) Damage(key string) { m.put(key, stored{damaged: true}) }

// Len returns the number of records.
func (m *Memory) Len() int { return len(m.records) }

func (m *Memory) put(key string, record stored) {
	if m.records == nil {
		m.records = map[string]stored{}
	}
	m.records[key] = record
}

func (m *Memory) before(call, key string) error {
	if m.Before == nil {
		return nil
	}
	return m.Before(call, key)
}

// Get implements [backends.Backend].
func (m *Memory) Get(_ context.Context, key string) ([]byte, error) {
	if err := m.before("Get", key); err != nil {
		return nil, err
	}
	switch record, found := m.records[key]; {
	case !found:
		return nil, backends.ErrNotFound
	case record.damaged:
		return nil, backends.ErrDamaged
	default:
		return bytes.Clone(record.secret), nil
	}
}

// Set implements [backends.Backend].
func (m *Memory) Set(_ context.Context, entry backends.Entry, secret []byte) error {
	err := m.before("Set", entry.Key)
	if err == nil {
		m.put(entry.Key, stored{note: entry.Note, secret: bytes.Clone(secret)})
	}
	return err
}

// Delete implements [backends.Backend].
func (m *Memory) Delete(_ context.Context, key string) error {
	err := m.before("Delete", key)
	if err == nil {
		delete(m.records, key)
	}
	return err
}

// List implements [backends.Backend].
func (m *Memory) List(_ context.Context, prefix string) (entries []backends.Entry, err error) {
	if err := m.before("List", prefix); err != nil {
		return nil, err
	}
	for key, record := range m.records {
		switch {
		case !strings.HasPrefix(key, prefix):
		case record.damaged:
			err = backends.ErrDamaged
		default:
			entries = append(entries, backends.Entry{Key: key, Note: record.note})
		}
	}
	return entries, err
}

// Protection implements [backends.Backend].
func (*Memory) Protection() string { return "memory" }

// Close implements [backends.Backend].
func (*Memory) Close() error { return nil }
