package preprocess

import (
	"testing"
	"time"

	"cradled/internal/sim"
	"cradled/sleep"
)

// BenchmarkFigurePipeline runs an hour of a simulated night at 200 Hz.
func BenchmarkFigurePipeline(b *testing.B) {
	for name, config := range map[string]sim.Config{
		"both": {}, "hum": {Hum: 300}, "mattress": {Signals: mattressOnly}, "empty": {Empty: true},
	} {
		b.Run(name, func(b *testing.B) {
			config.Duration = time.Hour
			infant := sim.New(config)
			blocks := gather(b, infant)
			b.ReportAllocs()
			for b.Loop() {
				p, err := New(Config{Signals: infant.Signals()}, Output{Second: func(*Second) {}, Window: func(*Window) {}})
				if err != nil {
					b.Fatal(err)
				}
				pushSeconds(b, p, blocks, 0, 3600)
				p.Close()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(blocks[0].Samples)), "ns/frame")
		})
	}
}

func pushSeconds(t tester, p *Pipeline, blocks []sleep.Block, from, to int) {
	for s := from; s < to; s++ {
		for _, block := range blocks {
			block.Samples = block.Samples[s*int(block.Rate):][:int(block.Rate)]
			if err := p.Push(block); err != nil {
				t.Fatal(err)
			}
		}
	}
}
