"""Print, as a line of JSON for each EDF or BDF file given, what MNE-Python reads in it."""

import json
import sys
from typing import Any

import mne


def read(path: str, include: list[str] | None = None) -> Any:
    reader = mne.io.read_raw_bdf if path.endswith(".bdf") else mne.io.read_raw_edf
    return reader(path, stim_channel=None, include=include, verbose="error")


def signal(path: str, whole: Any, index: int) -> dict[str, Any]:
    """Read a signal on its own, as MNE resamples those read together to the fastest."""
    name = whole.ch_names[index]
    label, _, copy = name.rpartition("-")  # MNE numbers signals that share a label
    if copy.isdigit() and f"{label}-0" in whole.ch_names:
        raw, row = read(path, [label]), int(copy)
    else:
        raw, row = read(path, [name]), 0
    return {"rate": raw.info["sfreq"], "samples": raw.get_data()[row].tolist()}


def main() -> None:
    for path in sys.argv[1:]:
        whole = read(path)
        print(json.dumps({
            "start": whole.info["meas_date"].isoformat(),
            "signals": [signal(path, whole, i) for i in range(len(whole.ch_names))],
            "annotations": [
                {"onset": a["onset"], "duration": a["duration"], "text": a["description"]}
                for a in whole.annotations
            ],
        }))


if __name__ == "__main__":
    main()
