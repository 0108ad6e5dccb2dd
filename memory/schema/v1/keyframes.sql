-- Views that were worth keeping. A newer view from the same spot replaces an older one.
CREATE TABLE keyframes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    anchor INTEGER NOT NULL REFERENCES anchors,
    pose BLOB NOT NULL, -- anchor_from_camera
    time REAL NOT NULL -- Unix time
);

-- Apart from the poses, so that reading every pose reads no picture.
CREATE TABLE keyframe_images (
    keyframe INTEGER PRIMARY KEY REFERENCES keyframes ON DELETE CASCADE,
    intrinsics TEXT NOT NULL, -- JSON: [fx, fy, cx, cy, width, height]
    mount BLOB NOT NULL, -- base_from_camera
    colour BLOB NOT NULL, -- JPEG
    depth BLOB NOT NULL -- 16-bit PNG, millimetres, every second row and column; 0 is no reading
);

CREATE TABLE keyframe_embeddings (
    keyframe INTEGER PRIMARY KEY REFERENCES keyframes ON DELETE CASCADE,
    model TEXT NOT NULL,
    vector BLOB NOT NULL -- a unit vector of little-endian 16-bit floats
);
