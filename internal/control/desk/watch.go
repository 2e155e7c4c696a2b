package desk

import (
	"fmt"
	"time"

	"cradled/internal/census"
	"cradled/sleep"
)

const longestStandby = 60 // minutes

func (r *request) standby() error {
	var body struct {
		Minutes *int `json:"minutes"`
	}
	if err := decode(r.body, &body); err != nil {
		return err
	}
	length, text := time.Duration(0), "Until the infant is next laid down."
	if m := body.Minutes; m != nil {
		if *m < 1 || *m > longestStandby {
			return refuse("minutes must be from 1 to %d; leave it out for standby until the infant is next laid down", longestStandby)
		}
		length, text = time.Duration(*m)*time.Minute, fmt.Sprintf("For %d min.", *m)
	}
	if !r.bed.Pause(length, r.by.Via) {
		return census.ErrNobody
	}
	r.log(sleep.Entry{Kind: sleep.DidStandby, Text: text})
	return nil
}

// resume may be asked twice, as by two people at once.
func (r *request) resume() error {
	if err := decode(r.body, &struct{}{}); err != nil {
		return err
	}
	if r.bed.Resume() {
		r.log(sleep.Entry{Kind: sleep.DidResume})
	}
	_, err := r.infant()
	return err
}

func (r *request) test() error {
	var body struct {
		Cancel bool `json:"cancel"`
	}
	if err := decode(r.body, &body); err != nil {
		return err
	}
	if body.Cancel {
		r.bed.CancelTest()
	} else {
		r.bed.AdvanceTest()
	}
	return nil
}
