package cli

import (
	"fmt"
	"io"
	"sync"
	"time"
)

const redrawEvery = 100 * time.Millisecond

// batchProgress keeps a line on a terminal that says how far many recordings have been
// read. Anywhere else it writes nothing. It is safe for concurrent use.
type batchProgress struct {
	env *env // to write through while the line may be there

	mu       sync.Mutex
	terminal io.Writer // nil if there is none
	shares   []float64 // of each recording
	due      time.Time
	shown    bool
	midLine  bool // something else has begun a line
}

func newBatchProgress(e *env, recordings int) *batchProgress {
	p := &batchProgress{env: e, shares: make([]float64, recordings), due: time.Now().Add(progressAfter)}
	if isTerminal(e.stderr) {
		p.terminal, p.env = e.stderr, &env{stdout: e.stdout, stderr: clearing{p, e.stderr}}
		if sameStream(e.stdout, e.stderr) {
			p.env.stdout = clearing{p, e.stdout}
		}
	}
	return p
}

// update takes the bytes of recording i that have been read; total is 0 if unknown.
func (p *batchProgress) update(i int, done, total int64) {
	if p.terminal == nil || total == 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shares[i] = min(float64(done)/float64(total), 1); p.midLine || time.Now().Before(p.due) {
		return
	}
	sum, read := 0.0, 0
	for _, share := range p.shares {
		sum, read = sum+share, read+int(share)
	}
	fmt.Fprintf(p.terminal, "\r%d of %d recordings, %d%%\x1b[K", read, len(p.shares), int(100*sum)/len(p.shares))
	p.shown, p.due = true, time.Now().Add(redrawEvery)
}

// clear takes the line away. It needs the lock while updates may come.
func (p *batchProgress) clear() {
	if p.shown {
		fmt.Fprint(p.terminal, "\r\x1b[K")
		p.shown = false
	}
}

// clearing takes the line of progress away before each write.
type clearing struct {
	progress *batchProgress
	out      io.Writer
}

func (c clearing) Write(text []byte) (int, error) {
	c.progress.mu.Lock()
	defer c.progress.mu.Unlock()
	if c.progress.clear(); len(text) > 0 {
		c.progress.midLine = text[len(text)-1] != '\n'
	}
	return c.out.Write(text)
}
