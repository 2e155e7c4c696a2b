package hass

import (
	"encoding/json"
	"regexp"
	"testing"

	"pgregory.net/rapid"
)

// The entities are played against real payloads by the tests of package mqtt.

func TestAnyTwoBedsHaveDistinctValidIDs(t *testing.T) {
	valid := regexp.MustCompile(`^hub/device/[a-zA-Z0-9_-]+/config$`)
	rapid.Check(t, func(t *rapid.T) {
		word := rapid.StringMatching(`[a_.é-]{1,3}`)
		seen := map[string]Bed{}
		for range 50 {
			bed := Bed{Gateway: word.Draw(t, "gateway"), ID: word.Draw(t, "bed")}
			topic := bed.Device("hub").Topic
			if other, taken := seen[topic]; taken && other != bed || !valid.MatchString(topic) {
				t.Fatalf("%+v and %+v have the topic %s", bed, other, topic)
			}
			seen[topic] = bed
		}
	})
}

func TestANameIsOnlyEverTheDevicesName(t *testing.T) {
	const name = `Zoë "{{ 7 * 7 }}" <b>`
	var plain, odd struct {
		Device     struct{ Name string }
		Components json.RawMessage
	}
	if json.Unmarshal(Bed{Name: "A"}.Device("hub").Payload, &plain) != nil || json.Unmarshal(Bed{Name: name}.Device("hub").Payload, &odd) != nil {
		t.Fatal("the payload is not JSON")
	}
	if odd.Device.Name != name || string(odd.Components) != string(plain.Components) {
		t.Errorf("name %q, components %s", odd.Device.Name, odd.Components)
	}
}
