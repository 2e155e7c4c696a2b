package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	// progressAfter keeps short jobs quiet.
	progressAfter = time.Second
	// progressEvery spaces the lines of progress in a log.
	progressEvery = 10 * time.Second
)

// readProgress shows how far a long file has been read: as a bar on a terminal
// that the results do not go to, and otherwise as a line now and then.
type readProgress struct {
	env  *env
	name string
	due  time.Time
	bar  *progressbar.ProgressBar
}

func newReadProgress(e *env, name string) *readProgress {
	return &readProgress{env: e, name: name, due: time.Now().Add(progressAfter)}
}

// update takes the bytes read so far; total is 0 if unknown.
func (p *readProgress) update(done, total int64) {
	switch {
	case time.Now().Before(p.due):
		return
	case total == 0:
		fmt.Fprintf(p.env.stderr, "%s: %d MB read\n", p.name, done/1e6)
	case !isDevice(p.env.stderr) || sameStream(p.env.stdout, p.env.stderr):
		fmt.Fprintf(p.env.stderr, "%s: %d%%\n", p.name, 100*done/total)
	default:
		if p.bar == nil {
			p.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(p.env.stderr), progressbar.OptionSetDescription(p.name),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
		_ = p.bar.Set64(min(done, total)) // the work goes on without its bar
		return
	}
	p.due = time.Now().Add(progressEvery)
}

// clear takes the bar off the line, for something else to be printed.
func (p *readProgress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func streamInfo(w io.Writer) os.FileInfo {
	if file, ok := w.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			return info
		}
	}
	return nil
}

func isDevice(w io.Writer) bool {
	info := streamInfo(w)
	return info != nil && info.Mode()&os.ModeCharDevice != 0
}

func sameStream(a, b io.Writer) bool { return os.SameFile(streamInfo(a), streamInfo(b)) }
