package helper

import "keyward/backends/keychain"

var nativeDriver = keychain.Driver
