package recording

import (
	"path/filepath"
	"strings"

	"cradled/internal/base/fileutil"
	"cradled/internal/recording/wfdb"
	"cradled/sleep"
)

// wfdbHeader returns the header that a path stands for: itself, or the one that
// belongs to a signal file or to a record's bare name.
func wfdbHeader(path string) (header string, ok bool) {
	if strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".hea") {
		return path, true
	}
	record, isSignalFile := strings.CutSuffix(strings.TrimSuffix(path, ".gz"), ".dat")
	if !isSignalFile {
		record, isSignalFile = strings.CutSuffix(path, ".mat") // PhysioNet's challenges ship these
	}
	return record + ".hea", (isSignalFile || !fileutil.Exists(path)) && fileutil.Exists(record+".hea")
}

// beside returns the path of a file that a header names, which may have been gzipped since.
func beside(header, name string) string {
	path := filepath.Join(filepath.Dir(header), name)
	if !fileutil.Exists(path) && fileutil.Exists(path+".gz") {
		return path + ".gz"
	}
	return path
}

func (r *Reader) readWFDBHeader(path string) (*wfdb.Header, error) {
	in, err := openInput(r.ctx, path, nil)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return wfdb.ReadHeader(in)
}

func (r *Reader) openWFDB(path string) error {
	h, err := r.readWFDBHeader(path)
	if err != nil {
		return err
	}
	r.start = h.Start
	r.useOwnRate()
	if len(h.Segments) > 0 {
		return r.openSegments(path, h)
	}
	return r.addWFDB(h, nil, func(index int) (frameReader, error) {
		if err := h.Check(index); err != nil {
			return nil, err
		}
		in, err := r.input(beside(path, h.Signals[index].File))
		if err != nil {
			return nil, err
		}
		return wfdb.NewReader(in, h, index)
	})
}

// frameReader gives the samples of about the next n frames of one signal.
type frameReader interface {
	Next(n int) ([]float64, error)
}

// addWFDB chooses among a header's signals, and adds each from the reader that open gives.
func (r *Reader) addWFDB(h *wfdb.Header, inspect func(choice) flaw, open func(index int) (frameReader, error)) error {
	labels, rates := make([]string, len(h.Signals)), make([]float64, len(h.Signals))
	for i, s := range h.Signals {
		labels[i], rates[i] = s.Label, h.Rate*float64(s.PerFrame)
	}
	chosen, err := r.choose(labels, rates, inspect)
	if err != nil {
		return err
	}
	for _, c := range chosen {
		channel, err := r.newSampled(c, labels, rates[c.index])
		if err != nil {
			return err
		}
		signal, err := open(c.index)
		if err != nil {
			return err
		}
		var blocks [1]sleep.Block
		r.took(c, labels, atRate(rates[c.index]))
		r.add(func() (start float64, _ []sleep.Block, err error) {
			start = channel.time()
			samples, end := signal.Next(int(h.Rate * blockSeconds))
			if blocks[0], err = channel.block(samples); err != nil {
				return 0, nil, err
			}
			return start, blocks[:], end
		}, c.signal)
	}
	return nil
}
