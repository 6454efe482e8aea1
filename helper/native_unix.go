//go:build unix && !darwin

package helper

import "keyward/backends/secretservice"

var nativeDriver = secretservice.Driver
