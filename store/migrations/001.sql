-- Times ending in _ms are UTC milliseconds since 1970. run_s is the store's own
-- clock, which retention goes by: the seconds for which it has been in use.

CREATE TABLE beds (
    bed TEXT PRIMARY KEY,
    seq INTEGER NOT NULL -- the highest ever stored; outlives the epochs
) WITHOUT ROWID;

CREATE TABLE epochs (
    id                    INTEGER PRIMARY KEY,
    bed                   TEXT NOT NULL,
    seq                   INTEGER NOT NULL,
    start_ms              INTEGER NOT NULL,
    final                 INTEGER NOT NULL,
    presence              TEXT,
    stage                 TEXT,
    live_stage            TEXT,
    confidence            REAL,
    probabilities         TEXT, -- a JSON object
    model                 TEXT,
    fallback              INTEGER NOT NULL,
    heart_rate            REAL,
    heart_rate_source     TEXT,
    breathing_rate        REAL,
    movement_s            REAL,
    mattress_quality      TEXT,
    ecg_quality           TEXT,
    stage_reason          TEXT,
    heart_rate_reason     TEXT,
    breathing_rate_reason TEXT,
    run_s                 INTEGER NOT NULL,
    UNIQUE (bed, seq)
);
CREATE INDEX epochs_by_time ON epochs (bed, start_ms);

CREATE TABLE feature_sets (
    id    INTEGER PRIMARY KEY,
    names TEXT NOT NULL -- a JSON array
);

CREATE TABLE features (
    id          INTEGER PRIMARY KEY REFERENCES epochs ON DELETE CASCADE,
    feature_set INTEGER NOT NULL REFERENCES feature_sets,
    vector      BLOB NOT NULL -- little-endian float32, in the order of the names
);

CREATE TABLE waveforms (
    id       INTEGER PRIMARY KEY REFERENCES epochs ON DELETE CASCADE,
    run_s    INTEGER NOT NULL,
    mattress BLOB,
    ecg      BLOB
);

CREATE TABLE events (
    id       INTEGER PRIMARY KEY,
    bed      TEXT NOT NULL,
    kind     TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms   INTEGER NOT NULL,
    run_s    INTEGER NOT NULL,
    UNIQUE (bed, end_ms, start_ms, kind)
);

CREATE TABLE alerts (
    id        TEXT NOT NULL UNIQUE,
    bed       TEXT NOT NULL,
    bed_name  TEXT NOT NULL,
    kind      TEXT NOT NULL,
    state     TEXT NOT NULL,
    priority  TEXT NOT NULL,
    since_ms  INTEGER NOT NULL,
    time_ms   INTEGER NOT NULL,
    ongoing   INTEGER NOT NULL,
    repeat    INTEGER NOT NULL,
    escalated INTEGER NOT NULL,
    message   TEXT NOT NULL,
    run_s     INTEGER NOT NULL
);

CREATE TABLE outbox (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    queue      TEXT NOT NULL,
    bed        TEXT NOT NULL,
    topic      TEXT NOT NULL,
    urgent     INTEGER NOT NULL,
    created_ms INTEGER NOT NULL,
    run_s      INTEGER NOT NULL,
    payload    TEXT NOT NULL
);
CREATE INDEX outbox_urgent ON outbox (id) WHERE urgent;

CREATE TABLE notes (
    bed   TEXT NOT NULL, -- empty for the gateway's own
    name  TEXT NOT NULL,
    value BLOB NOT NULL,
    UNIQUE (bed, name)
);

CREATE TABLE clock (run_s INTEGER NOT NULL);
INSERT INTO clock VALUES (0);

-- Tells this database from one that takes its place.
INSERT INTO notes VALUES ('', 'file', lower(hex(randomblob(8))));
