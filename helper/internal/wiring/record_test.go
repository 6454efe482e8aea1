package wiring

import (
	"reflect"
	"testing"
)

func TestRecordOfVersion1OpensWhole(t *testing.T) {
	const path = "testdata/v1/setup.json"
	want := &record{
		Version: 1,
		Files: map[string]origin{
			"/home/me/.docker/config.json": {Tool: Docker, CredsStore: new("pass"), Blank: "{}"},
			"/home/me/.gitconfig":          {Tool: Git, Missing: true, Unended: true},
		},
		Links:   []string{"/home/me/.local/bin/docker-credential-keyward"},
		Folders: []string{"/home/me/.local/bin"},
		path:    path,
	}
	if got, err := loadRecord(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}
