-- Pose-graph keyframes. Pictures, objects and places are stored relative to one of these.
CREATE TABLE anchors (
    id INTEGER PRIMARY KEY,
    pose BLOB NOT NULL -- map_from_anchor: 16 little-endian doubles, row by row
);
