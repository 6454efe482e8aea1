// Browser stands in for $BROWSER: it notes the URL that it is given, and
// plays the user there. Package person names the variables that steer it.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"keyward/integration/internal/person"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "browser:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("want one URL, got %q", args)
	}
	if history := os.Getenv(person.HistoryVariable); history != "" {
		if err := appendLine(history, args[0]); err != nil {
			return err
		}
	}
	decision := cmp.Or(person.Decision(os.Getenv(person.DecisionVariable)), person.Allow)
	if decision == person.Ignore {
		return nil
	}
	_, err := person.Visit(args[0], decision)
	return err
}

func appendLine(path, line string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(line + "\n")
	return errors.Join(err, file.Close())
}
