-- Rooms and named places. `pose` is anchor_from_place, or map_from_place where there is no anchor,
-- as on an imported map that the robot has not yet driven on.

-- Found from the map, and replaced whenever it is split again.
CREATE TABLE rooms (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL, -- from its contents, or "room N"
    anchor INTEGER REFERENCES anchors (id),
    pose BLOB NOT NULL, -- a free point in the room
    outline BLOB NOT NULL, -- (n, 2), relative to `pose`
    corners TEXT NOT NULL -- JSON {kind: [x, y]}, relative to `pose`: the other uses of an open-plan room
);

-- Given by the user. A room's name is pinned to a point, and names whichever room holds that point.
CREATE TABLE place_names (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    kind TEXT NOT NULL CHECK (kind IN ('room', 'spot')),
    anchor INTEGER REFERENCES anchors (id),
    pose BLOB NOT NULL
);
