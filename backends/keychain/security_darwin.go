//go:build cgo

package keychain

import (
	"errors"

	gokeychain "github.com/keybase/go-keychain"
)

func systemKeychain(name string) (items security, ok bool) { return service(name), true }

// service is the generic passwords that have this service attribute.
type service string

// all matches every item of the service that is not synchronized with iCloud.
func (s service) all() gokeychain.Item {
	query := gokeychain.NewItem()
	query.SetSecClass(gokeychain.SecClassGenericPassword)
	query.SetService(string(s))
	return query
}

func (s service) one(account string) (gokeychain.Item, error) {
	query := s.all()
	if account == "" {
		// The library would drop the attribute, and the query would match all.
		return query, errors.New("the key is empty")
	}
	query.SetAccount(account)
	return query, nil
}

func (s service) read(account string) (item, error) {
	query, err := s.one(account)
	if err != nil {
		return item{}, err
	}
	query.SetMatchLimit(gokeychain.MatchLimitOne)
	query.SetReturnData(true)
	found, err := find(query)
	if err != nil {
		return item{}, err
	}
	if len(found) == 0 {
		return item{}, statusItemNotFound
	}
	return found[0], nil
}

func (s service) list() ([]item, error) {
	query := s.all()
	query.SetMatchLimit(gokeychain.MatchLimitAll)
	return find(query)
}

func find(query gokeychain.Item) ([]item, error) {
	query.SetReturnAttributes(true)
	results, err := gokeychain.QueryItem(query)
	items := make([]item, len(results))
	for i, r := range results {
		items[i] = item{account: r.Account, label: r.Label, comment: r.Comment, data: r.Data}
	}
	return items, asStatus(err)
}

func (s service) add(it item) error {
	attributes, err := s.one(it.account)
	if err != nil {
		return err
	}
	attributes.SetLabel(it.label)
	attributes.SetComment(it.comment)
	attributes.SetData(it.data)
	// A refresh token that reached iCloud would be spent on two Macs.
	attributes.SetSynchronizable(gokeychain.SynchronizableNo)
	return asStatus(gokeychain.AddItem(attributes))
}

func (s service) update(it item) error {
	query, err := s.one(it.account)
	if err != nil {
		return err
	}
	changes := gokeychain.NewItem()
	changes.SetComment(it.comment)
	changes.SetData(it.data)
	return asStatus(gokeychain.UpdateItem(query, changes))
}

func (s service) remove(account string) error {
	query, err := s.one(account)
	if err != nil {
		return err
	}
	return asStatus(gokeychain.DeleteItem(query))
}

func asStatus(err error) error {
	if code, ok := errors.AsType[gokeychain.Error](err); ok {
		return status(code)
	}
	return err
}
