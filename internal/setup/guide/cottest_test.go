package guide

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

func TestADoublePressAnswersNoDrill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answers := 0
		run := testRun{bed: "cot1", since: time.Now(), api: api{handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) { answers++ })}}
		for want, after := range []time.Duration{200 * time.Millisecond, 3 * time.Second} {
			time.Sleep(after)
			if err := run.enter(t.Context()); err != nil || answers != want {
				t.Errorf("after %v: %d answers, %v", after, answers, err)
			}
		}
	})
}
