package helper

import "keyward/backends/wincred"

var nativeDriver = wincred.Driver
