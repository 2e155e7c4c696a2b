package recording

import (
	"os"
	"path/filepath"
	"strings"

	"cradled/internal/recording/wfdb"
	"cradled/sleep"
)

// wfdbHeader returns the header that a path stands for: itself, or the one that
// belongs to a signal file or to a record's bare name.
func wfdbHeader(path string) (header string, ok bool) {
	if strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".hea") {
		return path, true
	}
	record, isSignalFile := strings.CutSuffix(path, ".dat")
	return record + ".hea", (isSignalFile || !exists(path)) && exists(record+".hea")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (r *Reader) openWFDB(path string) error {
	in, err := openInput(path, nil)
	if err != nil {
		return err
	}
	defer in.Close()
	h, err := wfdb.ReadHeader(in)
	if err != nil {
		return err
	}
	labels, rates := make([]string, len(h.Signals)), make([]float64, len(h.Signals))
	for i, s := range h.Signals {
		labels[i], rates[i] = s.Label, h.Rate*float64(s.PerFrame)
	}
	chosen, err := r.choose(labels, rates)
	if err != nil {
		return err
	}
	r.start = h.Start
	r.useOwnRate()
	for _, c := range chosen {
		if err := r.addWFDB(filepath.Dir(path), h, c, rates[c.index]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) addWFDB(dir string, h *wfdb.Header, c choice, rate float64) error {
	channel, err := newSampled(c.signal, rate)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, h.Signals[c.index].File)
	if !exists(path) && exists(path+".gz") {
		path += ".gz"
	}
	in, err := r.input(path)
	if err != nil {
		return err
	}
	signal, err := wfdb.NewReader(in, h, c.index)
	if err != nil {
		return err
	}
	var blocks [1]sleep.Block
	r.add(func() (float64, []sleep.Block, error) {
		start := channel.time()
		samples, err := signal.Next(int(h.Rate * blockSeconds))
		blocks[0] = channel.block(samples)
		return start, blocks[:], err
	}, c.signal)
	return nil
}
