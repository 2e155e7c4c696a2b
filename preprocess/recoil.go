package preprocess

import "math"

// recoil holds the heartbeats found in the mattress.
type recoil struct{ beats []Mark }

func (h *heart) stepRecoil(int64, *body) {}

func (r *recoil) rate() float64 { return math.NaN() }

func (r *recoil) epochRate(beats []Mark) float64 { return epochRate(beats, longestBeat) }

func (r *recoil) flush() {}
