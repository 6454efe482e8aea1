// Package hitpath guards keyward's speed by counting system calls, which does
// not depend on how busy the machine is.
package hitpath
