// Package secretservice keeps records in the desktop's keyring (gnome-keyring,
// KeePassXC, KWallet) through the freedesktop.org Secret Service on D-Bus. It
// is built for Unix other than macOS.
//
// A record is one item, found by its attributes in whichever collection it
// lies. New items go to the default collection. Two rules shape the rest:
//
//   - An empty search is a miss only if no collection that could hold the
//     record is locked, because some services hide what is locked.
//   - Other programs change the keyring between any two calls, so each
//     operation can start over, and each state it passes through reads correctly.
package secretservice
