package alarm

import (
	"fmt"
	"math"

	"cradled/preprocess"
	"cradled/sleep"
)

// All in seconds.
const (
	// slowHeartPause is the shorter pause that counts as apnoea when the heart has slowed.
	slowHeartPause = 10
	// breathingAgain is the longest pause that still counts as breathing once an alarm
	// holds. It is under recovery, so a single gasp does not end the alarm.
	breathingAgain = 8
	// recovery is how long a signal must look fine before its alarm ends.
	recovery = 10
	// heartRise outlasts a missed or an extra beat in the mean of 12.
	heartRise = 5
	// faultRise leaves the detectors half of the 10 s in which a fault must be told.
	faultRise = 5
)

// view is all that a rule may look at.
type view struct {
	*preprocess.Second
	limits     Limits
	wasPresent bool // in this stream
	expected   bool // to be present, from before it
	awake      bool
}

func newWatches() []*watch {
	return []*watch{
		{kind: sleep.NoBreathing, judge: noBreathing, rise: 1, fall: recovery},
		{kind: sleep.HeartRateLow, judge: heartRateLow, rise: heartRise, fall: recovery},
		{kind: sleep.HeartRateHigh, judge: heartRateHigh, rise: heartRise, fall: recovery},
		{kind: sleep.SensorLost, judge: sensorLost, rise: faultRise, fall: recovery},
		{kind: sleep.ECGLost, judge: ecgLost, rise: faultRise, fall: recovery},
		{kind: sleep.LeftCot, judge: leftCot, rise: 1, fall: recovery},
		{kind: sleep.WokeUp, judge: wokeUp, rise: 1, fall: 1},
	}
}

// heartRate returns the rate that alarms may rest on. One read through the
// mattress is not sure enough for that.
func (v view) heartRate() (rate float64, ok bool) {
	if v.HeartRate == nil || v.HeartRateSource == sleep.Mattress {
		return 0, false
	}
	return math.Round(*v.HeartRate), true
}

// unseen is the verdict on a vital sign that cannot be measured. Only an infant
// who is known to have been lifted out ends its alarm; a lost signal never does.
func (v view) unseen() verdict {
	if v.Presence == sleep.Absent && v.wasPresent {
		return fine
	}
	return cannotTell
}

func noBreathing(v view) verdict {
	if math.IsNaN(v.Pause) {
		return v.unseen()
	}
	apnoea := verdict{priority: sleep.High, lead: v.Pause}
	rate, known := v.heartRate()
	switch {
	case v.Pause >= float64(v.limits.PauseSeconds):
		apnoea.message = fmt.Sprintf("No breathing movement for %.0f s. Check the infant now.", v.Pause)
		return apnoea
	case v.Pause >= slowHeartPause && known && rate < float64(v.limits.Low):
		apnoea.message = fmt.Sprintf("No breathing movement for %.0f s, and the heart has slowed to %.0f a minute. Check the infant now.", v.Pause, rate)
		return apnoea
	case v.Pause < breathingAgain:
		return fine
	}
	return cannotTell
}

func heartRateLow(v view) verdict { return heartRateBeyond(v, -1, v.limits.Low, v.limits.VeryLow) }

func heartRateHigh(v view) verdict { return heartRateBeyond(v, +1, v.limits.High, v.limits.VeryHigh) }

// heartRateBeyond judges the limits on one side: -1 for below, +1 for above.
func heartRateBeyond(v view, side float64, medium, high int) verdict {
	rate, known := v.heartRate()
	switch {
	case !known && v.Quality.ECG == sleep.Lost: // an infant who is being held can still wear the ECG
		return cannotTell
	case !known:
		return v.unseen()
	}
	priority, limit := sleep.High, high
	if side*(rate-float64(high)) <= 0 {
		priority, limit = sleep.Medium, medium
	}
	if side*(rate-float64(limit)) <= 0 {
		return fine
	}
	word := "over"
	if side < 0 {
		word = "under"
	}
	return verdict{priority: priority, message: fmt.Sprintf("Heart rate %.0f a minute, %s the limit of %d. Check the infant.", rate, word, limit)}
}

func sensorLost(v view) verdict {
	return channelFault(v, v.Quality.Mattress, "The mattress sensor %s. Breathing is not being watched.")
}

func ecgLost(v view) verdict {
	// The electrodes may come off with the infant; the front end must stay.
	if v.Presence == sleep.Absent && v.Quality.ECG != sleep.Lost {
		return fine
	}
	return channelFault(v, v.Quality.ECG, "The ECG %s. The heart is not being watched.")
}

var faults = map[sleep.Quality]string{
	sleep.Lost:     "sends nothing",
	sleep.LeadsOff: "has a loose lead",
	sleep.Flat:     "shows a flat line",
	sleep.Clipped:  "is overloaded",
	sleep.Offset:   "has left its usual range",
	sleep.Noisy:    "shows nothing that can be recognised",
}

func channelFault(v view, quality sleep.Quality, format string) verdict {
	fault, bad := faults[quality]
	switch {
	case !bad:
		return fine
	case v.Moving && (quality == sleep.Clipped || quality == sleep.Noisy):
		return cannotTell // a kicking infant does this to a sound sensor
	}
	return verdict{priority: sleep.Medium, message: fmt.Sprintf(format, fault)}
}

func leftCot(v view) verdict {
	switch {
	case v.Presence == sleep.Present:
		return fine
	case v.Presence == sleep.Absent && v.wasPresent:
		return verdict{priority: sleep.Low, message: "Lifted out of the cot. Breathing is not being watched."}
	case v.Presence == sleep.Absent && v.expected: // or the breathing stopped while nothing watched
		return verdict{priority: sleep.Low, message: "The cot has seemed empty since a restart. Breathing is not being watched. Check the infant."}
	}
	return cannotTell
}

func wokeUp(v view) verdict {
	if !v.awake || v.Presence == sleep.Absent {
		return fine
	}
	return verdict{priority: sleep.Low, message: "Woke up."}
}
