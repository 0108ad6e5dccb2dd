-- Things that were seen. Every coordinate is in the frame of the anchor.
CREATE TABLE objects (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    anchor INTEGER NOT NULL REFERENCES anchors,
    label TEXT NOT NULL,
    believed INTEGER NOT NULL, -- 0 for a glimpse that more views must confirm
    name TEXT, -- what the user calls it
    first_seen REAL NOT NULL, -- Unix times
    last_seen REAL NOT NULL,
    absent_at REAL, -- when its place was last seen empty, before it came
    gone_at REAL, -- when its place was seen empty, after it went
    keyframe INTEGER REFERENCES keyframes ON DELETE SET NULL, -- its best picture
    details TEXT NOT NULL, -- JSON: shape, filter state, colours and the evidence of each view
    points BLOB NOT NULL -- of its surface: x, y, z and times seen, as little-endian 32-bit floats
);

CREATE INDEX objects_by_keyframe ON objects (keyframe);
