package preprocess

import (
	"encoding/json"

	"cradled/preprocess/internal/presence"
)

// memory is what takes long to learn. Whether the cot is occupied is not part of
// it: anything may have happened between two streams.
type memory struct {
	Scale float64        `json:"scale"`
	Floor presence.Floor `json:"floor"`
}

// Memory returns the levels learned so far, for the Config of a later stream from the same bed.
func (p *Pipeline) Memory() []byte {
	if p.mattress == nil {
		return nil
	}
	data, err := json.Marshal(memory{Scale: p.mattress.movement.Scale(), Floor: p.mattress.presence.Floor()})
	if err != nil {
		return nil // a level is not finite, and better learned again
	}
	return data
}

func recall(data []byte) memory {
	var m memory
	if json.Unmarshal(data, &m) != nil {
		return memory{}
	}
	for _, x := range [...]float64{m.Scale, m.Floor.Level, m.Floor.Noise, m.Floor.Age} {
		if x < 0 || x > largestSample {
			return memory{}
		}
	}
	return m
}
