package mqtt

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"cradled/internal/base/testkit"
	"cradled/sleep"
)

// deed is an action of the blueprint's: a notification, or a message to the broker.
type deed struct {
	Action, Title, Message string
	Data                   struct {
		Topic, Payload, Priority, Channel string
		TTL                               *int
		Actions                           []struct{ Action, Title string }
		Push                              struct{ Sound struct{ Critical int } }
	}
}

func (d deed) String() string {
	if d.Action != "" {
		id, _ := parseAck([]byte(d.Data.Payload))
		return fmt.Sprint(d.Action, " ", d.Data.Topic, " ", id)
	}
	android := d.Data.TTL != nil && *d.Data.TTL == 0 && d.Data.Priority == "high" && d.Data.Channel == "alarm_stream"
	how := "rings on one kind of phone only"
	if iOS := d.Data.Push.Sound.Critical == 1; iOS && android {
		how = "rings"
	} else if !iOS && !android {
		how = "shows"
	}
	return fmt.Sprintf("%s %s %v", how, d.Title, d.Data.Actions)
}

// moment is a message to the hub, and what the blueprint should do about it.
type moment struct {
	message testkit.Received
	want    string
}

func hubEvent(topic, payload string) testkit.Received {
	return testkit.Received{Topic: topic, Payload: payload}
}

func stateWith(alerts ...sleep.Alert) testkit.Received {
	s := sleeping()
	s.Alerts = append([]sleep.Alert{}, alerts...)
	payload, _ := json.Marshal(s)
	return testkit.Received{Topic: stateTopic, Payload: string(payload)}
}

func changed(a sleep.Alert, change func(*sleep.Alert)) sleep.Alert {
	change(&a)
	return a
}

// runBlueprint checks each moment, and returns all that was done.
func runBlueprint(t *testing.T, inputs string, moments []moment) (all []deed) {
	t.Helper()
	p := &Publisher{opts: Options{Config: settings(""), Gateway: "nursery", Beds: []Bed{{ID: "cot1"}}}}
	p.states.rename("cot1", "Zoë")
	device := p.describeBeds()[0]
	messages := []testkit.Received{{Topic: device.Topic, Payload: string(device.Payload)}}
	for _, m := range moments {
		messages = append(messages, m.message)
	}
	cmd := exec.Command(testkit.Python(t, "jinja2", "yaml"), "-B", "testdata/blueprint.py", "../../../packaging/blueprint/cradled-alarm.yaml",
		`{"alarm": "binary_sensor.nursery_cot1_alarm", "phone": "1234"`+inputs+"}")
	input, _ := json.Marshal(messages)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.CombinedOutput()
	var deeds [][]deed
	if err != nil || json.Unmarshal(out, &deeds) != nil || len(deeds) != len(messages) {
		t.Fatalf("%v: %s", err, out)
	}
	for i, m := range moments {
		var got []string
		for _, d := range deeds[i+1] {
			got, all = append(got, d.String()), append(all, d)
		}
		if got := strings.Join(got, "; "); got != m.want {
			t.Errorf("moment %d: did %q, want %q", i, got, m.want)
		}
	}
	return all
}

const ringsPause = "rings Zoë: no breathing [{CRADLED_ACK_a1 Acknowledge}]"

func TestBlueprintEpisodes(t *testing.T) {
	t.Parallel()
	first := changed(alarm("a1"), func(a *sleep.Alert) { a.Episode, a.Message = 1, `Zoë's "{{ 7 * 7 }}"` })
	second := changed(first, func(a *sleep.Alert) { a.Episode = 2 })
	repeat := func(n int) sleep.Alert { return changed(second, func(a *sleep.Alert) { a.Repeat = n }) }
	heart := changed(alarm("007"), func(a *sleep.Alert) { a.Kind, a.Priority = sleep.HeartRateLow, sleep.Medium })
	const ringsHeart = "rings Zoë: heart rate low [{CRADLED_ACK_007 Acknowledge}]"
	deeds := runBlueprint(t, "", []moment{
		{stateWith(), ""},
		{hubEvent("test/start", ""), ""},
		{stateWith(changed(alarm("n"), func(a *sleep.Alert) { a.Kind, a.Priority = sleep.WokeUp, sleep.Low })), ""},
		{stateWith(first), ringsPause},
		{stateWith(changed(first, func(a *sleep.Alert) { a.Message = "No breathing for 25 s" })), ""},
		{stateWith(changed(first, func(a *sleep.Alert) { a.Ongoing = false })), ""},
		{stateWith(second), ringsPause}, // while the first is latched
		{stateWith(second, heart), ringsHeart},
		{stateWith(second, changed(heart, func(a *sleep.Alert) { a.Priority = sleep.High })), ringsHeart},
		{hubEvent("test/tap", "CRADLED_ACK_007"), "mqtt.publish " + ackTopic + " 007"},
		{hubEvent("test/tap", "OPEN_GARAGE"), ""},
		{stateWith(repeat(1)), ringsPause},
		{hubEvent("test/tap", "CRADLED_ACK_007"), ""}, // it has cleared
		{stateWith(repeat(30)), ringsPause},
		{stateWith(repeat(34)), ""},
		{stateWith(repeat(35)), ringsPause},
		{stateWith(changed(repeat(35), func(a *sleep.Alert) { a.State = sleep.Acknowledged })), ""},
		{stateWith(repeat(36)), ringsPause}, // its snooze is over
		{stateWith(), ""},
	})
	if len(deeds) == 0 || deeds[0].Message != first.Message {
		t.Errorf("the alert's message does not come first, as it is, in %+v", deeds)
	}
}

func TestBlueprintKinds(t *testing.T) {
	t.Parallel()
	runBlueprint(t, `, "ring_for_medium": false`, []moment{
		{stateWith(), ""},
		{hubEvent("test/start", ""), ""},
		{stateWith(changed(alarm("d"), func(a *sleep.Alert) { a.Cause = sleep.CauseDrill })),
			"rings Zoë: drill, not a real alarm [{CRADLED_ACK_d Acknowledge}]"},
		{stateWith(alarm("a1")), ringsPause}, // a real one takes the drill's place
		{stateWith(changed(alarm("e"), func(a *sleep.Alert) { a.Kind, a.Priority = sleep.ECGLost, sleep.Medium })),
			"shows Zoë: ECG lost [{CRADLED_ACK_e Acknowledge}]"},
		{stateWith(changed(alarm("e"), func(a *sleep.Alert) { a.Kind, a.Priority, a.Episode = sleep.ECGLost, sleep.Medium, 2 })), ""}, // a loose wire
		{stateWith(changed(alarm("l"), func(a *sleep.Alert) { a.Kind = sleep.LeftCot })), "rings Zoë: cot seems empty [{CRADLED_ACK_l The infant is out}]"},
	})
}

func TestBlueprintOutages(t *testing.T) {
	t.Parallel()
	const ringsSilent, showsBack = "rings Zoë: not being watched []", "shows Zoë: heard again []"
	start, offline := hubEvent("test/start", ""), hubEvent(statusTopic, Offline)
	wait := func(seconds string) testkit.Received { return hubEvent("test/wait", seconds) }
	for name, moments := range map[string][]moment{
		"gateway_restarts": {{stateWith(), ""}, {start, ""}, {offline, ""}, {wait("20"), ""}, {stateWith(), ""}, {wait("600"), ""}},
		"gateway_dies": {{stateWith(), ""}, {start, ""}, {offline, ""}, {wait("59"), ""}, {wait("1"), ringsSilent},
			{stateWith(alarm("a1")), ringsPause + "; " + showsBack}},
		"hub_starts_in_an_alarm":    {{stateWith(alarm("a1")), ""}, {start, ringsPause}},
		"hub_starts_and_no_gateway": {{start, ""}, {wait("59"), ""}, {wait("1"), ringsSilent}},
		"hub_starts_first":          {{start, ""}, {wait("30"), ""}, {stateWith(), ""}, {wait("600"), ""}},
	} {
		t.Run(name, func(t *testing.T) { runBlueprint(t, "", moments) })
	}
}
