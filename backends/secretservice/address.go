//go:build unix && !darwin

package secretservice

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/godbus/dbus/v5"
)

// busSockets lists the sockets at which the session bus may listen.
func busSockets(getenv func(string) string) []string {
	// "autolaunch:" asks for a bus to be started, which keyward never does.
	if address := getenv("DBUS_SESSION_BUS_ADDRESS"); address != "" && !strings.HasPrefix(address, "autolaunch:") {
		return parseAddress(address)
	}
	if dir := getenv("XDG_RUNTIME_DIR"); filepath.IsAbs(dir) {
		return []string{filepath.Join(dir, "bus")}
	}
	return nil
}

// parseAddress returns the Unix sockets in a D-Bus address, abstract ones with
// a leading "@". Other transports could start a program or leave the machine.
func parseAddress(address string) []string {
	var sockets []string
	for alternative := range strings.SplitSeq(address, ";") {
		pairs, ok := strings.CutPrefix(alternative, "unix:")
		if !ok {
			continue
		}
		for pair := range strings.SplitSeq(pairs, ",") {
			name, escaped, _ := strings.Cut(pair, "=")
			value, err := dbus.UnescapeBusAddressValue(escaped)
			switch {
			case err != nil:
			case name == "path" && filepath.IsAbs(value):
				sockets = append(sockets, value)
			case name == "abstract" && value != "":
				sockets = append(sockets, "@"+value)
			}
		}
	}
	return sockets
}

// dial connects to the first of the sockets that has a listener.
func dial(ctx context.Context, sockets []string) (*net.UnixConn, error) {
	failure := absent("this session has no D-Bus bus on a Unix socket")
	for _, name := range sockets {
		socket, err := dialSocket(ctx, name)
		switch {
		case err == nil:
			return socket, nil
		case !errors.Is(err, syscall.ENOENT) && !errors.Is(err, syscall.ENOTDIR) && !errors.Is(err, syscall.ECONNREFUSED):
			failure = fmt.Errorf("connecting to the session bus: %w", err)
		}
	}
	return nil, failure
}

func dialSocket(ctx context.Context, name string) (*net.UnixConn, error) {
	for {
		socket, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: name})
		// EAGAIN is a full backlog: many processes are connecting at once.
		if !errors.Is(err, syscall.EAGAIN) {
			return socket, err
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(10 * time.Millisecond):
		}
	}
}
